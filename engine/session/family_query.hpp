#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/execute/family/family_run.hpp"
#include "foresum/engine.hpp"

namespace foresum::detail {

class Call;

/// Answers questions from the families of a call's store. It keeps its memory from one to the next.
class FamilyQuery {
 public:
  /// One sum of a question: over which family, and by which route.
  struct Sum {
    const Family* family = nullptr;
    std::vector<Clue> clues;
    Route route;
    std::size_t varying = 0;  ///< As `Route::trace` takes it.
  };

  /// Finds the routes of a checked query that names no variable twice, which must outlive the use of them.
  /// Returns false if it is better planned.
  [[nodiscard]] bool find_routes(const Call& call, const Query& query);

  [[nodiscard]] const Sum& joint() const { return joint_; }
  /// Its family is null if the query needs no such sum.
  [[nodiscard]] const Sum& given() const { return given_; }
  [[nodiscard]] Cost cost() const;

  /// Writes the answer of that query, and returns log10 P(given); or nothing if it must be planned after all.
  [[nodiscard]] std::optional<double> answer(const Call& call, const Query& query, std::span<double> values);

  /// The posteriors of `targets` under checked findings on different variables, and the probability of those; or
  /// nothing if they are better planned. The probability is 0, and there are no posteriors, if they are impossible.
  [[nodiscard]] std::optional<Scaled> marginals(const Call& call, std::span<const Finding> given,
                                                std::span<const VariableId> targets,
                                                std::vector<std::vector<double>>& posteriors);

 private:
  void take_findings(std::span<const Finding> given, std::span<const Finding> bound);
  static bool find_route(const Call& call, Sum& sum, std::span<const VariableId> targets, double longest);
  std::optional<Scaled> run(const Call& call, const Sum& sum);
  bool run_each_state(const Call& call, const Query& query, std::span<double> values);

  Sum joint_;
  Sum given_;
  std::vector<StateRange> stretches_;  // Of likelihoods that are taken as ranges.
  std::size_t widest_ = 0;             // The place of the free variable that is the target.
  FamilyRun run_;
  std::vector<Scaled> weights_;      // Of each run of the joint.
  std::vector<std::size_t> starts_;  // Where each run's cells begin in the answer.
  std::size_t stride_ = 1;           // And how far apart they lie.
};

}  // namespace foresum::detail
