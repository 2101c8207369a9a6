#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "engine/execute/family/sweep.hpp"
#include "engine/execute/scratch.hpp"
#include "engine/plan/family/route.hpp"
#include "kernels/isa.hpp"
#include "kernels/rows.hpp"

namespace foresum::detail {

/// Runs routes: messages inward to the top of each tree, then outward to the targets. It keeps its memory.
class FamilyRun {
 public:
  /// Returns the probability of `clues`, which are those of `route` but for their states; or nothing if the run left
  /// the range of a double.
  std::optional<Scaled> run(const Family& family, const Route& route, std::span<const Clue> clues, Scratch& scratch);

  /// The same, once the clues that vary have been given other states. Only the steps that they reach run again.
  std::optional<Scaled> run_again();

  /// The posterior of a target of the last run, up to a factor. Valid until the scratch is used again.
  [[nodiscard]] std::span<const double> belief(VariableId target) const;

 private:
  using Step = Route::Step;

  /// What a step leaves for the others.
  struct Result {
    const double* message = nullptr;  // To its parent, over its columns.
    const double* outside = nullptr;  // The weight of each column, from all that is not below it.
    WeightedRows rows;                // Its clue and the messages of its narrow children are their weights.
    std::uint32_t wide_begin = 0;     // The other messages that `rows` lack, in `wide_`.
    std::uint32_t wide_end = 0;
  };

  /// Where things stood after the steps that do not vary.
  struct Steady {
    double* free = nullptr;
    Scaled weight;
    std::size_t wide = 0;
  };

  double* take(std::size_t cells);
  void reserve_rows(std::size_t count);
  void add_row(const double* row, double weight);
  void add_rows(const double* values, std::size_t columns, std::size_t begin, std::size_t end, const double* weights,
                double weight);
  [[nodiscard]] std::span<const WideMessage> wide_messages(const Result& result) const;

  void open(const Step& step, Result& result);
  static const double* likelihood(const Clue& clue, double* out);
  void weigh_rows(const Step& step, Result& result);
  void gather_wide(const Step& step, Result& result);
  const double* message_of_leaf(const Step& step, const Result& result);
  const double* message_of_small(const Step& step);
  const double* message_of_rows(const Result& result);
  double* sum_added_rows(const WeightedRows& rows);
  double weight_of_top(const Step& step, const Result& result);
  void inward(const Step& step, Result& result);
  void outward(const Step& step, const Result& result);
  void believe(const Step& step, const Result& result, double* belief, double* terms);
  void run_inward(bool varying);
  void finish();

  const kernels::RowKernels& kernels_ = kernels::row_kernels(kernels::active_isa());
  const kernels::RowKernels& narrow_kernels_ =
      kernels::row_kernels(std::min(kernels::active_isa(), kernels::Isa::avx2));
  const Family* family_ = nullptr;
  const Route* route_ = nullptr;
  std::span<const Step> steps_;
  std::span<const Clue> clues_;
  double* free_ = nullptr;
  Scaled weight_;
  Steady steady_;

  std::vector<Result> results_;         // For each step.
  std::vector<const double*> beliefs_;  // For each node.
  std::vector<WideMessage> wide_;
  std::vector<const double*> rows_;
  std::vector<double> row_weights_;
  std::size_t row_count_ = 0;
  std::vector<StateRange> listed_ranges_;
};

}  // namespace foresum::detail
