#pragma once

#include <string>
#include <vector>

#include "engine/fit/columns/column_profile.hpp"
#include "engine/fit/columns/column_roles.hpp"

namespace foresum::detail::fitting {

/// What becomes of a column.
struct ColumnStates {
  std::vector<std::string> states = {};  ///< None if it is left out.
  std::string remark = {};               ///< Why it is left out, or what may be wrong with it; it follows its name.
};

/// What a profile must remember for `choose_states`.
ProfileRoom room_for(const Column& column, Role role, const FitOptions& options);

/// Throws an `Error` of kind `input` if a column that must be kept has too many values.
ColumnStates choose_states(const Column& column, Role role, const ColumnProfile& profile, const FitOptions& options);

}  // namespace foresum::detail::fitting
