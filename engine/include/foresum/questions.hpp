#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "foresum/cases.hpp"
#include "foresum/engine.hpp"

// The exact questions other than P(free, bound | given). Each runs within the engine's limits, and
// throws `Error` for a wrong argument, impossible evidence or a limit passed.

namespace foresum {

/// What a question takes as known: do(interventions), given.
struct Conditions {
  std::vector<Finding> given = {};
  std::vector<Assignment> interventions = {};
};

struct Marginals {
  std::vector<std::vector<double>> posteriors;  ///< For each target in turn, the probability of each state.
  double log10_evidence = 0;                    ///< log10 P(given).
};

/// The posterior of each of `targets`. They share their work.
Marginals marginals(const Engine& engine, std::span<const VariableId> targets, const Conditions& conditions = {},
                    const Control& control = {});

/// The posterior of every variable in declared order, the observed ones included.
Marginals all_marginals(const Engine& engine, const Conditions& conditions = {}, const Control& control = {});

struct Explanation {
  std::vector<Assignment> assignment;
  double log10_probability = 0;  ///< log10 P(assignment, given).
};

/// The most probable explanation: the likeliest states of all variables together, in declared order
/// and with the observed ones included. The same question always breaks a tie the same way.
Explanation mpe(const Engine& engine, const Conditions& conditions = {}, const Control& control = {});

/// The likeliest states of `variables` together, in that order, with all other variables summed out.
Explanation marginal_map(const Engine& engine, std::span<const VariableId> variables, const Conditions& conditions = {},
                         const Control& control = {});

struct SampleOptions {
  std::uint64_t count = 1;
  std::uint64_t seed = 0;
  std::size_t block_rows = 0;  ///< The most rows in one block. 0: as many as take a few megabytes.
};

/// Draws independent samples from the exact posterior, and hands them to `take` block by block, in
/// order and on the calling thread. A block has a column for every variable, in declared order.
/// Row i does not depend on `count`, `block_rows` or the number of threads.
void sample(const Engine& engine, const Conditions& conditions, const SampleOptions& options,
            const std::function<void(const Cases& block)>& take, const Control& control = {});

struct Information {
  struct Candidate {
    VariableId variable;
    double bits = 0;  ///< Its mutual information with the target, given the evidence.
  };

  double entropy_bits = 0;         ///< Of the target's posterior; no candidate tells more than this.
  std::vector<Candidate> ranking;  ///< The most informative first, and ties in declared order.
  double log10_evidence = 0;
};

/// What to observe next: ranks every variable but `target` and those fixed to one state by `conditions`.
Information rank_by_information(const Engine& engine, VariableId target, const Conditions& conditions = {},
                                const Control& control = {});

struct Sensitivity {
  double probability = 0;  ///< P(event | conditions).
  /// For each variable, the derivative of `probability` by each entry of its table, laid out as
  /// `Network::table` returns it. Empty for a noisy-MAX that is not held as a table.
  std::vector<std::vector<double>> derivatives;
  double log10_evidence = 0;
  /// For each such noisy-MAX, the derivative by each entry of its effects, one parent after another, and then of its
  /// leak, as `NetworkBuilder::set_noisy_max` takes them. Empty for every other variable.
  std::vector<std::vector<double>> noisy_derivatives = {};
};

/// How the posterior of `event` responds to each table entry of a Bayesian network, while the rest of
/// the entry's row varies in proportion so that the row keeps its sum. A rest of zeros varies evenly.
Sensitivity sensitivity(const Engine& engine, std::span<const Finding> event, const Conditions& conditions = {},
                        const Control& control = {});

/// One entry of a table, and the derivative of a posterior by it.
struct SensitiveEntry {
  Assignment child;
  std::vector<Assignment> parents;  ///< Of a noisy-MAX: the one whose effect it is, or none for the leak.
  double value = 0;
  double derivative = 0;
};

/// At most `count` entries whose derivative is not 0, the greatest in magnitude first.
std::vector<SensitiveEntry> most_sensitive(const Network& network, const Sensitivity& sensitivity, std::size_t count);

/// log10 of the product of all tables as they stand, summed over all that agrees with `conditions`.
/// In a Bayesian network that is log10 P(given). Impossible evidence gives minus infinity, not an error.
double log10_partition(const Engine& engine, const Conditions& conditions = {}, const Control& control = {});

/// The tasks of the UAI inference competition.
enum class UaiTask { pr, mar, mpe, mmap };

struct UaiFiles {
  std::string evidence = {};  ///< In the layout of 2014 or of 2010. Empty: nothing is observed.
  std::string query = {};     ///< The variables to maximize over; for `mmap` alone.
};

/// The result in the format of the 2014 competition: the task's name on a line, then one line for each
/// set of evidence in the file. Variables and states go by their numbers in declared order.
std::string solve_uai(const Engine& engine, UaiTask task, const UaiFiles& files = {}, const Control& control = {});

}  // namespace foresum
