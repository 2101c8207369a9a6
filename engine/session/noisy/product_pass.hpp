#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/plan/noisy/product_form.hpp"
#include "engine/plan/plan.hpp"
#include "engine/session/call.hpp"

namespace foresum::detail {

/// One plan over one product form. Its plan points into it, so it stays where it is made.
class ProductPass {
 public:
  /// Makes the form in which `seen` are free, and a first plan with no search. The outputs are those of the plain
  /// program, but marginals are of those of `targets` that the form keeps, and a gradient is by `tables()`.
  ProductPass(const Call& call, Question question, const Request& request, std::vector<VariableId> seen,
              std::span<const VariableId> targets = {});
  ProductPass(const ProductPass&) = delete;
  ProductPass& operator=(const ProductPass&) = delete;

  [[nodiscard]] const ProductForm& form() const { return form_; }
  [[nodiscard]] const std::vector<VariableId>& targets() const { return targets_; }
  /// The tables of the form that hold parameters, sorted.
  [[nodiscard]] const std::vector<TableId>& tables() const { return tables_; }
  /// Predicted nanoseconds for planning and running it. Infinite if no search could bring it within the limits.
  [[nodiscard]] double time() const;

  /// Looks for a better order, if the run is long enough to repay that.
  void search(const Call& call);

  /// Whether its first run is within the limits.
  [[nodiscard]] bool fits(const Limits& limits) const;
  /// Only if it fits.
  [[nodiscard]] Cost cost() const;
  /// Throws an `Error` of kind `limit` if it cannot be done within the limits.
  [[nodiscard]] std::vector<Factor> run(const Call& call, const Evidence& evidence) const;

 private:
  [[nodiscard]] Plan make_plan(Effort effort) const;

  Question question_;
  ProductForm form_;
  std::vector<VariableId> targets_;
  std::vector<TableId> tables_;
  std::optional<Plan> plan_;  // Nothing if it is hopeless.
};

/// Predicted nanoseconds for making a pass of a sum over this many tables.
double time_to_make_pass(std::size_t tables);

}  // namespace foresum::detail
