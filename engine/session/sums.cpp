#include "engine/session/sums.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "engine/session/simplified/way.hpp"

namespace foresum::detail {

Error impossible_evidence() { return {ErrorKind::impossible, "the evidence is impossible: it has probability zero"}; }

void check_magnitude(std::span<const double> values) {
  if (std::ranges::all_of(values, [](double value) { return value <= std::numeric_limits<double>::max(); })) return;
  throw Error(ErrorKind::query, "the bound likelihoods make the answer too large for a double; scale them down");
}

Factor sum(const Call& call, const Request& request, std::span<const VariableId> order, bool recurs) {
  const Way way = choose_way(call, Question::sum, request, recurs);
  if (request.contradictory) {
    const auto cells = static_cast<std::size_t>(count_cells(call.model(), request.shape.free));
    return {request.shape.free, std::vector<double>(cells), 0, {}};
  }
  if (!way.is_plain()) return std::move(run_way(call, way, Question::sum, request).front());
  std::vector<Factor>& outputs = call.workspace().outputs;
  call.executor().run(*way.prepared->program, call.arguments(request.evidence, order), outputs);
  return std::exchange(outputs.front(), {});
}

Scaled partition(const Call& call, const Query& query) {
  const Model& model = call.model();
  if (model.normalized && query.interventions.size() < 2) return {1, 0};
  if (query.interventions.empty()) {
    if (const std::optional<Scaled> known = call.snapshot().known_partition()) return *known;
  }
  Request request;
  make_request(query, Part::partition, request);
  if (request.contradictory) {
    throw Error(ErrorKind::impossible, "the interventions are impossible: they set one variable to two states");
  }
  if (model.normalized) return {1, 0};
  const Scaled sum_of_all = total(sum(call, request));
  if (sum_of_all.mantissa == 0) {
    throw Error(ErrorKind::impossible, "the product of the model's tables is zero everywhere, so all is impossible");
  }
  if (query.interventions.empty()) call.snapshot().note_partition(sum_of_all);
  return sum_of_all;
}

}  // namespace foresum::detail
