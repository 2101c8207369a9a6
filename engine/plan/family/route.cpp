#include "engine/plan/family/route.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "engine/plan/family/family_time.hpp"

namespace foresum::detail {

namespace {

Clue clue_of_ranges(VariableId variable, std::span<const StateRange> ranges) {
  std::uint32_t states = 0;
  for (const StateRange& range : ranges) states += range.last - range.first + 1;
  return {variable,     ranges.front().first, ranges.back().last, states, static_cast<std::uint32_t>(ranges.size()),
          ranges.data()};
}

/// The end of the stretch of equal numbers that begins at `first`.
std::size_t end_of_stretch(std::span<const double> values, std::size_t first) {
  constexpr std::size_t kAtOnce = 8;
  const auto bits = std::bit_cast<std::uint64_t>(values[first]);
  std::size_t end = first + 1;
  for (; end + kAtOnce <= values.size(); end += kAtOnce) {
    std::uint64_t difference = 0;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kAtOnce; ++i) difference |= std::bit_cast<std::uint64_t>(values[end + i]) ^ bits;
    if (difference != 0) break;
  }
  while (end < values.size() && values[end] == values[first]) ++end;
  return end;
}

}  // namespace

Clue clue_of(const Finding& finding, StateRange* spare) {
  // Looking for the stretches of a shorter likelihood takes longer than they save.
  constexpr std::size_t kLeastStates = 100;
  if (!finding.ranges.empty()) return clue_of_ranges(finding.variable, finding.ranges);
  const std::span<const double> values = finding.likelihood;
  std::size_t count = 0;
  std::size_t next = 0;
  while (values.size() >= kLeastStates && next < values.size() && count < Clue::kMostStretches) {
    const std::size_t end = end_of_stretch(values, next);
    if (values[next] > 0) spare[count++] = {static_cast<State>(next), static_cast<State>(end - 1), values[next]};
    next = end;
  }
  if (next == values.size() && count > 0) return clue_of_ranges(finding.variable, {spare, count});
  State first = 0;
  auto last = static_cast<State>(values.size() - 1);
  while (first < last && values[first] == 0) ++first;
  while (first < last && values[last] == 0) --last;
  return {finding.variable, first, last, last - first + 1, last - first + 1, nullptr, values.data()};
}

std::size_t widest_place(std::span<const std::uint32_t> cardinality, std::span<const VariableId> free) {
  return std::ranges::max_element(free, {}, [&](VariableId variable) { return cardinality[variable]; }) - free.begin();
}

/// For each value of the step's table, of taking in the message of a wide child or of making the child's.
inline float Route::time_of_sweep(const FamilyTree& tree, const Step& step, std::uint32_t child) const {
  const std::uint32_t run = tree.nodes()[steps_[child].node].run;
  return tree.nodes()[step.node].listed || run < FamilyTree::kShortestRun
             ? kScalarCellTime
             : kRunCellTime + kRunTime / static_cast<float>(run);
}

/// For each value of the step's table, of finding it and the cells of its wide senders.
inline float Route::time_of_senders(const FamilyTree& tree, const Step& step) const {
  float time = tree.nodes()[step.node].listed ? kScalarCellTime : 0;
  for (std::uint32_t child = step.wide_senders > 0 ? step.first_child : kNone; child != kNone;
       child = steps_[child].next_sibling) {
    if (steps_[child].sends() && !steps_[child].is(Step::kNarrow)) time += time_of_sweep(tree, step, child);
  }
  return time;
}

inline void Route::price_outward(const FamilyTree& tree, const Step& step, float rows) {
  const FamilyTree::Node& node = tree.nodes()[step.node];
  float sweeps = time_of_senders(tree, step);
  for (std::uint32_t child = step.is(Step::kWantedWideChild) ? step.first_child : kNone; child != kNone;
       child = steps_[child].next_sibling) {
    if (steps_[child].is(Step::kWanted) && !steps_[child].is(Step::kNarrow)) sweeps += time_of_sweep(tree, step, child);
  }
  const bool top = step.is(Step::kTop);
  const float entries = top && step.wide_senders == 0 && !step.is(Step::kWantedWideChild) ? 0 : rows * node.row_entries;
  multiply_adds_ += static_cast<double>(static_cast<std::int64_t>(entries));
  time_ += kFamilyStepTime + entries * (node.cell_time + sweeps) +
           (top ? 0 : 3 * kVectorCellTime * static_cast<float>(node.columns));
}

