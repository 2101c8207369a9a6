#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "engine/fit/columns/value_sketch.hpp"
#include "engine/fit/rows/reading.hpp"

namespace foresum::detail::fitting {

/// How much a profile may remember. With no room for values, the column is passed over.
struct ProfileRoom {
  std::size_t values = 0;
  std::size_t words = 0;
  std::size_t numerals = 0;  ///< Words, in a column that has nothing but numbers and dates so far.
};

/// What the first pass learns of a column.
struct ColumnProfile {
  /// Cells of each kind, and what else merges by a sum.
  struct Totals {
    double gaps = 0;
    double infinite = 0;  ///< They are among the gaps.
    double numbers = 0;
    double timestamps = 0;
    double words = 0;
    double fractions = 0;     ///< Not 0 if some number, or some timestamp's seconds, are not whole.
    double times_of_day = 0;  ///< Not 0 if some timestamp is not midnight.
    double weight = 0;        ///< Of the cells that are no gaps.

    [[nodiscard]] double filled() const { return numbers + timestamps + words; }
  };

  Totals totals;
  ValueSketch sketch;
  std::set<std::string, std::less<>> spellings;  ///< Of all cells of words; empty once there are too many.
  bool has_too_many_spellings = false;
  std::string first_word;  ///< That is neither a number nor a timestamp.

  /// Adds one block's cells of a column. `weights` are empty if all are 1; a row of weight 0 is passed over.
  void add(const RowBlock::Cells& cells, const Column& column, std::span<const double> weights, const Reading& reading,
           const ProfileRoom& room);

  /// Adds the profile of later rows.
  void merge(ColumnProfile later, const ProfileRoom& room);

 private:
  void add_value(const CellValue& value, double cells, double weight, std::vector<WeightedValue>& values);
  void add_spelling(std::string_view text, const ProfileRoom& room);
};

}  // namespace foresum::detail::fitting
