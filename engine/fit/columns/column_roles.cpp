#include "engine/fit/columns/column_roles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "engine/model/matching.hpp"
#include "engine/model/text.hpp"

namespace foresum::detail::fitting {

std::size_t column_named(const std::vector<Column>& columns, std::string_view name) {
  const auto exact = std::ranges::find(columns, name, &Column::name);
  if (exact != columns.end()) return exact - columns.begin();
  const NameList names{columns.size(), [&](std::size_t i) -> std::string_view { return columns[i].name; }};
  const std::vector<std::uint32_t> loose = loose_matches(name, names);
  if (loose.size() == 1) return loose[0];
  throw Error(ErrorKind::query, loose.empty()
                                    ? fmt::format("there is no column {}{}", quote(name), suggestion(name, names))
                                    : fmt::format("the column {} is ambiguous; write it exactly", quote(name)));
}

std::vector<Role> column_roles(const std::vector<Column>& columns, const FitOptions& options) {
  std::map<std::string_view, std::size_t> seen;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (const auto [first, is_new] = seen.emplace(columns[i].name, i); !is_new) {
      throw Error(ErrorKind::input, fmt::format("columns {} and {} are both named {}; rename one", first->second + 1,
                                                i + 1, quote(columns[i].name)));
    }
  }
  std::vector<Role> roles(columns.size(), Role::ordinary);
  const auto assign = [&](std::string_view name, Role role) {
    Role& held = roles[column_named(columns, name)];
    held = std::max(held, role);
  };
  for (const std::string& name : options.keep) assign(name, Role::kept);
  for (const std::string& name : options.categorical) assign(name, Role::categorical);
  for (const std::string& name : options.ignore) assign(name, Role::ignored);
  if (!options.weight.empty()) assign(options.weight, Role::ignored);
  if (options.network) return roles;
  for (const Arc& arc : options.required) {
    for (const std::string* name : {&arc.parent, &arc.child}) {
      if (options.hidden_states == 0 || *name != options.target) assign(*name, Role::kept);
    }
  }
  if (!options.target.empty() && options.hidden_states == 0) assign(options.target, Role::target);
  return roles;
}

}  // namespace foresum::detail::fitting
