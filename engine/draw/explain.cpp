#include "foresum/explain.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/draw/dot.hpp"
#include "engine/draw/family_outline.hpp"
#include "engine/draw/outline.hpp"
#include "engine/draw/wording.hpp"
#include "engine/plan/contract.hpp"
#include "engine/plan/prune.hpp"
#include "engine/session/answer_query.hpp"
#include "engine/session/simplified/way.hpp"

namespace foresum {
namespace {

using detail::Outline;
namespace dot = detail::dot;
namespace wording = detail::wording;

/// One of the sums whose quotient answers a query.
struct Sum {
  std::string title;
  Outline outline;
  std::vector<std::string> simplified;  ///< What the rules did, if they ran.
};

std::vector<std::string> rules_applied(const detail::Tally& tally) {
  std::vector<std::string> items;
  const auto add = [&](std::size_t count, std::string_view noun, std::string_view fate) {
    if (count > 0) items.push_back(fmt::format("{} {}", wording::count(count, noun), fate));
  };
  add(tally.dead_states, "state", "ruled out by zeros");
  add(tally.failed_states, "state", "ruled out by probing");
  add(tally.lumped_states, "state", "lumped with others");
  add(tally.removed_variables, "variable", "summed out");
  add(tally.merged_variables, "variable", "merged into others");
  add(tally.split_axes, "variable", "split off a table");
  add(tally.absorbed_tables, "table", "absorbed");
  add(tally.split_tables, "table", "split in two");
  items.push_back(wording::count(tally.multiply_adds, "multiply-add") + " in doing so");
  return items;
}

/// Outlines one sum that the planner answers, and adds its cost to `explanation`.
void explain_sum(const detail::Call& call, const detail::Request& request, std::size_t max_steps, Sum& sum,
                 PlanExplanation& explanation) {
  const detail::Snapshot& snapshot = call.snapshot();
  const detail::Way way = detail::choose_way(call, detail::Question::sum, request);
  const Cost cost = detail::cost_of(way);
  explanation.cost.multiply_adds += cost.multiply_adds;
  explanation.cost.peak_bytes = std::max(explanation.cost.peak_bytes, cost.peak_bytes);
  if (way.is_plain()) {
    const detail::Plan plan = snapshot.planner(call.effort()).plan(request.shape, call.effort());
    sum.outline = detail::outline(snapshot, plan, request, max_steps);
  } else {
    if (way.reduction) {
      const detail::Plan plan = detail::plan_pruned(way.reduction->model, way.reduction->shape, call.effort());
      sum.outline = detail::outline(snapshot, plan, request, max_steps);
      sum.simplified = rules_applied(way.reduction->tally);
    } else {
      sum.outline.entries = {{Outline::Kind::step, "sum the terms of the product form", "", cost.multiply_adds}};
      sum.outline.multiply_adds = cost.multiply_adds;
      sum.simplified = {"noisy-MAX nodes in their product form"};
    }
    sum.outline.tables = detail::relevant_tables(call.model(), request.shape);
  }
  if (!way.prepared) return;
  const std::vector<VariableId>& sliced = detail::cost_of(*way.prepared->program).sliced;
  explanation.sliced.insert(explanation.sliced.end(), sliced.begin(), sliced.end());
}

template <class T>
void sort_unique(std::vector<T>& items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

/// The variables whose own tables no sum needs. A Markov model has none.
std::vector<std::string> pruned_names(const Network& network, std::span<const Sum> sums) {
  if (!network.is_directed()) return {};
  std::vector<bool> used(network.model().tables.size());
  for (const Sum& sum : sums) {
    for (const detail::TableId table : sum.outline.tables) used[table] = true;
  }
  std::vector<VariableId> pruned;
  for (std::size_t variable = 0; variable < used.size(); ++variable) {
    if (!used[variable]) pruned.emplace_back(variable);
  }
  return wording::names(network, pruned);
}

std::string pruned_count(const Network& network, std::size_t pruned) {
  return fmt::format("{} of {}", wording::number(pruned), wording::count(network.variables().size(), "table"));
}

std::string slices(const Network& network, std::span<const VariableId> sliced) {
  double count = 1;
  for (const VariableId variable : sliced) count *= network.model().cardinality[variable];
  const std::vector<std::string> names = wording::names(network, sliced);
  return wording::number(count) + (names.empty() ? "" : ", over " + wording::list(names, 8));
}

std::string totals_text(const Network& network, const PlanExplanation& explanation,
                        std::span<const std::string> pruned) {
  std::vector<std::string> stored;
  stored.reserve(explanation.stored_factors.size());
  for (const std::size_t index : explanation.stored_factors) stored.push_back(fmt::format("#{}", index));
  return fmt::format(
      "multiply-adds   {}\npeak memory     {}\nslices          {}\nstored factors  {}\npruned          {}\n",
      wording::number(explanation.cost.multiply_adds), wording::bytes(explanation.cost.peak_bytes),
      explanation.sliced.empty() ? "none" : slices(network, explanation.sliced) + " (the tree shows the plan unsliced)",
      stored.empty() ? "none" : wording::list(stored, 20),
      pruned.empty() ? "nothing" : pruned_count(network, pruned.size()) + ": " + wording::list(pruned, 5));
}

double share(const Outline& outline, const Outline::Entry& entry) {
  return outline.multiply_adds > 0 ? entry.multiply_adds / outline.multiply_adds : 0;
}

bool does_work(const Outline::Entry& entry) {
  return entry.kind == Outline::Kind::step || entry.kind == Outline::Kind::fold;
}

std::string tree_text(const Sum& sum) {
  // Past this depth the margin stops growing, or the text of a long chain would be quadratic.
  constexpr std::size_t kDeepestMargin = 60;
  struct Visit {
    std::size_t entry;
    std::size_t depth;
    bool last;
  };
  std::string text;
  for (const std::string& item : sum.simplified) {
    text += fmt::format("{}{}\n", text.empty() ? "\nsimplified      " : "                ", item);
  }
  text += fmt::format("\nmultiply-adds  share  {}\n", sum.title);
  std::vector<bool> open;  // For each depth: a later sibling is still to come.
  for (std::vector<Visit> stack = {{0, 0, true}}; !stack.empty();) {
    const Visit visit = stack.back();
    stack.pop_back();
    const Outline::Entry& entry = sum.outline.entries[visit.entry];
    open.resize(visit.depth);
    text += does_work(entry) ? fmt::format("{:>13}  {:>4.0f}%  ", wording::number(entry.multiply_adds),
                                           100 * share(sum.outline, entry))
                             : std::string(22, ' ');
    for (std::size_t depth = 1; depth < std::min(visit.depth, kDeepestMargin); ++depth) {
      text += open[depth] ? "│ " : "  ";
    }
    if (visit.depth > kDeepestMargin) text += fmt::format("[{}] ", visit.depth);
    if (visit.depth > 0) text += visit.last ? "└ " : "├ ";
    text += entry.title + (entry.detail.empty() ? "" : "  (" + entry.detail + ")") + "\n";
    open.push_back(!visit.last);
    // Inputs were added last; they print first, next to their step.
    for (const std::size_t child : entry.children) {
      stack.push_back({child, visit.depth + 1, child == entry.children.front()});
    }
  }
  return text;
}

std::string entry_style(const Outline& outline, const Outline::Entry& entry) {
  const std::string heat = dot::heat(share(outline, entry));
  switch (entry.kind) {
    case Outline::Kind::step:
      return fmt::format("fillcolor=\"{}\"", heat);
    case Outline::Kind::fold:
      return fmt::format("shape=box3d, style=filled, fillcolor=\"{}\"", heat);
    case Outline::Kind::stored:
      return fmt::format("shape=cylinder, style=filled, fillcolor=\"{}\"", dot::kStored);
    case Outline::Kind::input:
      break;
  }
  return "style=filled, penwidth=0";
}

std::string tree_dot(const Sum& sum, std::size_t number) {
  std::string text = fmt::format(
      "  sum{0} [label=\"{1}\", fillcolor=\"{2}\", fontcolor=white, penwidth=0];\n  sum{0} -> n{0}_0 [dir=back];\n",
      number, sum.title, dot::kAccent);
  if (!sum.simplified.empty()) {
    std::vector<std::string> lines = sum.simplified;
    lines.insert(lines.begin(), "simplified");
    text += fmt::format(
        "  simplified{0} [label={1}, style=\"rounded,dashed\"];\n  sum{0} -> simplified{0} [style=invis];\n", number,
        dot::label(lines));
  }
  for (std::size_t index = 0; index < sum.outline.entries.size(); ++index) {
    const Outline::Entry& entry = sum.outline.entries[index];
    std::vector<std::string> lines = {entry.title};
    if (does_work(entry)) {
      lines.push_back(fmt::format("{} ({:.0f}%)", wording::count(entry.multiply_adds, "multiply-add"),
                                  100 * share(sum.outline, entry)));
    }
    if (entry.kind != Outline::Kind::step) lines.push_back(entry.detail);
    text +=
        fmt::format("  n{}_{} [label={}, tooltip=\"{}\", {}];\n", number, index, dot::label(lines),
                    dot::escaped(entry.detail.empty() ? entry.title : entry.detail), entry_style(sum.outline, entry));
    for (const std::size_t child : entry.children) {
      text += fmt::format("  n{0}_{1} -> n{0}_{2} [dir=back];\n", number, index, child);
    }
  }
  return text;
}

std::string plan_dot(const Network& network, const PlanExplanation& explanation, std::span<const Sum> sums,
                     std::span<const std::string> pruned) {
  std::vector<std::string> caption = {fmt::format(
      "{}, {} at the peak, {}", wording::count(explanation.cost.multiply_adds, "multiply-add"),
      wording::bytes(explanation.cost.peak_bytes), wording::count(explanation.stored_factors.size(), "stored factor"))};
  if (!explanation.sliced.empty()) caption.push_back("slices: " + slices(network, explanation.sliced));
  std::string text = dot::begin(caption, "TB");
  for (std::size_t number = 0; number < sums.size(); ++number) text += tree_dot(sums[number], number);
  if (!pruned.empty()) {
    const std::vector<std::string> lines = {"pruned: " + pruned_count(network, pruned.size()),
                                            wording::list(pruned, 6)};
    text += fmt::format("  pruned [label={}, style=\"rounded,dashed\", fontcolor=\"{}\"];\n", dot::label(lines),
                        dot::kMuted);
  }
  return text + "}\n";
}

}  // namespace

PlanExplanation explain(const Engine& engine, const Query& query, std::size_t max_steps, const Control& control) {
  const detail::Call call(engine.state(), control);
  const detail::Snapshot& snapshot = call.snapshot();
  const Network& network = snapshot.network();
  detail::check_query(call.model(), query);
  call.stop().check();

  PlanExplanation explanation;
  const bool by_family = detail::finds_family(call, query);
  std::vector<Sum> sums(detail::shapes_of(query).size());
  for (Sum& sum : sums) {
    const bool joint = &sum == &sums.front();
    sum.title = joint ? "the answer" : "the probability of what is given";
    if (by_family) {
      const detail::FamilyQuery& routes = call.workspace().family;
      sum.outline = detail::family_outline(snapshot, joint ? routes.joint() : routes.given(), max_steps);
      explanation.cost = routes.cost();
      continue;
    }
    detail::Request request;
    detail::bind_request(call.model(), query, joint ? detail::Part::joint : detail::Part::given, request);
    explain_sum(call, request, max_steps, sum, explanation);
  }
  for (const Sum& sum : sums) {
    explanation.stored_factors.insert(explanation.stored_factors.end(), sum.outline.stored_factors.begin(),
                                      sum.outline.stored_factors.end());
  }
  sort_unique(explanation.sliced);
  sort_unique(explanation.stored_factors);

  const std::vector<std::string> pruned = pruned_names(network, sums);
  explanation.text = totals_text(network, explanation, pruned);
  for (const Sum& sum : sums) explanation.text += tree_text(sum);
  explanation.dot = plan_dot(network, explanation, sums, pruned);
  std::erase_if(explanation.sliced, [&](VariableId variable) { return variable >= network.variables().size(); });
  return explanation;
}

}  // namespace foresum
