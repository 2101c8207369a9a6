#include "engine/fit/structure/arc_rules.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/model/text.hpp"

namespace foresum::detail::fitting {

ArcRules::ArcRules(const Network& variables, const FitOptions& options, const std::vector<std::string>& left_out)
    : required_{std::vector<Scope>(variables.variables().size())} {
  const auto refuse = [](const Arc& arc, std::string_view cause) {
    throw Error(ErrorKind::query, fmt::format("the arc from {} to {} {}", quote(arc.parent), quote(arc.child), cause));
  };
  for (std::size_t child = 0; options.network && child < required_.size(); ++child) {
    required_.parents[child] = options.network->variables()[child].parents;
  }
  for (const Arc& arc : options.required) {
    const VariableId parent = variables.id(arc.parent);
    const VariableId child = variables.id(arc.child);
    if (required_.leads(child, parent)) refuse(arc, "closes a cycle of required arcs");
    if (!required_.has_arc(parent, child)) required_.add(parent, child);
  }
  const auto is_absent = [&](const std::string& name) {
    return std::ranges::count(left_out, name) > 0 || std::ranges::count(options.ignore, name) > 0;
  };
  for (const Arc& arc : options.forbidden) {
    if (is_absent(arc.parent) || is_absent(arc.child)) continue;
    const auto [parent, child] = *forbidden_.emplace(variables.id(arc.parent), variables.id(arc.child)).first;
    if (required_.has_arc(parent, child)) refuse(arc, "is both required and forbidden");
  }
}

}  // namespace foresum::detail::fitting
