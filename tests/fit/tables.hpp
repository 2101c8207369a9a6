#pragma once

#include <string>
#include <vector>

#include "foresum/fit.hpp"
#include "tests/support/random_network.hpp"

namespace foresum::testing {

/// A row of states for each case, with `Cases::kUnobserved` for a gap.
using StateRows = std::vector<std::vector<State>>;

/// Rows drawn from a network, with this share of the cells empty.
StateRows draw_rows(Random& random, const Network& network, std::size_t rows, double gaps = 0);

/// With a column for each variable but `hidden`, and a column `w` if there are weights.
std::string as_csv(const Network& network, const StateRows& rows, const std::vector<double>& weights = {},
                   const std::string& hidden = {});

Fitted fit_text(const std::string& csv, const FitOptions& options = {});

/// The names of a variable's states, or of its parents.
std::vector<std::string> states_of(const Network& network, const std::string& variable);
std::vector<std::string> parents_of(const Network& network, const std::string& variable);

double probability_of(const Network& network, const std::string& query);

/// Columns of numbers, named `x0`, `x1`, ..., handed out in blocks of `block_rows`.
class NumberRows : public RowSource {
 public:
  explicit NumberRows(std::vector<std::vector<double>> columns, std::size_t block_rows = 1000)
      : columns_(std::move(columns)), block_rows_(block_rows) {}

  [[nodiscard]] std::vector<Column> columns() const override;
  void rewind() override { next_ = 0; }
  bool read(RowBlock& block) override;

 private:
  std::vector<std::vector<double>> columns_;
  std::size_t block_rows_;
  std::size_t next_ = 0;
};

}  // namespace foresum::testing
