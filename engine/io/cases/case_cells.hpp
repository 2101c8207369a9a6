#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "engine/model/catalog.hpp"
#include "foresum/io.hpp"

namespace foresum::detail {

/// `text` without the spaces around it, nor the apostrophe that keeps a spreadsheet from running it.
std::string_view plain_cell(std::string_view text);

/// Whether a plain cell is one of the usual markers of a missing value, such as `NA`.
bool marks_missing(std::string_view text);

/// Whether it is one of `options`. A marker that is a number, such as -999, counts however it is spelt.
bool is_users_marker(const CellOptions& options, std::string_view text, std::optional<double> number);

/// `2.5` for `2,5`; empty if that is no number.
std::string with_decimal_point(std::string_view text);

/// In `1,000` the comma may as well part thousands.
bool may_part_thousands(std::string_view number);

/// How the cells of one column are read.
struct CellRules {
  const Catalog& catalog;
  VariableId variable;
  const CellOptions& options;
  bool decimal_comma = false;
};

/// The state that `cell` stands for, or `Cases::kUnobserved`; see `read_cell`.
State match_cell(const CellRules& rules, std::string_view cell);

}  // namespace foresum::detail
