#include "engine/fit/columns/column_profile.hpp"

#include <cmath>
#include <utility>

#include "engine/model/limits.hpp"
#include "engine/model/timestamp.hpp"

namespace foresum::detail::fitting {

void ColumnProfile::add_value(const CellValue& value, double cells, double weight, std::vector<WeightedValue>& values) {
  using Kind = CellValue::Kind;
  if (value.is_missing()) {
    totals.gaps += cells;
    if (value.kind == Kind::infinite) totals.infinite += cells;
    return;
  }
  totals.weight += weight;
  if (value.kind == Kind::word) {
    if (totals.words == 0) first_word = value.text;
    totals.words += cells;
    return;
  }
  constexpr double kMostWhole = 1e15;  // The name of a state has room for these.
  (value.kind == Kind::number ? totals.numbers : totals.timestamps) += cells;
  if (std::abs(value.number) >= kMostWhole || std::floor(value.number) != value.number) ++totals.fractions;
  if (value.kind == Kind::timestamp && totals.times_of_day == 0 && std::fmod(value.number, kSecondsInDay) != 0) {
    ++totals.times_of_day;
  }
  sketch.has_repeats = sketch.has_repeats || cells > 1;
  values.push_back({value.number, weight});
}

void ColumnProfile::add_spelling(std::string_view text, const ProfileRoom& room) {
  if (has_too_many_spellings) return;
  if (!spellings.contains(text)) spellings.emplace(text);
  if (text.size() > limits::kNameBytes || spellings.size() > (totals.words == 0 ? room.numerals : room.words)) {
    has_too_many_spellings = true;
    spellings.clear();
  }
}

void ColumnProfile::add(const RowBlock::Cells& cells, const Column& column, std::span<const double> weights,
                        const Reading& reading, const ProfileRoom& room) {
  const auto weight_of = [&](std::size_t row) { return weights.empty() ? 1 : weights[row]; };
  std::vector<WeightedValue> values;
  if (has_words(column)) {
    struct Use {
      std::uint32_t cells = 0;
      double weight = 0;
    };
    std::vector<Use> uses(cells.words.size() + 1);  // By code + 1, so that a gap comes first.
    for (std::size_t row = 0; row < cells.codes.size(); ++row) {
      Use& use = uses[static_cast<State>(cells.codes[row] + 1)];
      use.cells += weight_of(row) > 0 ? 1 : 0;
      use.weight += weight_of(row);
    }
    totals.gaps += uses[0].cells;
    for (std::size_t word = 0; word < cells.words.size(); ++word) {
      if (uses[word + 1].cells == 0) continue;
      const CellValue value = reading.value_of(column, cells.words[word]);
      add_value(value, uses[word + 1].cells, uses[word + 1].weight, values);
      if (!value.is_missing()) add_spelling(value.text, room);
    }
  } else {
    values.reserve(cells.numbers.size());
    for (std::size_t row = 0; row < cells.numbers.size(); ++row) {
      if (weight_of(row) > 0) add_value(reading.value_of(column, cells.numbers[row]), 1, weight_of(row), values);
    }
  }
  sketch.add(std::move(values), room.values);
}

void ColumnProfile::merge(ColumnProfile later, const ProfileRoom& room) {
  if (totals.words == 0) first_word = std::move(later.first_word);
  for (const auto total : {&Totals::gaps, &Totals::infinite, &Totals::numbers, &Totals::timestamps, &Totals::words,
                           &Totals::fractions, &Totals::times_of_day, &Totals::weight}) {
    totals.*total += later.totals.*total;
  }
  sketch.is_exact = sketch.is_exact && later.sketch.is_exact;
  sketch.has_repeats = sketch.has_repeats || later.sketch.has_repeats;
  sketch.add(std::move(later.sketch.values), room.values);
  for (const std::string& spelling : later.spellings) add_spelling(spelling, room);
  if (later.has_too_many_spellings) {
    has_too_many_spellings = true;
    spellings.clear();
  }
}

}  // namespace foresum::detail::fitting
