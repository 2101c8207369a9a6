#include "engine/fit/columns/variables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "engine/fit/columns/column_states.hpp"
#include "engine/io/networks/node_records.hpp"
#include "engine/model/draft.hpp"

namespace foresum::detail::fitting {
namespace {

/// Variables, each with its column.
struct Declared {
  std::vector<Variable> variables;
  std::vector<std::size_t> columns;
};

/// `original` has the network's name and the other names of its states.
NetworkDraft start_draft(const std::vector<Variable>& variables, const Catalog* original) {
  NetworkDraft draft;
  draft.set_name(original != nullptr ? original->name : std::string(NodeRecords::kFittedName));
  for (const Variable& variable : variables)
    draft.offer_edges(draft.add_variable(variable.name, variable.states), variable.edges);
  if (original == nullptr) return draft;
  for (const auto& [variable, aliases] : original->aliases) {
    for (const auto& [alias, state] : aliases.entries) draft.add_alias(variable, state, alias);
  }
  return draft;
}

Declared from_columns(const std::vector<Column>& columns, const std::vector<Role>& roles, Passes& passes,
                      const FitOptions& options, FitSummary& summary) {
  std::vector<ProfileRoom> rooms(columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) rooms[i] = room_for(columns[i], roles[i], options);
  const std::vector<ColumnProfile> profiles = passes.profile(rooms);
  Declared declared;
  std::string remarks;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (roles[i] == Role::ignored) continue;
    if (profiles[i].totals.filled() + profiles[i].totals.gaps == 0)
      throw Error(ErrorKind::input, "the table has no rows");
    ColumnStates chosen = choose_states(columns[i], roles[i], profiles[i], options);
    if (!chosen.remark.empty())
      summary.warnings.push_back(fmt::format("column {} {}", quote(columns[i].name), chosen.remark));
    if (chosen.states.empty()) {
      summary.left_out.push_back(columns[i].name);
      if (remarks.empty()) remarks = "; " + summary.warnings.back();
      continue;
    }
    declared.variables.push_back({columns[i].name, std::move(chosen.states), {}});
    declared.columns.push_back(i);
  }
  if (declared.variables.empty()) throw Error(ErrorKind::input, "no column is left to fit" + remarks);
  if (options.hidden_states == 0) return declared;
  if (std::ranges::count(declared.variables, options.target, &Variable::name) > 0) {
    throw Error(ErrorKind::query,
                fmt::format("the hidden target {} is a column; give it another name", quote(options.target)));
  }
  Variable& hidden = declared.variables.emplace_back(Variable{options.target, {}, {}});
  for (std::size_t state = 0; state < options.hidden_states; ++state) hidden.states.push_back(std::to_string(state));
  declared.columns.push_back(kNoColumn);
  return declared;
}

/// An exact name wins over a loose one.
std::vector<std::size_t> match_columns(const Catalog& catalog, const std::vector<Column>& columns,
                                       const std::vector<Role>& roles, FitSummary& summary) {
  std::vector<std::size_t> matched(catalog.variables.size(), kNoColumn);
  for (const bool exact : {true, false}) {
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (roles[i] == Role::ignored || catalog.find(columns[i].name).has_value() != exact) continue;
      if (const auto variable = catalog.match(columns[i].name); variable && matched[*variable] == kNoColumn) {
        matched[*variable] = i;
      } else {
        summary.left_out.push_back(columns[i].name);
        summary.warnings.push_back(
            fmt::format("column {} is left out, since it is no variable of the network", quote(columns[i].name)));
      }
    }
  }
  return matched;
}

Declared from_network(const std::vector<Column>& columns, const std::vector<Role>& roles, Passes& passes,
                      const FitOptions& options, FitSummary& summary) {
  constexpr ProfileRoom kRoomForTotals{.values = 64};
  Declared declared{options.network->variables(),
                    match_columns(*options.network->model().catalog, columns, roles, summary)};
  std::vector<ProfileRoom> rooms(columns.size());
  std::vector<std::string> hidden;
  for (std::size_t i = 0; i < declared.variables.size(); ++i) {
    const Variable& variable = declared.variables[i];
    if (variable.states.size() > kMostStates) {
      throw Error(ErrorKind::limit,
                  fmt::format("{} has more states than the {} that can be fitted", quote(variable.name), kMostStates));
    }
    if (declared.columns[i] == kNoColumn) {
      hidden.push_back(quote(variable.name));
    } else if (options.missing == Missing::state && std::ranges::none_of(variable.states, is_missing_state)) {
      rooms[declared.columns[i]] = kRoomForTotals;
    }
  }
  if (hidden.size() == declared.variables.size())
    throw Error(ErrorKind::input, "no column is a variable of the network");
  if (!hidden.empty())
    summary.warnings.push_back(fmt::format("hidden, for want of a column: {}", fmt::join(hidden, ", ")));
  if (std::ranges::all_of(rooms, [](const ProfileRoom& room) { return room.values == 0; })) return declared;
  const std::vector<ColumnProfile> profiles = passes.profile(rooms);
  for (std::size_t i = 0; i < declared.variables.size(); ++i) {
    const std::size_t column = declared.columns[i];
    if (column != kNoColumn && profiles[column].totals.gaps > 0) declared.variables[i].states.emplace_back("null");
  }
  return declared;
}

}  // namespace

Coding choose_variables(const std::vector<Column>& columns, Passes& passes, const FitOptions& options,
                        FitSummary& summary) {
  const std::vector<Role> roles = column_roles(columns, options);
  Declared declared = (options.network ? from_network : from_columns)(columns, roles, passes, options, summary);
  NetworkDraft draft =
      start_draft(declared.variables, options.network ? options.network->model().catalog.get() : nullptr);
  for (std::size_t i = 0; i < declared.variables.size(); ++i) {
    draft.set_table(VariableId(i), {}, std::vector<double>(declared.variables[i].states.size(), 1));
  }
  return {std::move(draft).build(Rows::normalize),
          std::move(declared.columns),
          options.missing,
          options.open_ends,
          options.holdout,
          options.seed};
}

Network with_tables(const Model& model, const std::vector<Table>& tables) {
  NetworkDraft draft = start_draft(model.catalog->variables, model.catalog.get());
  for (const Table& table : tables)
    draft.set_table(table.scope.back(), {table.scope.begin(), table.scope.end() - 1}, *table.values);
  return std::move(draft).build(Rows::strict);
}

}  // namespace foresum::detail::fitting
