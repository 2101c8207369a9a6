#include "engine/execute/family/family_run.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "engine/execute/family/listed_row.hpp"
#include "kernels/range.hpp"

namespace foresum::detail {
namespace {

constexpr std::uint32_t kNoStep = Route::kNone;

}  // namespace

inline double* FamilyRun::take(std::size_t cells) {
  double* const taken = free_;
  free_ += (cells + 3) / 4 * 4;
  return taken;
}

inline void FamilyRun::reserve_rows(std::size_t count) {
  row_count_ = 0;
  if (rows_.size() > count) return;
  rows_.resize(count + 1);
  row_weights_.resize(count + 1);
}

/// A row of weight 0 is overwritten by the next, with no branch.
inline void FamilyRun::add_row(const double* row, double weight) {
  rows_[row_count_] = row;
  row_weights_[row_count_] = weight;
  row_count_ += weight > 0 ? 1 : 0;
}

/// The rows of the states from `begin` up to `end`, each with its entry of `weights`, or else with `weight`.
inline void FamilyRun::add_rows(const double* values, std::size_t columns, std::size_t begin, std::size_t end,
                                const double* weights, double weight) {
  const double** const rows = rows_.data();
  double* const row_weights = row_weights_.data();
  std::size_t count = row_count_;
  for (std::size_t state = begin; state < end; ++state) {
    const double own = weights == nullptr ? weight : weights[state];
    rows[count] = values + state * columns;
    row_weights[count] = own;
    count += own > 0 ? 1 : 0;
  }
  row_count_ = count;
}

inline std::span<const WideMessage> FamilyRun::wide_messages(const Result& result) const {
  return {wide_.data() + result.wide_begin, wide_.data() + result.wide_end};
}

/// Finds the rows that the step's clue leaves, and the columns that its parent's does.
inline void FamilyRun::open(const Step& step, Result& result) {
  const FamilyTree::Node& shape = family_->tree().nodes()[step.node];
  const Family::Node& node = family_->node(step.node);
  result = {nullptr,
            node.table.prior,
            {&node.table, node.table.values, shape.columns, 0, shape.states - 1, nullptr, 0, shape.columns}};
  if (step.clue != kNoStep) {
    result.rows.first = clues_[step.clue].first;
    result.rows.last = clues_[step.clue].last;
  }
  if (step.parent_clue != kNoStep) {
    result.rows.begin = std::size_t{clues_[step.parent_clue].first} * node.row_cells;
    result.rows.end = std::size_t{clues_[step.parent_clue].last + 1} * node.row_cells;
  }
}

/// The clue's likelihoods from its first state to its last, in `out` or elsewhere. Null if they are all 1.
inline const double* FamilyRun::likelihood(const Clue& clue, double* out) {
  if (clue.ranges == nullptr) return clue.likelihood;
  const std::span ranges(clue.ranges, clue.range_count);
  if (ranges.size() == 1 && ranges[0].likelihood == 1) return nullptr;
  if (clue.states <= clue.last - clue.first) std::fill(out + clue.first, out + clue.last, 0.0);
  for (const StateRange& range : ranges) std::fill(out + range.first, out + range.last + 1, range.likelihood);
  return out;
}

void FamilyRun::weigh_rows(const Step& step, Result& result) {
  // So many factors of ordinary size keep a product within range.
  constexpr std::size_t kFactorsAtOnce = 32;
  WeightedRows& rows = result.rows;
  const std::size_t states = family_->tree().nodes()[step.node].states;
  double* const weights = take(states);
  reserve_rows(kFactorsAtOnce);
  if (const double* own = step.clue == kNoStep ? nullptr : likelihood(clues_[step.clue], weights)) add_row(own, 1);
  const auto multiply = [&] {
    kernels_.product({rows_.data(), row_count_, rows.first, rows.last + std::size_t{1}}, weights);
    if (!kernels::is_near_one(weights[rows.first] + weights[(rows.first + rows.last) / 2] + weights[rows.last])) {
      weight_.exponent += kernels::rescale(weights + rows.first, rows.last - rows.first + 1, kernels::active_isa());
    }
    rows_[0] = weights;
    row_count_ = 1;
  };
  for (std::uint32_t child = step.first_child; child != kNoStep; child = steps_[child].next_sibling) {
    if (results_[child].message == nullptr || !steps_[child].is(Step::kNarrow)) continue;
    rows_[row_count_++] = results_[child].message;
    if (row_count_ == kFactorsAtOnce) multiply();
  }
  if (row_count_ > 1) multiply();
  rows.weights = row_count_ == 0 ? nullptr : rows_[0];
}

/// Lists the messages of the wide children, and multiplies into the values those that one sweep cannot take.
void FamilyRun::gather_wide(const Step& step, Result& result) {
  result.wide_begin = static_cast<std::uint32_t>(wide_.size());
  for (std::uint32_t child = step.first_child; child != kNoStep; child = steps_[child].next_sibling) {
    const Family::Node& node = family_->node(steps_[child].node);
    if (results_[child].message != nullptr && !node.cell_of_column.empty())
      wide_.push_back({results_[child].message, &node});
  }
  result.wide_end = static_cast<std::uint32_t>(wide_.size());
  if (wide_messages(result).size() <= kMessagesInSweep) return;
  double* const products = take(result.rows.table->prior - result.rows.table->values);
  for (; wide_messages(result).size() > kMessagesInSweep; result.wide_begin += kMessagesInSweep) {
    multiply_values(result.rows, wide_messages(result).first(kMessagesInSweep), products);
    result.rows.values = products;
  }
}

/// The weighted sum of the rows that have been added, with zeros in the columns that do not matter.
inline double* FamilyRun::sum_added_rows(const WeightedRows& rows) {
  double* const message = take(rows.columns);
  if (row_count_ == 0 || rows.end - rows.begin < rows.columns) std::fill_n(message, rows.columns, 0.0);
  if (row_count_ > 0)
    kernels_.weighted_sum({rows_.data(), row_count_, rows.begin, rows.end}, row_weights_.data(), message);
  return message;
}

/// Of a step with no senders, whose clue is one state or some ranges.
const double* FamilyRun::message_of_leaf(const Step& step, const Result& result) {
  const WeightedRows& rows = result.rows;
  const Conditional& table = *rows.table;
  const Clue& clue = clues_[step.clue];
  const StateRange alone{clue.first, clue.first};
  const std::span ranges(clue.ranges == nullptr ? &alone : clue.ranges, clue.range_count);
  const std::uint32_t group = family_->tree().nodes()[step.node].group;
  const int shift = std::countr_zero(group | 1U << 31);

  reserve_rows(clue.states);
  listed_ranges_.clear();
  const auto add_states = [&](State begin, State end, double weight) {
    if (table.starts != nullptr && begin < end) listed_ranges_.push_back({begin, end - 1, weight});
    if (table.starts == nullptr) add_rows(table.values, rows.columns, begin, end, nullptr, weight);
  };
  for (const StateRange& range : ranges) {
    const std::uint32_t low = (range.first + group - 1) >> shift;  // The whole groups within the range.
    const std::uint32_t high = (range.last + 1) >> shift;
    if (group == 0 || low >= high) {
      add_states(range.first, range.last + 1, range.likelihood);
      continue;
    }
    const std::size_t level = std::bit_width((low ^ (high - 1)) >> 1);
    const double* const sums = table.cumulative + level * table.groups * rows.columns;
    add_states(range.first, low << shift, range.likelihood);
    add_row(sums + low * rows.columns, range.likelihood);
    if (high - low > 1) add_row(sums + (high - 1) * rows.columns, range.likelihood);
    add_states(high << shift, range.last + 1, range.likelihood);
  }
  if (row_count_ == 1 && row_weights_[0] == 1 && listed_ranges_.empty()) return rows_[0];

  double* const message = sum_added_rows(rows);
  for (const StateRange& range : listed_ranges_) {
    const std::uint32_t* const columns = table.columns;
    const double* const values = table.values;
    const double weight = range.likelihood;
    for (std::size_t state = range.first; state <= range.last; ++state) {
      const auto [begin, end] = listed_row(rows, state);
      for (std::size_t entry = begin; entry < end; ++entry) message[columns[entry]] += weight * values[entry];
    }
  }
  return message;
}

inline const double* FamilyRun::message_of_small(const Step& step) {
  using Weights = std::array<double, FamilyTree::kMostSmallStates>;
  static constexpr Weights kOnes = [] {
    Weights ones{};
    ones.fill(1);
    return ones;
  }();
  const FamilyTree::Node& shape = family_->tree().nodes()[step.node];
  kernels::SmallRows rows{family_->node(step.node).table.values,
                          shape.columns,
                          0,
                          shape.states - 1,
                          {kOnes.data(), kOnes.data(), kOnes.data()}};
  // In a step with no target, every child sends.
  if (const std::uint32_t child = step.first_child; child != kNoStep) {
    rows.factors[0] = results_[child].message;
    if (const std::uint32_t other = steps_[child].next_sibling; other != kNoStep)
      rows.factors[1] = results_[other].message;
  }
  Weights likelihood;
  if (step.clue != kNoStep) {
    const Clue& clue = clues_[step.clue];
    rows.first = clue.first;
    rows.last = clue.last;
    if (clue.likelihood != nullptr) rows.factors[2] = clue.likelihood;
    if (clue.ranges != nullptr) {
      const StateRange* range = clue.ranges;
      for (std::size_t state = clue.first; state <= clue.last; range += ++state > range->last ? 1 : 0) {
        likelihood[state] = range->likelihood * (state >= range->first ? 1 : 0);
      }
      rows.factors[2] = likelihood.data();
    }
  }
  double* const message = take(shape.columns);
  narrow_kernels_.small_sum(rows, message);
  if (!kernels::is_near_one(message[0] + message[shape.columns - 1])) {
    weight_.exponent += kernels::rescale(message, shape.columns, kernels::active_isa());
  }
  return message;
}

const double* FamilyRun::message_of_rows(const Result& result) {
  const WeightedRows& rows = result.rows;
  const std::span<const WideMessage> wide = wide_messages(result);
  if (rows.table->starts == nullptr && wide.empty()) {
    reserve_rows(rows.last - rows.first + 1);
    add_rows(rows.values, rows.columns, rows.first, rows.last + 1, rows.weights, 1);
    return sum_added_rows(rows);
  }
  double* const message = take(rows.columns);
  std::fill_n(message, rows.columns, 0.0);
  sum_rows(rows, wide, message);
  return message;
}

/// The probability of the clues of one tree, but for the powers of two that have been taken out.
inline double FamilyRun::weight_of_top(const Step& step, const Result& result) {
  const WeightedRows& rows = result.rows;
  if (step.wide_senders > 0) return kernels_.dot(message_of_rows(result), rows.table->prior, rows.columns);
  const double* const marginal = rows.table->marginal + rows.first;
  const std::size_t states = rows.last - rows.first + 1;
  return rows.weights == nullptr ? kernels_.sum(marginal, states)
                                 : kernels_.dot(marginal, rows.weights + rows.first, states);
}

inline void FamilyRun::inward(const Step& step, Result& result) {
  open(step, result);
  if (!step.sends()) return;
  const bool is_leaf = !step.has_senders() && !step.is(Step::kTop) && clues_[step.clue].likelihood == nullptr;
  if (!is_leaf || step.is(Step::kWanted)) weigh_rows(step, result);
  if (step.wide_senders > 0) gather_wide(step, result);
  if (!step.is(Step::kTop)) {
    result.message = is_leaf ? message_of_leaf(step, result) : message_of_rows(result);
  } else if (const double weight = weight_of_top(step, result); weight_.mantissa == 1) {
    weight_.mantissa = weight;
  } else {
    weight_ = weight_ * Scaled{weight, 0};
  }
}

/// Writes the weight of each state into `belief`, and of each value into `terms` unless that is null.
inline void FamilyRun::believe(const Step& step, const Result& result, double* belief, double* terms) {
  const WeightedRows& rows = result.rows;
  if (terms != nullptr || step.wide_senders > 0 || !step.is(Step::kTop)) {
    return weigh_terms(rows, wide_messages(result), result.outside, belief, terms);
  }
  for (std::size_t state = rows.first; state <= rows.last; ++state)
    belief[state] = (rows.weights == nullptr ? 1 : rows.weights[state]) * rows.table->marginal[state];
}

/// A child's outside weights are the belief over its columns, divided by what the child itself put into that.
void FamilyRun::outward(const Step& step, const Result& result) {
  const std::size_t states = family_->tree().nodes()[step.node].states;
  WeightedRows terms = result.rows;
  double* products = nullptr;
  if (step.is(Step::kWantedWideChild)) {
    // Values that are products already lie in the scratch, and are not needed again.
    const bool own = terms.values != terms.table->values;
    terms.values = products = own ? const_cast<double*>(terms.values) : take(terms.table->prior - terms.table->values);
  }
  double* const belief = take(states);
  std::fill_n(belief, states, 0.0);
  believe(step, result, belief, products);
  beliefs_[step.node] = belief;
  if (!step.is(Step::kWantedChild)) return;

  for (std::uint32_t child = step.first_child; child != kNoStep; child = steps_[child].next_sibling) {
    if (!steps_[child].is(Step::kWanted)) continue;
    Result& below = results_[child];
    const Family::Node& node = family_->node(steps_[child].node);
    below.outside = belief;
    if (node.cell_of_column.empty() && below.message == nullptr) continue;
    double* const outside = take(below.rows.columns);
    if (node.cell_of_column.empty()) {
      std::copy_n(belief, states, outside);
    } else {
      std::fill_n(outside, below.rows.columns, 0.0);
      project_values(terms, node, outside);
    }
    if (below.message != nullptr) kernels_.divide(outside, below.message, below.rows.columns);
    below.outside = outside;
  }
}

/// Runs the inward steps that vary, or those that do not.
inline void FamilyRun::run_inward(bool varying) {
  for (std::size_t index = 0; index < steps_.size(); ++index) {
    const Step& step = steps_[index];
    if (step.is(Step::kVaries) != varying) continue;
    if (step.is(Step::kOneRow)) {
      const std::size_t columns = family_->tree().nodes()[step.node].columns;
      results_[index].message = family_->node(step.node).table.values + clues_[step.clue].first * columns;
    } else if (step.is(Step::kSmall)) {
      results_[index].message = message_of_small(step);
    } else {
      inward(step, results_[index]);
    }
  }
}

inline void FamilyRun::finish() {
  if (route_->runs() > 1) run_inward(true);
  for (std::size_t index = route_->has_target() ? steps_.size() : 0; index-- > 0;) {
    if (steps_[index].is(Step::kWanted)) outward(steps_[index], results_[index]);
  }
}

std::optional<Scaled> FamilyRun::run(const Family& family, const Route& route, std::span<const Clue> clues,
                                     Scratch& scratch) {
  family_ = &family;
  route_ = &route;
  steps_ = route.steps();
  clues_ = clues;
  free_ = scratch.arena(route.cells());
  weight_ = {1, 0};
  wide_.clear();
  if (results_.size() < steps_.size()) results_.resize(steps_.size());
  if (beliefs_.size() < family.tree().nodes().size()) beliefs_.resize(family.tree().nodes().size());

  kernels::BriefRangeWatch watch;
  run_inward(false);
  steady_ = {free_, weight_, wide_.size()};
  finish();
  if (!watch.kept_range()) return std::nullopt;
  scratch.count(route.multiply_adds());
  return weight_;
}

std::optional<Scaled> FamilyRun::run_again() {
  free_ = steady_.free;
  weight_ = steady_.weight;
  wide_.resize(steady_.wide);
  kernels::BriefRangeWatch watch;
  finish();
  return watch.kept_range() ? std::optional(weight_) : std::nullopt;
}

std::span<const double> FamilyRun::belief(VariableId target) const {
  const std::uint32_t node = family_->tree().node_of(target);
  return {beliefs_[node], family_->tree().nodes()[node].states};
}

}  // namespace foresum::detail
