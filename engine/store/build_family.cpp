#include "engine/store/build_family.hpp"

#include <algorithm>
#include <unordered_map>

#include "engine/plan/contract.hpp"
#include "engine/plan/prune.hpp"
#include "engine/store/conditional_cells.hpp"
#include "kernels/range.hpp"

namespace foresum::detail {
namespace {

using NodeOfVariable = std::unordered_map<std::size_t, std::size_t>;

NodeOfVariable nodes_of(const FamilyTables& family) {
  NodeOfVariable node_of;
  for (std::size_t node = 0; node < family.specs.size(); ++node) node_of.emplace(family.specs[node].variable, node);
  return node_of;
}

/// Sums out all that is not in the family, then eliminates its variables in turn. The product in a variable's bucket
/// is its conditional, up to a factor for each column: those of the nodes that lack cells are the outputs.
std::optional<Plan> plan_buckets(const Model& model, const FamilyTables& family, const NodeOfVariable& node_of,
                                 const Stop& stop) {
  Shape shape;
  for (const ConditionalSpec& spec : family.specs) shape.free.push_back(spec.variable);
  std::ranges::sort(shape.free);
  Plan plan(model, shape);
  const std::vector<NodeId> inputs = add_inputs(plan, relevant_tables(model, shape));

  const std::size_t last = family.specs.size() - 1;
  std::vector<std::vector<NodeId>> buckets(last + 1);
  const auto put = [&](NodeId factor) {
    std::size_t first = last;
    for (const VariableId variable : plan.scope(factor)) {
      const auto found = node_of.find(variable);
      if (found == node_of.end()) return false;
      first = std::min(first, found->second);
    }
    buckets[first].push_back(factor);
    const ConditionalSpec& spec = family.specs[first];
    return std::ranges::all_of(plan.scope(factor), [&](VariableId variable) {
      return variable == spec.variable || std::ranges::find(spec.context, variable) != spec.context.end();
    });
  };
  if (!std::ranges::all_of(eliminate(plan, inputs, shape.free, Reduce::sum, {1, &stop, nullptr}), put)) return {};
  for (std::size_t node = 0; node <= last; ++node) {
    const NodeId product = plan.add_step(buckets[node], {});
    if (!family.values[node].cells) plan.add_output(product);
    if (!family.specs[node].context.empty() && !put(plan.add_step({&product, 1}, {&family.specs[node].variable, 1})))
      return {};
  }
  return plan;
}

/// From the roots down, since a conditional keeps P(context), which comes from its parent's.
bool fill_in(const Model& model, FamilyTables& family, const NodeOfVariable& node_of, std::vector<Factor> products,
             const Stop& stop) {
  const kernels::RangeWatch watch;
  for (std::size_t node = family.specs.size(); node-- > 0;) {
    if (family.values[node].cells) continue;
    stop.check();
    ConditionalSpec& spec = family.specs[node];
    std::vector<double> prior{1};
    if (!spec.context.empty()) {
      const std::size_t parent = node_of.at(spec.context.front());
      prior = prior_of_child(model, family.specs[parent], family.values[parent], spec);
    }
    if (!products.back().cell_exponents.empty()) return false;
    family.values[node] = make_conditional(model, spec, products.back(), prior);
    products.pop_back();
    if (!family.values[node].cells || watch.tripped()) return false;
  }
  return true;
}

}  // namespace

std::optional<double> build_family(const Model& model, const Executor& executor, const Families& known,
                                   FamilyTables& family, double max_work, const Stop& stop) {
  family.values.resize(family.specs.size());
  bool complete = true;
  for (std::size_t node = 0; node < family.specs.size(); ++node) {
    if (const std::size_t place = known.find(family.specs[node]); place < known.values.size()) {
      family.specs[node] = known.conditionals[place];
      family.values[node] = known.values[place];
    }
    complete &= family.values[node].cells != nullptr;
  }
  if (complete) return 0;
  if (!kernels::range_can_be_watched()) return {};

  const NodeOfVariable node_of = nodes_of(family);
  std::optional<Plan> plan = plan_buckets(model, family, node_of, stop);
  if (!plan || plan->multiply_adds() > max_work) return {};
  try {
    const std::shared_ptr<const Program> program = executor.compile(std::move(*plan), 1, stop);
    const Evidence none;
    if (!fill_in(model, family, node_of, executor.run(*program, {model, none, {}, stop}), stop)) return {};
    return cost_of(*program).multiply_adds;
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::limit) throw;
    return {};
  }
}

bool factors_into(const Model& model, const FamilyTables& family, const Stop& stop) {
  return plan_buckets(model, family, nodes_of(family), stop).has_value();
}

}  // namespace foresum::detail
