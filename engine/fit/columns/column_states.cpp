#include "engine/fit/columns/column_states.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <string_view>

#include "engine/fit/columns/bins.hpp"
#include "engine/fit/rows/coded_block.hpp"
#include "engine/io/cases/case_cells.hpp"
#include "engine/model/timestamp.hpp"

namespace foresum::detail::fitting {
namespace {

constexpr std::size_t kMostCategories = 10'000;
constexpr std::size_t kFewValues = 20;  // So many are not binned unasked, nor taken for ids.
constexpr std::size_t kMostClasses = 256;

[[noreturn]] void refuse_as_too_varied(const Column& column) {
  throw Error(ErrorKind::input,
              fmt::format("column {} has too many values, or too long ones, for a state each; the limit is {}",
                          quote(column.name), kMostStates));
}

/// `id`, `user_id`, `UserId` or `userID`, but not `paid`.
bool is_named_like_id(std::string_view name) {
  if (name.size() < 2 || !equal_ignoring_case(name.substr(name.size() - 2), "id")) return false;
  const char before = name.size() == 2 ? ' ' : name[name.size() - 3];
  return !is_letter(before) || (before == to_lower(before) && name[name.size() - 2] == 'I');
}

/// Integers that never repeat, and either say so by their name or nearly fill their range.
bool holds_ids(const Column& column, const ColumnProfile& profile) {
  const ColumnProfile::Totals& totals = profile.totals;
  if (totals.numbers < 2 || profile.sketch.has_repeats) return false;
  if (is_named_like_id(column.name)) return true;
  const double range = profile.sketch.values.back().value - profile.sketch.values.front().value;
  return totals.fractions == 0 && totals.numbers > kFewValues && range < 2 * totals.numbers;
}

/// The cube root of the rows balances the width of a bin against the noise of its count.
std::size_t default_bins(const ColumnProfile& profile) {
  constexpr double kMostBins = 64;
  if (profile.sketch.values.size() <= kFewValues) return kFewValues;
  const double rows = std::max(profile.totals.filled(), profile.totals.weight);
  return static_cast<std::size_t>(std::min(std::round(std::cbrt(rows)), kMostBins));
}

ColumnStates numeric_states(const Column& column, Role role, const ColumnProfile& profile, const FitOptions& options) {
  const ColumnProfile::Totals& totals = profile.totals;
  const bool is_temporal = totals.timestamps > 0;
  const Scale scale{is_temporal, totals.fractions > 0                      ? 0
                                 : is_temporal && totals.times_of_day == 0 ? kSecondsInDay
                                                                           : 1};
  if (role == Role::categorical && !profile.sketch.is_exact) refuse_as_too_varied(column);
  const std::size_t most_classes = scale.step > 0 ? kMostClasses : kFewValues;
  if (role == Role::categorical || (role == Role::target && profile.sketch.values.size() <= most_classes)) {
    return {value_names(profile.sketch, scale)};
  }
  if (role == Role::ordinary && holds_ids(column, profile)) return {{}, "is left out, since it looks like ids"};
  return {bin_names(profile.sketch, scale, options.bins > 0 ? options.bins : default_bins(profile), options.open_ends)};
}

/// Such as `1,500`, `01/02/2024`, `Feb 13, 2024`, `2.5 kg` or `$5`.
bool resembles_number(std::string_view word) {
  const auto digits = std::ranges::count_if(word, is_digit);
  const bool has_space = word.find(' ') != std::string_view::npos;
  if (digits > 1 && word.find_first_not_of("0123456789+-.,/:'% ") == std::string_view::npos) return true;
  if (digits > 4 && (has_space || is_digit(word[0]))) return true;
  return digits > 0 && (word.starts_with('$') || word.starts_with("€") || word.starts_with("£") ||
                        (has_space && parse_number(word.substr(0, word.find(' '))).has_value()));
}

/// Says so if a column of words was probably meant as numbers or dates, or labels a spreadsheet's row of sums.
std::string doubt_about(const Column& column, const ColumnProfile& profile) {
  const ColumnProfile::Totals& totals = profile.totals;
  const std::string& word = profile.first_word;
  if (column.kind != ColumnKind::text) return {};
  if (totals.words == 0) return "it mixes numbers and dates";
  for (const char* label : {"Total", "TOTAL", "Totals", "Grand Total", "Grand total"}) {
    if (profile.spellings.contains(label))
      return fmt::format("it has '{}'; if that row sums the others, delete it", label);
  }
  if (resembles_number(word)) {
    return fmt::format("{} is not read as a number or a date; write those as 1234.5 and 2010-07-19", quote(word));
  }
  if (2 * totals.words >= totals.filled() || profile.sketch.values.size() < 3) return {};
  return fmt::format("among its {} is {}; if that marks a gap, say so", totals.timestamps > 0 ? "dates" : "numbers",
                     quote(word));
}

ColumnStates word_states(const Column& column, Role role, const ColumnProfile& profile) {
  const bool may_be_left_out = role == Role::ordinary && column.kind == ColumnKind::text;
  const std::string doubt = role == Role::categorical ? "" : doubt_about(column, profile);
  const auto distinct = static_cast<double>(profile.spellings.size());
  const bool rarely_repeats =
      distinct > kFewValues && 2 * distinct > std::max(profile.totals.filled(), profile.totals.weight);
  const bool is_key = distinct > 1 && distinct == profile.totals.filled() && is_named_like_id(column.name);
  if (may_be_left_out && (profile.has_too_many_spellings || rarely_repeats || is_key)) {
    return {{}, "is left out, since it looks like ids or free text" + (doubt.empty() ? "" : ": " + doubt)};
  }
  if (profile.has_too_many_spellings) refuse_as_too_varied(column);

  std::vector<std::string> states = column.states;
  const std::set<std::string_view> declared(column.states.begin(), column.states.end());
  for (const std::string& spelling : profile.spellings) {
    if (!declared.contains(spelling)) states.push_back(spelling);
  }
  // Numbers come first, by value, so that a range over them has a meaning.
  const auto number_of = [](const std::string& state) { return parse_number(state).value_or(kInfinity); };
  std::ranges::stable_sort(states.begin() + std::ssize(column.states), states.end(), {}, number_of);
  if (states.size() > kMostStates) refuse_as_too_varied(column);
  return {std::move(states), doubt.empty() ? "" : "is taken as categories: " + doubt};
}

}  // namespace

ProfileRoom room_for(const Column& column, Role role, const FitOptions& options) {
  constexpr std::size_t kLeastValues = 4096;
  constexpr std::size_t kValuesInBin = 16;
  if (role == Role::ignored) return {};
  if (role == Role::categorical) return {kMostStates, kMostStates, kMostStates};
  const bool stays = role != Role::ordinary || column.kind == ColumnKind::category;
  return {std::max(kLeastValues, kValuesInBin * options.bins), stays ? kMostStates : kMostCategories,
          kMostCategories / 10};
}

ColumnStates choose_states(const Column& column, Role role, const ColumnProfile& profile, const FitOptions& options) {
  const ColumnProfile::Totals& totals = profile.totals;
  if (totals.filled() == 0 && column.states.empty()) {
    return role == Role::ordinary ? ColumnStates{{}, "is left out, since it is empty"} : ColumnStates{{"null"}};
  }
  const bool is_numeric = totals.filled() > 0 && std::max(totals.numbers, totals.timestamps) == totals.filled();
  const bool keeps_spellings = role == Role::categorical && has_words(column);
  ColumnStates chosen = is_numeric && !keeps_spellings ? numeric_states(column, role, profile, options)
                                                       : word_states(column, role, profile);
  if (chosen.states.empty()) return chosen;
  if (totals.gaps > 0 && options.missing == Missing::state && std::ranges::count(chosen.states, "null") == 0) {
    chosen.states.emplace_back("null");
  }
  if (totals.infinite > 0 && chosen.remark.empty()) chosen.remark = "has infinite values, which are taken as gaps";
  return chosen;
}

}  // namespace foresum::detail::fitting
