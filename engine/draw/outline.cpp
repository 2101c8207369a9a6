#include "engine/draw/outline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "engine/draw/wording.hpp"

namespace foresum::detail {
namespace {

constexpr std::size_t kNone = std::numeric_limits<std::size_t>::max();
constexpr std::size_t kMostNames = 4;
constexpr std::size_t kMostInputs = 3;
constexpr double kLeastShare = 0.01;  // Of the dearest step; a large plan folds any step that costs less.

/// What hangs directly below one entry, before it is put into words.
struct Members {
  std::size_t fold = kNone;  // The entry that takes this step's hidden operands.
  std::size_t steps = 0;
  std::vector<NodeId> inputs;
  std::vector<std::size_t> stored;
};

class Outliner {
 public:
  Outliner(const Snapshot& snapshot, const Plan& plan, const Request& request)
      : snapshot_(snapshot), network_(snapshot.network()), plan_(plan), request_(request) {}

  Outline run(std::size_t max_steps) {
    const std::vector<bool> shown = dearest_steps(max_steps);
    // Operands come before their steps, so one backward pass meets every consumer first.
    std::vector<std::size_t> consumer(plan_.size(), kNone);
    const NodeId root = plan_.outputs().front();
    if (plan_.node(root).kind != NodeKind::step) consumer[root] = add({Outline::Kind::step, "look up", ""}, kNone);
    for (std::size_t index = root + 1; index-- > 0;) {
      const NodeId id(index);
      if (index != root && consumer[id] == kNone) continue;
      if (plan_.node(id).kind != NodeKind::step) {
        take_input(id, consumer[id]);
        continue;
      }
      const std::size_t entry = shown[id] ? add(step_entry(id), consumer[id]) : fold_below(consumer[id]);
      members_[entry].steps += 1;
      outline_.entries[entry].multiply_adds += plan_.node(id).multiply_adds;
      outline_.multiply_adds += plan_.node(id).multiply_adds;
      for (const NodeId operand : plan_.operands(id)) consumer[operand] = entry;
    }
    for (std::size_t entry = 0, count = members_.size(); entry < count; ++entry) finish(entry);
    std::sort(outline_.stored_factors.begin(), outline_.stored_factors.end());
    return std::move(outline_);
  }

 private:
  [[nodiscard]] bool is_simplified() const { return &plan_.model() != &snapshot_.model(); }

  /// The result's step, and the dearest of the others that lead to it.
  [[nodiscard]] std::vector<bool> dearest_steps(std::size_t max_steps) const {
    const NodeId root = plan_.outputs().front();
    std::vector<bool> live(plan_.size());
    live[root] = true;
    std::vector<NodeId> steps;
    for (std::size_t index = root + 1; index-- > 0;) {
      const NodeId id(index);
      if (!live[id] || plan_.node(id).kind != NodeKind::step) continue;
      steps.push_back(id);
      for (const NodeId operand : plan_.operands(id)) live[operand] = true;
    }
    if (max_steps != 0 && steps.size() > max_steps) {
      std::stable_sort(steps.begin() + 1, steps.end(),
                       [&](NodeId a, NodeId b) { return plan_.node(a).multiply_adds > plan_.node(b).multiply_adds; });
      steps.resize(max_steps);
      const double least = kLeastShare * plan_.node(steps.size() > 1 ? steps[1] : root).multiply_adds;
      while (steps.size() > 1 && plan_.node(steps.back()).multiply_adds < least) steps.pop_back();
    }
    std::vector<bool> shown(plan_.size());
    for (const NodeId step : steps) shown[step] = true;
    return shown;
  }

  std::size_t add(Outline::Entry entry, std::size_t parent) {
    const std::size_t index = outline_.entries.size();
    outline_.entries.push_back(std::move(entry));
    members_.emplace_back();
    if (parent != kNone) outline_.entries[parent].children.push_back(index);
    return index;
  }

  std::size_t fold_below(std::size_t parent) {
    if (outline_.entries[parent].kind == Outline::Kind::fold) return parent;
    if (members_[parent].fold == kNone) {
      const std::size_t fold = add({Outline::Kind::fold, "", ""}, parent);
      members_[parent].fold = fold;
    }
    return members_[parent].fold;
  }

  void take_input(NodeId id, std::size_t parent) {
    const Plan::Node& node = plan_.node(id);
    if (node.kind == NodeKind::stored) {
      members_[parent].stored.push_back(node.source);
      outline_.stored_factors.push_back(node.source);
      const std::vector<TableId>& tables = snapshot_.store().specs[node.source].tables;
      outline_.tables.insert(outline_.tables.end(), tables.begin(), tables.end());
      return;
    }
    members_[parent].inputs.push_back(id);
    if (node.kind == NodeKind::table && !is_simplified()) outline_.tables.emplace_back(node.source);
  }

