#pragma once

#include "engine/session/call.hpp"

namespace foresum::detail {

/// Checks a query and answers it, in the memory that `answer` has. `recurs` is as in `prepare`.
/// Without `may_route` the caller knows that no family serves it.
void answer_query(const Call& call, const Query& query, Answer& answer, bool recurs = false, bool may_route = true);

/// Answers by the routes that have just been found for `query`. Returns false if it must be planned after all.
bool answer_by_routes(const Call& call, const Query& query, Answer& answer);

/// Answers the query that the call's workspace has just read, by a plan that fits it.
void answer_by_plan(const Call& call, const QueryPlan& plan, Answer& answer);

/// Answers a checked query of any kind, with no `QueryPlan`.
Answer answer_afresh(const Call& call, const Query& query, bool recurs = false);

/// Whether a family answers `query`. Its routes are then in the call's workspace. May throw if it is wrong.
bool finds_family(const Call& call, const Query& query);

/// What answering a checked query would take.
Cost query_cost(const Call& call, const Query& query);

}  // namespace foresum::detail
