#pragma once

#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "engine/session/named_variables.hpp"
#include "engine/session/prepared.hpp"

namespace foresum::detail {

class Call;

/// What turns the joint sum of a query into its answer.
enum class Divisor : std::uint8_t {
  partition,  ///< Nothing is given.
  joint,      ///< Nothing is bound, so the joint adds up to the weight of what is given.
  given,      ///< A sum of its own.
};

Divisor divisor_of(const Model& model, const Query& query);

/// All that a query needs besides its evidence, for queries that name no variable twice.
struct QueryPlan {
  /// An answer with more cells is left to `answer_afresh`, which takes more care of its memory.
  static constexpr std::size_t kMostCells = 4095;

  struct Sum {
    std::shared_ptr<const Prepared> prepared;  ///< Null if the query does not need this sum.
    std::vector<VariableId> observed;
    std::vector<VariableId> weighted;
    bool light = false;                  ///< As `Executor::is_light` says.
    const StoredSlice* slice = nullptr;  ///< That of `prepared`, and its factor in the snapshot.
    const StoredValues* stored = nullptr;
  };

  std::vector<VariableId> free;
  std::vector<std::pair<VariableId, Role>> others;
  std::size_t cases = 1;  ///< The most at once that it was made for.
  Sum joint;
  Sum given;
  Divisor divisor = Divisor::partition;
  bool has_evidence = false;
  bool is_plain_posterior = false;  ///< A few cells in the joint's order, divided by their sum, which is P(given).
  Scaled partition = {1, 0};
  std::size_t cells = 1;             ///< Of the answer.
  std::vector<std::uint32_t> order;  ///< The joint's cell for each of the answer's. Empty if they lie alike.

  /// Whether it is the plan of `query`, which `named` has read.
  [[nodiscard]] bool fits(const Query& query, const NamedVariables& named) const;
};

/// Whether `query`, which `NamedVariables` could read, may have a `QueryPlan`.
bool suits_plan(const Model& model, const Query& query);

/// Prepares the sums of such a query, for up to `cases` at once. There is no plan if one of them is heavy: its
/// way then depends on the evidence.
std::optional<QueryPlan> make_query_plan(const Call& call, const Query& query, std::size_t cases = 1);

/// One caller's plans for one snapshot, in bounded memory. They spare it the cache that all callers share.
class QueryPlans {
 public:
  /// The plan of a query that `named` has read, valid until the next call. Null if it suits none, and
  /// at the first sight of its shape unless the caller knows that it `recurs`.
  const QueryPlan* find(const Call& call, const Query& query, const NamedVariables& named, std::size_t cases,
                        bool recurs);

  void clear();

 private:
  std::unordered_map<std::uint64_t, QueryPlan> plans_;
  std::vector<std::uint32_t> seen_;
  std::size_t bytes_ = 0;
};

}  // namespace foresum::detail
