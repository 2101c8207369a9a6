#include "engine/session/cases/block_scorer.hpp"

#include <algorithm>

#include "engine/session/prepare.hpp"
#include "engine/session/simplified/way.hpp"
#include "engine/session/sums.hpp"

namespace foresum::detail {

BlockScorer::BlockScorer(Call& call, const CaseTable& table, std::span<const std::size_t> rows)
    : call_(call), table_(table), rows_(rows) {
  constexpr std::size_t kLeastRowsForBlocks = 6;
  if (rows.size() < kLeastRowsForBlocks) return;
  pattern_ = pattern_of(rows);
  try {
    call_.restart_clock();
    prepare_blocks();
  } catch (...) {
    failure_of_one_query(call_.engine().options());
    blocks_ = nullptr;
    time_ = 0;
  }
}

/// A column with gaps, or of a target, becomes a likelihood: all ones in a row where it is empty.
BlockScorer::Pattern BlockScorer::pattern_of(std::span<const std::size_t> rows) const {
  const std::vector<VariableId>& columns = table_.cases().columns;
  std::vector<std::size_t> filled(columns.size());
  for (const std::size_t row : rows) {
    const std::span<const State> cells = table_.row(row);
    for (std::size_t column = 0; column < filled.size(); ++column)
      filled[column] += cells[column] != Cases::kUnobserved ? 1 : 0;
  }
  Pattern pattern;
  pattern.shape.free = table_.sorted_targets();
  for (const std::size_t column : table_.sorted_columns()) {
    if (filled[column] == 0) continue;
    const bool fixed =
        filled[column] == rows.size() && !std::ranges::binary_search(pattern.shape.free, columns[column]);
    (fixed ? pattern.shape.observed : pattern.shape.weighted).push_back(columns[column]);
    (fixed ? pattern.observed_columns : pattern.weighted_columns).push_back(column);
  }
  return pattern;
}

/// The outputs of either are the marginals of the sorted targets.
Question BlockScorer::question() const { return table_.targets().size() > 1 ? Question::marginals : Question::sum; }

/// Rows go one by one where their gaps together would bring back a wide network.
void BlockScorer::prepare_blocks() {
  const std::uint8_t most = rows_.size() <= 8 ? 8 : rows_.size() <= 64 ? 16 : 32;
  blocks_ = prepare(call_, {question(), most, static_cast<std::uint16_t>(most * most / 4)}, pattern_.shape);
  time_ = blocks_->time;
  multiply_adds_ = cost_of(*blocks_->program).multiply_adds / static_cast<double>(blocks_->cases());
  if (pattern_.shape.weighted.empty() || time_ <= blocks_->planning_time / 2) return;
  const auto one_row = prepare(call_, {question(), 1, 2}, pattern_of(rows_.first(1)).shape);
  if (const double alone = one_row->planning_time + 1.3 * one_row->time; alone < time_) {
    blocks_ = nullptr;
    time_ = alone;
    multiply_adds_ = cost_of(*one_row->program).multiply_adds;
  }
}

void BlockScorer::score(Scores& scores) const {
  const std::size_t block = blocks_ ? blocks_->cases() : 1;
  call_.scheduler().for_each((rows_.size() + block - 1) / block, [&](std::size_t index) {
    Call call(Call::PartOf{call_});
    const auto part = rows_.subspan(index * block, std::min(block, rows_.size() - index * block));
    if (!blocks_ || !try_block(call, part, scores)) {
      for (const std::size_t row : part) score_alone(call, row, scores);
    }
    scores.advance(part.size());
  });
}

bool BlockScorer::try_block(const Call& call, std::span<const std::size_t> rows, Scores& scores) const {
  try {
    run(call, *blocks_, pattern_, rows, scores);
    return true;
  } catch (...) {
    failure_of_one_query(call.engine().options());
    return false;
  }
}

void BlockScorer::score_alone(Call& call, std::size_t row, Scores& scores) const {
  try {
    call.restart_clock();
    const Pattern pattern = pattern_of({&row, 1});
    const auto prepared = prepare(call, {.question = question(), .depth = Depth::unless_heavy}, pattern.shape);
    prepared->program ? run(call, *prepared, pattern, {&row, 1}, scores) : run_heavy(call, pattern, row, scores);
  } catch (...) {
    scores.fail(row, failure_of_one_query(call.engine().options()));
  }
}

void BlockScorer::fill(Block& block, const Pattern& pattern, std::span<const std::size_t> rows) const {
  for (std::size_t place = 0; place < pattern.observed_columns.size(); ++place) {
    for (std::size_t c = 0; c < rows.size(); ++c)
      block.states(place)[c] = table_.row(rows[c])[pattern.observed_columns[place]];
  }
  const std::size_t cases = block.cases();
  for (std::size_t place = 0; place < pattern.weighted_columns.size(); ++place) {
    const std::size_t states = call_.model().cardinality[pattern.shape.weighted[place]];
    double* const likelihood = block.likelihood(place);
    std::fill_n(likelihood, states * cases, 0.0);
    for (std::size_t c = 0; c < rows.size(); ++c) {
      const State state = table_.row(rows[c])[pattern.weighted_columns[place]];
      if (state != Cases::kUnobserved) likelihood[state * cases + c] = 1;
      for (std::size_t s = 0; state == Cases::kUnobserved && s < states; ++s) likelihood[s * cases + c] = 1;
    }
  }
}

void BlockScorer::run(const Call& call, const Prepared& prepared, const Pattern& pattern,
                      std::span<const std::size_t> rows, Scores& scores) const {
  Block& block = call.workspace().block;
  block.start(call.model(), pattern.shape.observed.size(), pattern.shape.weighted, prepared.cases());
  fill(block, pattern, rows);
  block.run(call, *prepared.program, rows.size());
  const std::vector<VariableId>& sorted = table_.sorted_targets();
  for (std::size_t c = 0; c < rows.size(); ++c) {
    for (std::size_t t = 0; t < sorted.size(); ++t) {
      const Cells marginal = block.result(std::ranges::lower_bound(sorted, table_.targets()[t]) - sorted.begin(), c);
      if (!deliver(call, marginal, t, rows[c], scores)) break;
    }
  }
}

/// The pattern of one row has a likelihood only for a target that the row fills.
void BlockScorer::run_heavy(const Call& call, const Pattern& pattern, std::size_t row, Scores& scores) const {
  Query query;
  for (const std::size_t column : pattern.weighted_columns) {
    const State state = table_.row(row)[column];
    query.given.push_back({table_.cases().columns[column], 0, {}, {{state, state}}});
  }
  for (const std::size_t column : pattern.observed_columns) {
    query.given.push_back({table_.cases().columns[column], table_.row(row)[column]});
  }
  Request request;
  bind_request(call.model(), query, Part::given, request);
  const std::vector<VariableId>& sorted = request.shape.free = pattern.shape.free;
  const std::vector<Factor> outputs = run_way(call, choose_way(call, question(), request), question(), request);
  for (std::size_t t = 0; t < sorted.size(); ++t) {
    const Factor& marginal = outputs[std::ranges::lower_bound(sorted, table_.targets()[t]) - sorted.begin()];
    if (!deliver(call, marginal.cells(), t, row, scores)) break;
  }
}

bool BlockScorer::deliver(const Call& call, const Cells& marginal, std::size_t target, std::size_t row,
                          Scores& scores) const {
  const Scaled sum = total(marginal);
  if (sum.mantissa == 0) {
    scores.fail(row, impossible_evidence());
    return false;
  }
  if (target == 0 && table_.has_findings(row)) {
    scores.log10_evidence(row) = log10(call.model().normalized ? sum : sum / scores.partition());
  }
  const std::size_t states = marginal.values.size();
  divide(marginal, sum, {}, {scores.posteriors(target) + row * states, states});
  return true;
}

}  // namespace foresum::detail
