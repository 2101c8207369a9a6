#include "engine/search/total.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/search/bound/mini_buckets.hpp"
#include "engine/search/reduce/reduce.hpp"

namespace foresum::detail::search {
namespace {

double total_of_part(const Context& context, const Problem& part, double bytes, Meter& meter) {
  constexpr double kMostCells = 0x1p22;  // Beyond the caches, fixing a variable costs less than it saves.
  const Order order = find_order(part.graph(), meter);
  if (order.vertices.empty() || order.cost <= std::min(kMostCells * context.table_scale, bytes / kBytesOfJoinCell)) {
    return relax(part, order.vertices, order.cost, meter).bound;
  }
  const auto terms = part.terms_by_variable();
  const auto hub = std::ranges::max_element(terms, {}, &std::vector<Index>::size) - terms.begin();
  const auto own_bytes = static_cast<double>(part.bytes());
  meter.budget().require_room(2 * own_bytes, bytes);
  std::vector<double> scores(part.states(hub));
  for (State state = 0; state < scores.size(); ++state) {
    Problem fixed = part;
    fix(fixed.variables[hub], state);
    scores[state] = total_score(context, std::move(fixed), bytes - own_bytes, meter);
  }
  const double best = std::ranges::max(scores);
  if (best == kImpossible) return best;
  double sum = 0;
  for (const double score : scores) sum += std::exp(score - best);
  return best + std::log(sum);
}

}  // namespace

double total_score(const Context& context, Problem problem, double bytes, Meter& meter) {
  Trail unused;
  if (!reduce(problem, context.small_cells(), unused, meter)) return kImpossible;
  double score = 0;
  for (const Problem& part : split_off_parts(problem)) score += total_of_part(context, part, bytes, meter);
  return score + total_of_part(context, problem, bytes, meter);
}

}  // namespace foresum::detail::search
