#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/questions/conditioned_call.hpp"
#include "engine/session/simplified/way.hpp"

namespace foresum::detail {

/// Weights this close, relatively, tie: kernel sets round differently, and must not decide.
constexpr double kTie = 2e-13;

/// The first of the weights that tie for the largest.
std::size_t first_best(std::span<const double> weights);

/// A traceback plan, ready to run. One stage decides all variables if what it reads fits in memory.
struct Stage {
  std::vector<VariableId> observed;  ///< The evidence, and what earlier stages decide.
  std::shared_ptr<const Prepared> prepared;
  /// If it is set, the stage is over this model. All stages of a question share it.
  std::shared_ptr<const Reduction> reduction = {};
};

/// The stages that pick the likeliest states of `maximized`, which are sorted and unobserved.
/// With `Question::draw` they draw all variables. A heavy question may be simplified first.
std::vector<Stage> prepare_stages(const ConditionedCall& call, Question question,
                                  std::span<const VariableId> maximized = {});

/// The same, for a caller that has chosen the way for `shape`.
std::vector<Stage> stages_along(const ConditionedCall& call, Question question, const Way& way, Shape shape);

/// The results of one run of a stage, from which its decisions are read. Safe to use from many threads.
class Traceback {
 public:
  /// Runs `stage`, which must outlive this, at `states`: one for each variable. Throws if they are impossible.
  /// Between the stages of a simplified question they are that model's states; the last leaves the network's.
  Traceback(const ConditionedCall& call, const Stage& stage, std::span<const State> states);
  Traceback(const Traceback&) = delete;
  Traceback& operator=(const Traceback&) = delete;

  /// The sum or the maximum.
  [[nodiscard]] Scaled weight() const;

  /// Gives the stage's variables their likeliest states; of those that tie, the first.
  void maximize(std::span<State> states) const;

  struct Row {
    std::span<State> states;
    std::uint64_t key = 0;
  };

  /// Draws the stage's variables in each row. A draw depends on the row's key and states, and on nothing else.
  void draw(std::span<const Row> rows) const;

 private:
  struct Axis {
    VariableId variable;
    std::size_t stride = 0;
  };

  /// One factor of a decision.
  struct Reader {
    const double* values = nullptr;
    const std::int64_t* cell_exponents = nullptr;
    std::vector<Axis> known;           ///< Decided before.
    std::vector<std::size_t> offsets;  ///< For each joint state of the decision's variables.

    [[nodiscard]] std::size_t base(std::span<const State> states) const;
  };

  [[nodiscard]] Reader reader(const ConditionedCall& call, const Decision& decision, Decision::Source source) const;

  /// After the last stage of a simplified question, brings `states` back to the network.
  void restore(std::span<State> states, const StateMap::Pick& pick) const;

  /// The weight of each joint state of a decision, up to a common factor. Valid until this thread's next call.
  static std::span<const double> weigh(std::span<const Reader> readers, std::span<const State> states);
  static void weigh_scaled(std::span<const Reader> readers, std::span<const State> states, std::span<double> weights);

  void assign(const Decision& decision, std::size_t choice, std::span<State> states) const;

  const Model& model_;
  const Stage& stage_;
  std::vector<Factor> outputs_;
  std::vector<std::vector<Reader>> readers_;  // For each decision.
};

}  // namespace foresum::detail
