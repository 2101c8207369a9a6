#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "foresum/fit.hpp"

namespace foresum::detail::fitting {

/// What the options say of a column. A later role overrides an earlier one.
enum class Role : std::uint8_t { ordinary, kept, target, categorical, ignored };

/// The column of this name, matched as the name of a variable is. Throws an `Error` of kind `query` if there is none.
std::size_t column_named(const std::vector<Column>& columns, std::string_view name);

/// One for each column. The weights are among those ignored, and the ends of required arcs among those kept.
std::vector<Role> column_roles(const std::vector<Column>& columns, const FitOptions& options);

}  // namespace foresum::detail::fitting
