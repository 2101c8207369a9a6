#include "foresum/impute.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "engine/model/catalog.hpp"
#include "engine/session/cases/case_table.hpp"
#include "foresum/questions.hpp"

namespace foresum {
namespace {

class Imputer {
 public:
  Imputer(const Engine& engine, Cases& cases, const Control& control)
      : engine_(engine), cases_(cases), control_(control), network_(engine.network()) {
    const detail::CaseTable checked(network_, cases, cases.columns);
    failures_ = checked.invalid_rows();
    std::vector<bool> has_gap(cases.columns.size());
    for (const std::size_t index : checked.valid_rows()) {
      for (std::size_t column = 0; column < has_gap.size(); ++column) {
        if (row(index)[column] != Cases::kUnobserved) continue;
        has_gap[column] = true;
        if (rows_.empty() || rows_.back() != index) rows_.push_back(index);
      }
    }
    for (std::size_t column = 0; column < has_gap.size(); ++column) {
      if (!has_gap[column]) continue;
      gap_columns_.push_back(column);
      targets_.push_back(cases.columns[column]);
    }
  }

  std::vector<Predictions::Failure> run(Imputation how) && {
    constexpr std::size_t kPosteriorCells = std::size_t{1} << 22;
    std::size_t states = 1;
    for (const VariableId target : targets_) states += network_.variables()[target].states.size();
    const std::size_t step = how == Imputation::jointly ? 1 : 1 + kPosteriorCells / states;
    for (std::span<const std::size_t> left = rows_; !left.empty();) {
      const auto block = left.first(std::min(step, left.size()));
      left = left.subspan(block.size());
      if (how == Imputation::jointly) {
        fill_jointly(block.front());
      } else {
        fill_each(block, left.size());
      }
      if (control_.progress) control_.progress(rows_.size() - left.size(), rows_.size());
    }
    std::ranges::sort(failures_, {}, &Predictions::Failure::row);
    return std::move(failures_);
  }

 private:
  [[nodiscard]] std::span<State> row(std::size_t index) const {
    return std::span(cases_.states).subspan(index * cases_.columns.size(), cases_.columns.size());
  }

  void fill_each(std::span<const std::size_t> rows, std::size_t rows_to_come) {
    Cases block{cases_.columns, rows.size(), {}};
    for (const std::size_t index : rows) block.states.insert(block.states.end(), row(index).begin(), row(index).end());
    const Predictions predictions = predict(engine_, block, targets_, {control_.cancel}, rows_to_come);
    auto failure = predictions.failures.begin();
    for (std::size_t place = 0; place < rows.size(); ++place) {
      if (failure != predictions.failures.end() && failure->row == place) {
        failures_.push_back({rows[place], (failure++)->error});
        continue;
      }
      for (std::size_t target = 0; target < targets_.size(); ++target) {
        State& cell = row(rows[place])[gap_columns_[target]];
        if (cell != Cases::kUnobserved) continue;
        const std::size_t states = network_.variables()[targets_[target]].states.size();
        cell = likeliest_state(std::span(predictions.posteriors[target]).subspan(place * states, states));
      }
    }
  }

  void fill_jointly(std::size_t index) {
    Conditions known;
    std::vector<VariableId> gaps;
    for (std::size_t column = 0; column < cases_.columns.size(); ++column) {
      if (const State state = row(index)[column]; state == Cases::kUnobserved) {
        gaps.push_back(cases_.columns[column]);
      } else {
        known.given.push_back({cases_.columns[column], state});
      }
    }
    try {
      const Explanation best = marginal_map(engine_, gaps, known, {control_.cancel});
      auto next = best.assignment.begin();
      for (State& cell : row(index)) {
        if (cell == Cases::kUnobserved) cell = (next++)->state;
      }
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::cancelled) throw;
      failures_.push_back({index, error});
    }
  }

  const Engine& engine_;
  Cases& cases_;
  const Control& control_;
  Network network_;
  std::vector<std::size_t> rows_;  // Those with a gap.
  std::vector<std::size_t> gap_columns_;
  std::vector<VariableId> targets_;  // One for each of `gap_columns_`.
  std::vector<Predictions::Failure> failures_;
};

}  // namespace

std::vector<Predictions::Failure> impute(const Engine& engine, Cases& cases, Imputation how, const Control& control) {
  if (cases.columns.empty()) return {};
  return Imputer(engine, cases, control).run(how);
}

std::optional<double> typical_number(const Network& network, VariableId variable, State state) {
  if (variable >= network.variables().size() || state >= network.variables()[variable].states.size()) {
    throw Error(ErrorKind::query,
                fmt::format("there is no state number {} of variable number {}", state, std::size_t{variable}));
  }
  const detail::Domain& domain = network.model().catalog->domain(variable);
  const std::optional<detail::Interval> interval = domain.interval_of(state);
  if (!interval) return std::nullopt;
  const double low = interval->from.value;
  const double high = interval->to.value;
  const double middle = std::isinf(low) ? (std::isinf(high) ? 0 : high) : std::isinf(high) ? low : low / 2 + high / 2;
  // An end may be left out. The step from it survives in a `float`.
  const double step =
      std::max<double>(2 * std::numeric_limits<float>::epsilon() * std::abs(middle), std::numeric_limits<float>::min());
  for (const double number : {middle, middle - step, middle + step, std::floor(middle), low}) {
    if (domain.state_holding(number) == state) return number;
  }
  return std::nullopt;
}

}  // namespace foresum
