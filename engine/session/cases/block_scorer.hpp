#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/session/cases/scores.hpp"
#include "engine/session/prepared.hpp"

namespace foresum::detail {

/// Scores some rows of a table by the planner's programs: in blocks that share a plan, or else one by one.
/// It serves any row, however wide the network or rare the evidence.
class BlockScorer {
 public:
  /// Plans for `rows`, which must outlive it.
  BlockScorer(Call& call, const CaseTable& table, std::span<const std::size_t> rows);

  /// Predicted, for a row; 0 if there are too few rows to tell, or if they pass a limit.
  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] double multiply_adds() const { return multiply_adds_; }

  void score(Scores& scores) const;

 private:
  /// One shape for several rows, and the column that each of its variables comes from.
  struct Pattern {
    Shape shape;  ///< `free` holds the targets.
    std::vector<std::size_t> observed_columns;
    std::vector<std::size_t> weighted_columns;
  };

  [[nodiscard]] Pattern pattern_of(std::span<const std::size_t> rows) const;
  [[nodiscard]] Question question() const;
  void prepare_blocks();
  void fill(Block& block, const Pattern& pattern, std::span<const std::size_t> rows) const;
  void run_heavy(const Call& call, const Pattern& pattern, std::size_t row, Scores& scores) const;
  /// Writes the posterior of target number `target`. False if the row is impossible.
  bool deliver(const Call& call, const Cells& marginal, std::size_t target, std::size_t row, Scores& scores) const;
  void run(const Call& call, const Prepared& prepared, const Pattern& pattern, std::span<const std::size_t> rows,
           Scores& scores) const;
  bool try_block(const Call& call, std::span<const std::size_t> rows, Scores& scores) const;
  void score_alone(Call& call, std::size_t row, Scores& scores) const;

  Call& call_;
  const CaseTable& table_;
  std::span<const std::size_t> rows_;
  Pattern pattern_;
  std::shared_ptr<const Prepared> blocks_;  // Null if the rows are better off one by one.
  double time_ = 0;
  double multiply_adds_ = 0;
};

}  // namespace foresum::detail
