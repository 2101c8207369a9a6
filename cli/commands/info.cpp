#include <fmt/format.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/job.hpp"
#include "cli/json.hpp"
#include "cli/layout.hpp"
#include "cli/names.hpp"
#include "cli/output.hpp"
#include "foresum/tree.hpp"

namespace foresum::cli {
namespace {

constexpr double kMostCounted = 1e100;

/// A count that has a capped one in it is only a lower bound.
std::string bound_text(double count, bool capped) { return (capped ? "over " : "") + count_text(count); }

struct Tree {
  std::string order;
  TreeSize size;
  bool chosen = false;  ///< This is the one that `--order` asks for.
};

struct NetworkSize {
  std::size_t arcs = 0;
  std::size_t most_states = 0;
  std::size_t most_parents = 0;
  double table_cells = 0;  ///< With every noisy-MAX expanded; counted up to `kMostCounted`.
};

std::vector<Tree> measure_trees(const Network& network, const Arguments& arguments) {
  const std::vector<VariableId> order = given_order(network, arguments);
  const Heuristic wanted = arguments.engine.heuristic;
  std::vector<Tree> trees;
  for (const OrderReport& report : compare_orders(network)) {
    const bool chosen = order.empty() && (wanted == Heuristic::best ? report.best : wanted == report.heuristic);
    trees.push_back({std::string(name_of(kHeuristics, report.heuristic)), report.size, chosen});
  }
  if (!order.empty()) trees.push_back({"file", measure_order(network, order), true});
  return trees;
}

NetworkSize measure(const Network& network) {
  NetworkSize size;
  for (const Variable& variable : network.variables()) {
    size.arcs += variable.parents.size();
    size.most_states = std::max(size.most_states, variable.states.size());
    size.most_parents = std::max(size.most_parents, variable.parents.size());
    double cells = variable.states.size();
    for (const VariableId parent : variable.parents) cells *= network.variables()[parent].states.size();
    size.table_cells = std::min(size.table_cells + cells, kMostCounted);
  }
  return size;
}

JsonObject network_json(const Network& network, const std::vector<Tree>& trees) {
  JsonObject json;
  json.text("name", network.name()).boolean("directed", network.is_directed());
  if (network.is_directed()) {
    const NetworkSize size = measure(network);
    json.number("arcs", size.arcs).number("table_cells", size.table_cells);
  }
  JsonObject orders;
  for (const Tree& tree : trees) {
    if (tree.chosen) json.text("order", tree.order).number("height", tree.size.height).number("width", tree.size.width);
    orders.object(tree.order, JsonObject()
                                  .number("height", tree.size.height)
                                  .number("width", tree.size.width)
                                  .number("mean_factor_cells", tree.size.mean_factor_cells)
                                  .number("max_factor_cells", tree.size.max_factor_cells)
                                  .number("multiply_adds", tree.size.multiply_adds));
  }
  std::vector<JsonObject> variables;
  for (const Variable& variable : network.variables()) {
    std::vector<std::string> parents;
    parents.reserve(variable.parents.size());
    for (const VariableId parent : variable.parents) parents.push_back(network.variables()[parent].name);
    variables.emplace_back().text("name", variable.name).texts("states", variable.states).texts("parents", parents);
    if (!variable.edges.empty()) variables.back().numbers("edges", variable.edges);
  }
  return json.object("orders", orders).objects("variables", variables);
}

std::string network_text(const Network& network, const std::vector<Tree>& trees) {
  const NetworkSize size = measure(network);
  std::vector<Row> facts{
      {network.is_directed() ? "network" : "Markov model", network.name()},
      {"variables", fmt::format("{}, of at most {}", network.variables().size(), counted(size.most_states, "state"))},
  };
  if (network.is_directed()) {
    facts.push_back({"arcs", fmt::format("{}, at most {} into one variable", size.arcs, size.most_parents)});
    facts.push_back({"table cells", bound_text(size.table_cells, size.table_cells >= kMostCounted)});
  }
  std::vector<Row> orders{{"order", "height", "width", "mean factor", "largest factor", "multiply-adds"}};
  for (const Tree& tree : trees) {
    const bool capped = tree.size.max_factor_cells >= kMostCounted;
    orders.push_back({tree.order, std::to_string(tree.size.height), std::to_string(tree.size.width),
                      bound_text(tree.size.mean_factor_cells, capped), bound_text(tree.size.max_factor_cells, capped),
                      bound_text(tree.size.multiply_adds, capped), tree.chosen ? "(chosen)" : ""});
  }
  return table(facts) + "\n" + table(orders);
}

JsonObject store_json(const StoreDescription& store) {
  std::vector<JsonObject> factors;
  for (const StoredFactor& factor : store.factors) {
    factors.emplace_back().texts("scope", factor.scope).texts("tables", factor.tables).number("bytes", factor.bytes);
  }
  return JsonObject()
      .text("network", store.network)
      .text("fingerprint", store.fingerprint)
      .text("method", name_of(kMethods, store.method))
      .number("trees", store.trees)
      .number("bytes", store.bytes)
      .objects("factors", factors);
}

std::string store_text(const StoreDescription& store) {
  std::string method(name_of(kMethods, store.method));
  if (store.trees > 1) method += fmt::format(", with {} trees", store.trees);
  return table({
             {"store for", fmt::format("{}, of {}", store.network, counted(store.variables, "variable"))},
             {"fingerprint", store.fingerprint},
             {"method", method},
             {"factors", fmt::format("{}, {}", store.factors.size(), size_text(store.bytes))},
         }) +
         factor_table(store);
}

}  // namespace

Status run_info(const Arguments& arguments) {
  if (Store::is_store_file(arguments.network)) {
    const StoreDescription store = Store::load(arguments.network).describe();
    print(arguments.json ? store_json(store).line() : store_text(store));
    return Status::ok;
  }
  const Job job(arguments);
  const std::vector<Tree> trees = measure_trees(job.network, arguments);
  const bool has_store = !arguments.store.empty();
  if (arguments.json) {
    JsonObject json = network_json(job.network, trees);
    if (has_store) json.object("store", store_json(current_store(job.engine).describe()));
    print(json.line());
  } else {
    print(network_text(job.network, trees) +
          (has_store ? "\n" + store_text(current_store(job.engine).describe_briefly()) : ""));
  }
  return Status::ok;
}

}  // namespace foresum::cli
