#pragma once

#include <span>
#include <vector>

#include "engine/plan/family/family_tree.hpp"
#include "foresum/query.hpp"

namespace foresum::detail {

/// A finding, as a family takes it. With neither list it is the state `first` alone.
struct Clue {
  /// A likelihood that has at most so many stretches of equal numbers is taken as ranges.
  static constexpr std::size_t kMostStretches = 8;

  VariableId variable;
  State first = 0;  ///< No state outside these two is allowed.
  State last = 0;
  std::uint32_t states = 1;       ///< How many are allowed.
  std::uint32_t range_count = 1;  ///< As many as `states`, for a likelihood.
  const StateRange* ranges = nullptr;
  const double* likelihood = nullptr;

  [[nodiscard]] bool is_one_state() const { return states == 1 && ranges == nullptr && likelihood == nullptr; }
};

/// Of a finding that is not one state. It may point into `spare`, which has `Clue::kMostStretches` places.
Clue clue_of(const Finding& finding, StateRange* spare);

/// Of a query with these free variables, the place of the one with most states, whose posterior a run gives. The others
/// become clues that go through their states.
std::size_t widest_place(std::span<const std::uint32_t> cardinality, std::span<const VariableId> free);

/// The steps of a family that one question takes: the nodes between its variables, children first.
/// It keeps its memory from question to question.
class Route {
 public:
  static constexpr std::uint32_t kNone = FamilyTree::kNone;

  struct Step {
    std::uint32_t node = 0;
    std::uint32_t clue = kNone;
    std::uint32_t parent_clue = kNone;
    std::uint32_t first_child = kNone;  ///< A step, as is the next.
    std::uint32_t next_sibling = kNone;
    std::uint32_t narrow_senders = 0;  ///< Its children that have a clue at or below them, by kind.
    std::uint32_t wide_senders = 0;
    std::uint32_t flags = 0;

    static constexpr std::uint32_t kTop = 1;     ///< The last of its tree.
    static constexpr std::uint32_t kWanted = 2;  ///< It is a target, or has one below it.
    static constexpr std::uint32_t kNarrow = 4;  ///< As its node is.
    static constexpr std::uint32_t kOneRow = 8;  ///< All that it does is to send one row of its table.
    static constexpr std::uint32_t kWantedChild = 16;
    static constexpr std::uint32_t kWantedWideChild = 32;
    /// Of a small node, with at most two senders, both narrow, and no target.
    static constexpr std::uint32_t kSmall = 64;
    static constexpr std::uint32_t kVaries = 128;  ///< Its inward part is done anew in each run.

    [[nodiscard]] bool is(std::uint32_t flag) const { return (flags & flag) != 0; }
    [[nodiscard]] bool has_senders() const { return (narrow_senders | wide_senders) != 0; }
    [[nodiscard]] bool sends() const { return clue != kNone || has_senders(); }
  };

  /// Returns false if the family lacks a variable. No two clues are about one variable. The last `varying` clues are
  /// single states, and there is one run for each joint state of theirs.
  [[nodiscard]] bool trace(const FamilyTree& tree, std::span<const Clue> clues, std::span<const VariableId> targets,
                           std::size_t varying = 0);

  [[nodiscard]] std::span<const Step> steps() const { return {steps_.data(), size_}; }
  [[nodiscard]] bool has_target() const { return has_target_; }
  [[nodiscard]] double runs() const { return runs_; }
  // These two are of all runs.
  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] double multiply_adds() const { return multiply_adds_; }
  /// The most scratch cells that a run takes.
  [[nodiscard]] std::size_t cells() const { return cells_; }

 private:
  void walk(const FamilyTree& tree, std::span<const Clue> clues);
  void repeat(const FamilyTree& tree, std::span<const Clue> clues, std::size_t steady_clues);
  [[nodiscard]] float time_of_sweep(const FamilyTree& tree, const Step& step, std::uint32_t child) const;
  [[nodiscard]] float time_of_senders(const FamilyTree& tree, const Step& step) const;
  void price_outward(const FamilyTree& tree, const Step& step, float rows);
  void price(const FamilyTree& tree, std::span<const Clue> clues, const Step& step);

  std::vector<Step> by_node_;  // As new, between two questions.
  std::vector<std::uint64_t> pending_;
  std::vector<Step> steps_;
  std::size_t size_ = 0;
  bool has_target_ = false;
  double runs_ = 1;
  float time_ = 0;
  double multiply_adds_ = 0;
  std::size_t cells_ = 0;
};

}  // namespace foresum::detail
