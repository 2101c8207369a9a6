#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "foresum/fit.hpp"

namespace foresum::detail::fitting {

inline constexpr std::size_t kNoColumn = std::numeric_limits<std::size_t>::max();

inline bool has_words(const Column& column) {
  return column.kind == ColumnKind::text || column.kind == ColumnKind::category;
}

/// What a cell holds.
struct CellValue {
  enum class Kind : std::uint8_t { gap, infinite, number, timestamp, word };

  Kind kind = Kind::gap;
  double number = 0;
  std::string_view text = {};  ///< Of a cell of words, as a state would be named.

  [[nodiscard]] bool is_missing() const { return kind == Kind::gap || kind == Kind::infinite; }
};

/// How the cells of a table are read, in every pass.
struct Reading {
  std::vector<Column> columns;
  CellOptions cells = {};
  std::size_t weight_column = kNoColumn;
  bool decimal_commas = false;
  std::string file = {};  ///< For messages; empty unless the rows come from one.

  [[nodiscard]] CellValue value_of(const Column& column, std::string_view word) const;
  [[nodiscard]] CellValue value_of(const Column& column, double number) const;

  /// Throws unless the block has these columns, each with a cell for every row.
  void check(const RowBlock& block) const;

  /// One for each row, or none without a column of weights. `first` is the number of rows before the block.
  [[nodiscard]] std::vector<double> weights(const RowBlock& block, std::uint64_t first) const;

  /// An `Error` of kind `input` that names the row, or its file and line.
  [[nodiscard]] Error error_at(const RowBlock& block, std::uint64_t first, std::size_t row,
                               std::string_view cause) const;
};

}  // namespace foresum::detail::fitting
