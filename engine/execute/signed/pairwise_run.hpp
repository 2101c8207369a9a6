#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "engine/execute/executor.hpp"
#include "engine/execute/signed/pairwise.hpp"
#include "kernels/range.hpp"

namespace foresum::detail {

/// One run of a `PairwisePlan` in numbers of any kind. Each cell is summed in one order, on any number of threads.
template <class Number>
class PairwiseRun {
 public:
  struct Result {
    std::vector<Number> cells;
    std::int64_t exponent = 0;
  };

  /// Turns one cell of an input into a number. The cell's place is that in the whole table or likelihood.
  using Convert = std::function<Number(const Plan::Node& input, std::size_t place, double value)>;

  PairwiseRun(const PairwisePlan& pairwise, const Arguments& arguments, scheduler::Scheduler& scheduler,
              const Convert& convert)
      : plan_(pairwise.plan), arguments_(arguments), scheduler_(scheduler), results_(plan_.size()) {
    const kernels::RangeWatch rounding_to_nearest;
    for (std::size_t index = 0; index < plan_.size(); ++index) {
      const NodeId id(index);
      if (index % 64 == 0) arguments.stop.check();
      plan_.node(id).kind == NodeKind::step ? run_step(id) : read_input(id, convert);
      results_[id].exponent += Number::rescale(results_[id].cells);
      for (const NodeId operand : plan_.operands(id)) {
        if (pairwise.last_use[operand] == index) results_[operand] = {};
      }
    }
  }

  [[nodiscard]] const Result& output(std::size_t index) const { return results_[plan_.outputs()[index]]; }

 private:
  void read_input(NodeId id, const Convert& convert) {
    const Plan::Node& node = plan_.node(id);
    const double* values = node.kind == NodeKind::table ? arguments_.model.tables[node.source].values->data()
                                                        : arguments_.evidence.likelihoods[node.source];
    for (const std::size_t place : places_read(plan_, id, arguments_.evidence.states)) {
      results_[id].cells.push_back(convert(node, place, values[place]));
    }
  }

  void run_step(NodeId id) {
    constexpr double kWorthThreads = 1 << 14;  // Multiply-adds.
    const std::span<const NodeId> operands = plan_.operands(id);
    const Number one(1);
    const Number* const a = !operands.empty() ? results_[operands[0]].cells.data() : &one;
    const Number* const b = operands.size() > 1 ? results_[operands[1]].cells.data() : &one;
    Result& result = results_[id];
    result.cells.resize(static_cast<std::size_t>(plan_.node(id).cells));
    for (const NodeId operand : operands) result.exponent += results_[operand].exponent;

    const PairOffsets cells(plan_, plan_.scope(id), operands);
    const PairOffsets terms(plan_, plan_.eliminated(id), operands);
    const bool heavy = plan_.node(id).multiply_adds >= kWorthThreads;
    const auto sum_block = [&](std::size_t block) {
      const PairOffsets::Offsets start = cells.start_of(block);
      for (std::size_t stretch = 0; stretch < terms.blocks(); ++stretch) {
        if (heavy) arguments_.stop.check();
        const PairOffsets::Offsets first = terms.start_of(stretch);
        for (const PairOffsets::Offsets& term : terms.within_block()) {
          add_products(a + start[0] + first[0] + term[0], b + start[1] + first[1] + term[1], cells.within_block(),
                       result.cells.data() + block * cells.within_block().size());
        }
      }
    };
    if (heavy) return scheduler_.for_each(cells.blocks(), sum_block);
    for (std::size_t block = 0; block < cells.blocks(); ++block) sum_block(block);
  }

  static void add_products(const Number* a, const Number* b, std::span<const PairOffsets::Offsets> cells, Number* out) {
    for (const PairOffsets::Offsets& cell : cells) (out++)->add_product(a[cell[0]], b[cell[1]]);
  }

  const Plan& plan_;
  const Arguments& arguments_;
  scheduler::Scheduler& scheduler_;
  std::vector<Result> results_;
};

}  // namespace foresum::detail
