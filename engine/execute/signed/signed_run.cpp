#include "engine/execute/signed/signed_run.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "engine/execute/run/memory_pool.hpp"
#include "engine/execute/signed/double_double.hpp"
#include "engine/execute/signed/long_float.hpp"
#include "engine/execute/signed/pairwise_run.hpp"
#include "engine/execute/signed/residue.hpp"
#include "support/limit_text.hpp"
#include "support/random.hpp"

namespace foresum::detail {
namespace {

/// The error of the limit that a run in `Number` would pass, if any.
template <class Number>
std::optional<Error> passed_limit(const PairwisePlan& pairwise, const Limits& limits) {
  const double work = pairwise.plan.multiply_adds() * Number::kWords * Number::kWords;
  if (work > limits.multiply_adds) {
    return work_passed(work, limits.multiply_adds, " in the wide arithmetic of its positive findings", limits.spelling);
  }
  const double bytes = pairwise.peak_cells * sizeof(Number);
  const auto room = static_cast<double>(limits.memory_bytes);
  if (bytes <= room) return std::nullopt;
  return memory_passed("in the wide arithmetic of its positive findings, the plan", bytes, room, limits.spelling);
}

/// Gathers the cells of the outputs from runs in ever wider arithmetic.
class SignedOutputs {
 public:
  SignedOutputs(const PairwisePlan& pairwise, const std::vector<bool>& is_constant, const Arguments& arguments,
                const Executor& executor)
      : pairwise_(pairwise), is_constant_(is_constant), arguments_(arguments), executor_(executor) {
    const Plan& plan = pairwise.plan;
    if (auto error = passed_limit<DoubleDouble>(pairwise, executor.limits())) throw std::move(*error);
    for (const NodeId output : plan.outputs()) {
      const auto cells = static_cast<std::size_t>(plan.node(output).cells);
      for (std::size_t cell = 0; cell < cells; ++cell) open_.push_back({factors_.size(), cell});
      factors_.push_back({{plan.scope(output).rbegin(), plan.scope(output).rend()},
                          std::vector<double>(cells),
                          0,
                          std::vector<std::int64_t>(cells)});
    }
  }

  /// Takes the cells that a run in `Number` gets right, and says whether none is left.
  template <class Number>
  bool settle_in() {
    constexpr Scaled kTolerance{1, -45};
    if (auto error = passed_limit<Number>(pairwise_, executor_.limits())) throw std::move(*error);
    const auto exact = [](const Plan::Node& /*input*/, std::size_t /*place*/, double value) { return Number(value); };
    settle<Number>(exact, [&](const Number& number, std::int64_t exponent, OpenCell open) {
      const Ball ball = number.ball();
      may_have_zeros_ |= ball.radius.mantissa > 0 && ball.size < ball.radius * Scaled{2, 0};
      if (ball.size * kTolerance < ball.radius) return false;
      factors_[open.output].values[open.cell] = ball.size.mantissa;
      factors_[open.output].cell_exponents[open.cell] = ball.size.exponent + exponent;
      return true;
    });
    return open_.empty();
  }

  /// No bound can show that terms cancel exactly. But a cell is 0 just if its polynomial is, once the inputs' zeros
  /// are put in. So it is evaluated at random residues, where one that is not 0 vanishes with a chance of its degree
  /// in 2^61 (Schwartz and Zippel).
  bool settle_zeros() {
    if (!may_have_zeros_) return false;
    const auto random = [&](const Plan::Node& input, std::size_t place, double value) {
      const bool is_table = input.kind == NodeKind::table;
      if (value == 0 || (is_table && is_constant_[input.source])) return Residue(static_cast<std::int64_t>(value));
      const std::uint64_t key = Random(2 * std::uint64_t{input.source} + (is_table ? 1 : 0)).next();
      return Residue(static_cast<std::int64_t>(Random(key ^ place).next()));
    };
    settle<Residue>(
        random, [](const Residue& number, std::int64_t /*exponent*/, OpenCell /*open*/) { return number.is_zero(); });
    return open_.empty();
  }

  std::vector<Factor> factors() && {
    for (Factor& factor : factors_) share_exponent(factor);
    return std::move(factors_);
  }

 private:
  struct OpenCell {
    std::size_t output = 0;
    std::size_t cell = 0;
  };

  template <class Number, class Take>
  void settle(const typename PairwiseRun<Number>::Convert& convert, const Take& take) {
    const auto bytes = static_cast<std::uint64_t>(pairwise_.peak_cells) * sizeof(Number);
    const MemoryPool::Grant grant(executor_.memory(), bytes, 0, arguments_);
    const PairwiseRun<Number> run(pairwise_, arguments_, executor_.scheduler(), convert);
    arguments_.scratch->count(pairwise_.plan.multiply_adds());
    std::erase_if(open_, [&](OpenCell open) {
      return take(run.output(open.output).cells[open.cell], run.output(open.output).exponent, open);
    });
  }

  const PairwisePlan& pairwise_;
  const std::vector<bool>& is_constant_;
  const Arguments& arguments_;
  const Executor& executor_;
  std::vector<Factor> factors_;
  std::vector<OpenCell> open_;
  bool may_have_zeros_ = false;
};

}  // namespace

ProgramCost signed_cost(const PairwisePlan& pairwise) {
  ProgramCost cost;
  cost.multiply_adds = cost.critical_path = pairwise.plan.multiply_adds();
  cost.peak_bytes = static_cast<std::uint64_t>(std::min(pairwise.peak_cells * sizeof(DoubleDouble), 0x1p63));
  return cost;
}

bool signed_run_fits(const PairwisePlan& pairwise, const Limits& limits) {
  return !passed_limit<DoubleDouble>(pairwise, limits);
}

std::vector<Factor> run_signed(const PairwisePlan& pairwise, const std::vector<bool>& is_constant,
                               const Arguments& arguments, const Executor& executor) {
  SignedOutputs outputs(pairwise, is_constant, arguments, executor);
  if (outputs.settle_in<DoubleDouble>() || outputs.settle_zeros() || outputs.settle_in<LongFloat<4>>() ||
      outputs.settle_in<LongFloat<8>>() || outputs.settle_in<LongFloat<16>>() || outputs.settle_in<LongFloat<64>>()) {
    return std::move(outputs).factors();
  }
  throw Error(ErrorKind::limit,
              "the positive findings are so unlikely that their terms cancel beyond 4,096 bits; give fewer of them");
}

}  // namespace foresum::detail
