#include "engine/fit/rows/reading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "engine/io/cases/case_cells.hpp"
#include "engine/model/timestamp.hpp"

namespace foresum::detail::fitting {

CellValue Reading::value_of(const Column& column, std::string_view word) const {
  using Kind = CellValue::Kind;
  const std::string_view text = plain_cell(word);
  if (text.empty()) return {};
  if (const std::optional<double> time = column.kind == ColumnKind::text ? parse_timestamp(text) : std::nullopt) {
    return {is_users_marker(cells, text, {}) ? Kind::gap : Kind::timestamp, *time, text};
  }
  std::optional<double> number = parse_number(text);
  if (!number && decimal_commas && !may_part_thousands(text)) number = parse_number(with_decimal_point(text));
  if (is_users_marker(cells, text, number)) return {};
  if (column.kind == ColumnKind::category) return {Kind::word, 0, word};
  if (number) return {Kind::number, *number + 0.0, text};  // The sum turns -0 into 0.
  return {marks_missing(text) ? Kind::gap : read_edge(text) ? Kind::infinite : Kind::word, 0, text};
}

CellValue Reading::value_of(const Column& column, double number) const {
  using Kind = CellValue::Kind;
  if (std::isnan(number)) return {};
  if (column.kind == ColumnKind::timestamp) {
    const std::optional<double> time = nearest_timestamp(number);
    return {time ? Kind::timestamp : Kind::infinite, time.value_or(0)};
  }
  if (!cells.missing.empty() && is_users_marker(cells, "NaN", number)) return {};
  return {std::isinf(number) ? Kind::infinite : Kind::number, number + 0.0};
}

void Reading::check(const RowBlock& block) const {
  if (block.columns.size() != columns.size() || (!block.lines.empty() && block.lines.size() != block.rows)) {
    throw Error(ErrorKind::input, "a block of rows does not have the columns of its table, or a line for each row");
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const RowBlock::Cells& column = block.columns[i];
    State most = 0;  // A gap wraps around to 0.
    for (const State code : column.codes) most = std::max<State>(most, code + 1);
    if (has_words(columns[i]) ? column.codes.size() != block.rows || most > column.words.size()
                              : column.numbers.size() != block.rows) {
      throw Error(ErrorKind::input, fmt::format("in a block of rows, column {} lacks cells, or words for its codes",
                                                quote(columns[i].name)));
    }
  }
}

std::vector<double> Reading::weights(const RowBlock& block, std::uint64_t first) const {
  if (weight_column == kNoColumn) return {};
  constexpr double kMostWeight = 1e100;  // So that no sum overflows.
  const Column& column = columns[weight_column];
  const RowBlock::Cells& held = block.columns[weight_column];
  std::vector<double> all(block.rows);
  for (std::size_t row = 0; row < block.rows; ++row) {
    const CellValue value = !has_words(column)                      ? value_of(column, held.numbers[row])
                            : held.codes[row] == Cases::kUnobserved ? CellValue{}
                                                                    : value_of(column, held.words[held.codes[row]]);
    if (value.kind != CellValue::Kind::number || value.number < 0 || value.number > kMostWeight) {
      throw error_at(block, first, row,
                     fmt::format("the weight in column {} must be a number from 0 to 1e100", quote(column.name)));
    }
    all[row] = value.number;
  }
  return all;
}

Error Reading::error_at(const RowBlock& block, std::uint64_t first, std::size_t row, std::string_view cause) const {
  if (block.lines.empty()) return {ErrorKind::input, fmt::format("row {}: {}", first + row + 1, cause)};
  return {ErrorKind::input, fmt::format("{}{}: {}", file.empty() ? "line " : file + ":", block.lines[row], cause)};
}

}  // namespace foresum::detail::fitting