void Route::price(const FamilyTree& tree, std::span<const Clue> clues, const Step& step) {
  const FamilyTree::Node& node = tree.nodes()[step.node];
  auto rows = static_cast<float>(step.clue == kNone ? node.states : clues[step.clue].states);
  cells_ += std::size_t{2} * node.states + std::size_t{2} * node.columns + 16;
  if (step.wide_senders > 2 || step.is(Step::kWantedWideChild)) {
    cells_ += static_cast<std::size_t>(node.row_entries * 1.001F + 1) * node.states;
  }
  time_ += kFamilyStepTime + rows * static_cast<float>(step.narrow_senders + 1) * kVectorCellTime;
  // A long message does not stay in the cache.
  constexpr std::uint32_t kNearColumns = 16384;
  if (node.columns > kNearColumns) time_ += static_cast<float>(node.columns) * kScalarCellTime / 2;
  if (step.is(Step::kWanted)) price_outward(tree, step, rows);
  if (step.wide_senders == 0 && (step.is(Step::kTop) || !step.sends())) {
    multiply_adds_ += step.is(Step::kTop) ? rows : 0;
    return;
  }

  const auto columns = static_cast<float>(node.columns);
  float share = 1;  // Of the columns, that the parent's clue leaves.
  if (step.parent_clue != kNone) {
    const Clue& above = clues[step.parent_clue];
    share = static_cast<float>(above.last - above.first + 1) / static_cast<float>(tree.nodes()[node.parent].states);
  }
  float sums = 0;
  if (!step.has_senders() && node.group > 0) {
    const auto ranges = static_cast<float>(clues[step.clue].range_count);
    const auto group = static_cast<float>(node.group);
    if (rows > ranges * (group + 1)) {
      sums = 2 * ranges;
      rows = ranges * (group - 1);
    }
  }
  const float entries = rows * node.row_entries * (node.listed ? 1 : share);
  multiply_adds_ += static_cast<double>(static_cast<std::int64_t>(entries + sums * columns * share));
  time_ += (rows + sums) * kFamilyRowTime + entries * (node.cell_time + time_of_senders(tree, step)) +
           columns * (sums * share * node.cell_time + kVectorCellTime);
}

bool Route::trace(const FamilyTree& tree, std::span<const Clue> clues, std::span<const VariableId> targets,
                  std::size_t varying) {
  const std::size_t count = tree.nodes().size();
  if (by_node_.size() < count) {
    by_node_.resize(count);
    steps_.resize(count);
    pending_.resize(count / 64 + 1);
  }
  bool complete = true;
  const auto mark = [&](std::uint32_t node) -> Step& {
    pending_[node / 64] |= std::uint64_t{1} << (node % 64);
    return by_node_[node];
  };
  for (const VariableId target : targets) {
    const std::uint32_t node = tree.node_of(target);
    complete &= node != kNone;
    if (node != kNone) mark(node).flags = Step::kWanted;
  }
  // Among many clues a leaf is seldom the top of its route, so one that sends a single row is settled at once.
  constexpr std::size_t kManyClues = 8;
  const bool many = clues.size() >= kManyClues;
  std::uint32_t size = 0;
  for (std::uint32_t index = 0; index < clues.size(); ++index) {
    const std::uint32_t node = tree.node_of(clues[index].variable);
    if (node == kNone) {
      complete = false;
    } else if (const FamilyTree::Node& shape = tree.nodes()[node];
               many && shape.plain_leaf && clues[index].is_one_state() && by_node_[node].flags == 0) {
      Step& parent = mark(shape.parent);
      ++(shape.narrow ? parent.narrow_senders : parent.wide_senders);
      steps_[size] = {.node = node,
                      .clue = index,
                      .next_sibling = std::exchange(parent.first_child, size),
                      .flags = Step::kOneRow | (shape.narrow ? Step::kNarrow : 0)};
      ++size;
    } else {
      mark(node).clue = index;
    }
  }
  size_ = size;
  walk(tree, clues);  // It also clears the marks.
  has_target_ = !targets.empty();
  runs_ = 1;
  if (complete && varying > 0) repeat(tree, clues, clues.size() - varying);
  return complete;
}