  [[nodiscard]] Outline::Entry step_entry(NodeId id) const {
    const std::vector<std::string> summed = wording::names(network_, plan_.eliminated(id));
    const std::vector<std::string> kept = wording::names(network_, plan_.scope(id));
    std::string title = plan_.eliminated(id).empty() ? "multiply" : "combine causes";
    if (!summed.empty()) title = "sum out " + wording::list(summed, kMostNames);
    std::string detail = wording::count(plan_.node(id).cells, "cell");
    if (!kept.empty()) detail += " over " + wording::list(kept, kMostNames);
    return {Outline::Kind::step, std::move(title), std::move(detail)};
  }

  /// The names of `variables`, each with its state where it is observed.
  [[nodiscard]] std::vector<std::string> findings(std::span<const VariableId> variables) const {
    const std::vector<VariableId>& observed = request_.shape.observed;
    std::vector<std::string> result;
    for (const VariableId id : variables) {
      if (id >= network_.variables().size()) continue;
      const Variable& variable = network_.variables()[id];
      result.push_back(wording::name(variable.name));
      const auto place = std::lower_bound(observed.begin(), observed.end(), id);
      if (place != observed.end() && *place == id) {
        result.back() += "=" + wording::name(variable.states[request_.evidence.states[place - observed.begin()]]);
      }
    }
    return result;
  }

  [[nodiscard]] std::string input_title(NodeId id) const {
    const std::size_t source = plan_.node(id).source;
    if (plan_.node(id).kind == NodeKind::likelihood) {
      return "likelihood of " + wording::name(network_.variables()[request_.shape.weighted[source]].name);
    }
    const std::span<const VariableId> scope = plan_.model().tables[source].scope;
    if (is_simplified()) {
      if (scope.empty()) return "constant";
      const std::vector<std::string> names = findings(scope);
      return fmt::format("simplified({})", names.empty() ? "…" : wording::list(names, kMostNames));
    }
    if (!network_.is_directed()) return fmt::format("potential({})", wording::list(findings(scope), kMostNames));
    const std::vector<std::string> child = findings(scope.last(1));
    if (child.empty()) return "part of a noisy-MAX";
    const std::span<const VariableId> parents = scope.first(scope.size() - 1);
    if (parents.empty()) return fmt::format("P({})", child.front());
    const std::vector<std::string> conditions = findings(parents);
    return fmt::format("P({} | {})", child.front(), conditions.empty() ? "…" : wording::list(conditions, kMostNames));
  }

  /// Puts a fold into words, and gives an entry its inputs, of which many become one.
  void finish(std::size_t entry) {
    const Members members = std::move(members_[entry]);
    if (outline_.entries[entry].kind == Outline::Kind::fold) {
      outline_.entries[entry].title = wording::count(members.steps, "cheaper step");
      if (!members.inputs.empty()) outline_.entries[entry].detail = wording::count(members.inputs.size(), "input");
    } else if (members.inputs.size() > kMostInputs) {
      std::vector<std::string> titles;
      titles.reserve(members.inputs.size());
      for (const NodeId input : members.inputs) titles.push_back(input_title(input));
      add({Outline::Kind::input, wording::count(titles.size(), "input"), wording::list(titles, 2)}, entry);
    } else {
      for (const NodeId input : members.inputs) add({Outline::Kind::input, input_title(input), ""}, entry);
    }
    add_stored(members.stored, entry);
  }

  void add_stored(const std::vector<std::size_t>& stored, std::size_t parent) {
    if (stored.size() <= kMostInputs) {
      for (const std::size_t index : stored) {
        const FactorSpec& spec = snapshot_.store().specs[index];
        add({Outline::Kind::stored, wording::stored_factor(index, wording::names(network_, spec.scope)),
             wording::stored_size(spec.tables.size(), snapshot_.store().values[index].count * sizeof(double))},
            parent);
      }
      return;
    }
    std::vector<std::string> numbers;
    std::size_t tables = 0;
    for (const std::size_t index : stored) {
      numbers.push_back(std::to_string(index));
      tables += snapshot_.store().specs[index].tables.size();
    }
    add({Outline::Kind::stored, "stored factors " + wording::list(numbers, 8), wording::count(tables, "table")},
        parent);
  }

  const Snapshot& snapshot_;
  const Network& network_;
  const Plan& plan_;
  const Request& request_;
  Outline outline_;
  std::vector<Members> members_;  // Parallel to the entries.
};

}  // namespace

Outline outline(const Snapshot& snapshot, const Plan& plan, const Request& request, std::size_t max_steps) {
  return Outliner(snapshot, plan, request).run(max_steps);
}

}  // namespace foresum::detail
