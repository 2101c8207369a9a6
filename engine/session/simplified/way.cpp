#include "engine/session/simplified/way.hpp"

#include <algorithm>
#include <limits>

#include "engine/plan/prune.hpp"
#include "engine/session/noisy/product_way.hpp"
#include "engine/session/prepare.hpp"
#include "engine/session/simplified/advice.hpp"
#include "engine/session/simplified/parts.hpp"
#include "engine/session/simplified/simplified.hpp"

namespace foresum::detail {
namespace {

/// So many times more must be at stake if the plain plan will serve many runs.
constexpr double kStakeAgainstKeptPlan = 12;
/// The plain plan is kept for the next visit, so another way must come below this share of its time.
constexpr double kClearGainInTime = 0.8;
/// A search has never made a first plan this many times cheaper.
constexpr double kMostGainOfSearch = 1e4;

/// The plain program, or the draft of a heavy one.
std::shared_ptr<const Prepared> first_look(const Call& call, Question question, const Shape& shape, bool recurs) {
  return prepare(call, {.question = question, .depth = Depth::unless_heavy}, shape, recurs);
}

/// Whether the copies that simplifying makes, and an answer over all states, are within the limits.
bool fits_limits(const Call& call, Question question, const Shape& shape, std::span<const TableId> tables) {
  constexpr double kCopies = 4;
  double cells = 0;
  for (const TableId id : tables) cells += static_cast<double>(call.model().tables[id].values->size());
  const double answer = question == Question::sum ? count_cells(call.model(), shape.free) : 0;
  const Limits& limits = call.executor().limits();
  return cells <= limits.multiply_adds &&
         (kCopies * cells + 2 * answer) * sizeof(double) <= static_cast<double>(limits.memory_bytes);
}

/// Whether the rules did more than the planner can do by itself.
bool found_structure(const Tally& tally) {
  return tally.dead_states + tally.failed_states + tally.lumped_states + tally.merged_variables + tally.split_axes > 0;
}

/// First plans differ by chance, so a model that `is_simpler` is the better guess even where its own is the dearer.
bool beats_plain_plan(const Call& call, Question question, const Simplified& whole, const Prepared& plain,
                      bool is_simpler) {
  constexpr double kChanceGap = 3;
  if (whole.time < kClearGainInTime * plain.time) return true;
  // Only the plain plan prunes for each group of targets.
  if (question == Question::marginals && call.model().normalized) return false;
  if (plain.multiply_adds > call.executor().limits().multiply_adds) return true;
  return is_simpler && (call.snapshot().store().specs.empty() || whole.time < kChanceGap * plain.time);
}

Way choose_heavy_way(const Call& call, Question question, const Request& request, bool recurs, const Prepared& plain,
                     bool with_product_form = true) {
  const auto plain_way = [&] { return Way{prepare(call, {question}, request.shape)}; };
  const Forcing forcing = call.engine().forcing();
  const double most_work = call.executor().limits().multiply_adds;
  const bool must = forcing != Forcing::none || plain.multiply_adds > most_work;
  const std::vector<TableId> tables = tables_to_simplify(call.model(), question, request.shape);
  const double repaying =
      kWorkToRepay * (recurs ? kStakeAgainstKeptPlan : 1) * call.snapshot().groundwork().time_to_simplify(tables);
  if (!fits_limits(call, question, request.shape, tables) || (!must && plain.multiply_adds < repaying)) {
    return plain_way();
  }

  Simplified best{nullptr, plain.time, plain.multiply_adds};
  if (question != Question::gradient) {
    Simplified whole = simplified(call, question, request, tables);
    const bool is_simpler = !recurs && found_structure(whole.reduction->tally);
    if (forcing != Forcing::none || beats_plain_plan(call, question, whole, plain, is_simpler)) best = std::move(whole);
  }
  if (with_product_form && (forcing == Forcing::none || forcing == Forcing::product)) {
    // A way beyond the work limit is no rival, however soon it would be done.
    const bool has_rival = forcing == Forcing::none && best.multiply_adds <= most_work;
    const double time = has_rival ? best.time : std::numeric_limits<double>::infinity();
    if (auto product = choose_product_form(call, question, request, time))
      return {nullptr, nullptr, std::move(product)};
  }
  if (question == Question::gradient || question == Question::marginals) {
    const bool forced = forcing == Forcing::parts || (forcing == Forcing::whole && !best.reduction);
    if (forced || parts_are_faster(call, question, request, std::min(best.time, plain.time))) return {};
  }
  if (!best.reduction) return plain_way();
  try {
    return {prepare_simplified(call, question, *best.reduction), best.reduction};
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::limit || plain.multiply_adds > kMostGainOfSearch * most_work) throw;
    call.stop().check();
    return plain_way();
  }
}

/// The way that is left once the product form has met `failure`, which is thrown again if there is none.
Way way_after_product_form(const Call& call, Question question, const Request& request, const Error& failure) {
  if (failure.kind() != ErrorKind::limit || call.engine().forcing() == Forcing::product) throw failure;
  call.stop().check();
  try {
    return choose_heavy_way(call, question, request, false, *first_look(call, question, request.shape, false), false);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::limit) throw;
    call.stop().check();
    throw failure;
  }
}

}  // namespace

Way choose_way(const Call& call, Question question, const Request& request, bool recurs) {
  try {
    std::shared_ptr<const Prepared> plain = first_look(call, question, request.shape, recurs);
    if (plain->program) return {std::move(plain)};
    return choose_heavy_way(call, question, request, recurs, *plain);
  } catch (const Error& error) {
    throw with_advice(call, question, request.shape, error);
  }
}

std::vector<Factor> run_way(const Call& call, const Way& way, Question question, const Request& request, Way* taken) {
  if (taken != nullptr) *taken = way;
  if (way.product) {
    try {
      return run_product_form(call, question, request, *way.product);
    } catch (const Error& error) {
      return run_way(call, way_after_product_form(call, question, request, error), question, request, taken);
    }
  }
  if (way.is_plain()) return call.executor().run(*way.prepared->program, call.arguments(request.evidence));
  if (!way.prepared) return run_parts(call, question, request);
  return run_simplified(call, question, *way.reduction, *way.prepared, request.shape.free);
}

Cost cost_of(const Way& way) {
  if (way.product) return way.product->cost();
  const ProgramCost& cost = cost_of(*way.prepared->program);
  return {cost.multiply_adds + (way.reduction ? way.reduction->tally.multiply_adds : 0), cost.peak_bytes};
}

}  // namespace foresum::detail