/// Marks the steps that the varying clues reach, and adds the price of the later runs.
void Route::repeat(const FamilyTree& tree, std::span<const Clue> clues, std::size_t steady_clues) {
  for (const Clue& clue : clues.subspan(steady_clues)) runs_ *= tree.nodes()[tree.node_of(clue.variable)].states;
  if (runs_ == 1) return;
  const auto varies = [&](std::uint32_t clue) { return clue != kNone && clue >= steady_clues; };
  const float time = std::exchange(time_, kFamilyQueryTime);
  const double multiply_adds = std::exchange(multiply_adds_, 0);
  const std::size_t cells = cells_;
  for (Step& step : std::span(steps_).first(size_)) {
    // The outward pass of a target's step needs just its parent's columns, and writes over the products of many
    // senders.
    bool again = varies(step.clue) || (step.is(Step::kWanted) && (varies(step.parent_clue) || step.wide_senders > 2));
    for (std::uint32_t child = step.first_child; child != kNone; child = steps_[child].next_sibling)
      again |= steps_[child].is(Step::kVaries);
    if (again) {
      step.flags |= Step::kVaries;
      if (step.is(Step::kOneRow | Step::kSmall)) {
        time_ += kFamilyStepTime / 2;
      } else {
        price(tree, clues, step);
      }
    } else if (step.is(Step::kWanted)) {
      price_outward(tree, step, static_cast<float>(tree.nodes()[step.node].states));
    } else if (varies(step.parent_clue)) {
      // It runs once, for all states of its parent. That takes as long as a run for each.
      if (!step.is(Step::kOneRow | Step::kSmall)) price(tree, clues, step);
      step.parent_clue = kNone;
    }
  }
  time_ = time + static_cast<float>(std::min(runs_ - 1, 1e15)) * time_;
  multiply_adds_ = multiply_adds + (runs_ - 1) * multiply_adds_;
  cells_ = cells;
}

void Route::walk(const FamilyTree& tree, std::span<const Clue> clues) {
  const FamilyTree::Node* const nodes = tree.nodes().data();
  std::uint64_t* const pending = pending_.data();
  const std::size_t words = tree.nodes().size() / 64 + 1;
  // The word of `pending` that is in use is held in `bits`.
  std::size_t word = 0;
  std::uint64_t bits = std::exchange(pending[0], 0);
  const auto lowest_pending = [&] {
    if (bits != 0) return static_cast<std::uint32_t>(word * 64 + std::countr_zero(bits));
    for (std::size_t next = word + 1; next < words; ++next) {
      if (pending[next] != 0) return static_cast<std::uint32_t>(next * 64 + std::countr_zero(pending[next]));
    }
    return kNone;
  };
  cells_ = 0;
  time_ = 0;
  multiply_adds_ = 0;
  auto size = static_cast<std::uint32_t>(size_);
  std::uint32_t single_rows = size;
  std::uint32_t small_steps = 0;
  std::size_t small_cells = 0;
  for (std::uint32_t index = lowest_pending(); index != kNone; ++size) {
    if (index / 64 != word) {
      word = index / 64;
      bits = std::exchange(pending[word], 0);
    }
    bits &= bits - 1;
    const FamilyTree::Node& node = nodes[index];
    // Field by field: a copy of the whole would have to wait for the narrow writes before it.
    Step& marked = by_node_[index];
    Step& step = steps_[size];
    const std::uint32_t clue = step.clue = std::exchange(marked.clue, kNone);
    const std::uint32_t first_child = step.first_child = std::exchange(marked.first_child, kNone);
    step.narrow_senders = std::exchange(marked.narrow_senders, 0);
    step.wide_senders = std::exchange(marked.wide_senders, 0);
    step.flags = std::exchange(marked.flags, 0) | (node.narrow ? Step::kNarrow : 0);
    step.node = index;
    step.parent_clue = step.next_sibling = kNone;
    index = lowest_pending();
    if (index > node.root) {
      step.flags |= Step::kTop;
      price(tree, clues, step);
      continue;
    }

    Step& parent = by_node_[node.parent];
    const std::uint64_t bit = std::uint64_t{1} << (node.parent % 64);
    if (node.parent / 64 == word) {
      bits |= bit;
    } else {
      pending[node.parent / 64] |= bit;
    }
    index = std::min(index, node.parent);
    step.parent_clue = parent.clue;
    step.next_sibling = std::exchange(parent.first_child, size);
    (node.narrow ? parent.narrow_senders : parent.wide_senders) += step.sends() ? 1 : 0;
    if (step.is(Step::kWanted)) {
      parent.flags |= Step::kWanted | Step::kWantedChild | (node.narrow ? 0 : Step::kWantedWideChild);
    } else if (first_child == kNone && !node.listed && clues[clue].is_one_state()) {
      step.flags |= Step::kOneRow;
      ++single_rows;
      continue;
    } else if (node.small && step.wide_senders == 0 && step.narrow_senders <= 2) {
      step.flags |= Step::kSmall;
      ++small_steps;
      small_cells += std::size_t{clue == kNone ? node.states : clues[clue].states} * node.columns;
      continue;
    }
    price(tree, clues, step);
  }
  size_ = size;
  time_ += static_cast<float>(single_rows + 2 * small_steps) * kFamilyStepTime / 3 +
           static_cast<float>(small_cells) * 2 * kVectorCellTime;
  multiply_adds_ += static_cast<double>(small_cells);
  cells_ += std::size_t{small_steps} * FamilyTree::kMostSmallStates;
}

}  // namespace foresum::detail
