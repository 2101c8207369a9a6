#include "engine/io/cases/case_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "engine/model/text.hpp"
#include "engine/model/timestamp.hpp"

namespace foresum::detail {
namespace {

/// Netica and Hugin write `#0` for the first state.
std::optional<State> state_by_position(const CellRules& rules, std::string_view text) {
  if (!text.starts_with('#')) return std::nullopt;
  State state = 0;
  const auto [end, error] = std::from_chars(text.data() + 1, text.data() + text.size(), state);
  const bool is_position = error == std::errc() && end == text.data() + text.size();
  if (is_position && state < rules.catalog.variables[rules.variable].states.size()) return state;
  return std::nullopt;
}

/// A boolean finds its state among the other pairs of words for true and false.
std::optional<State> state_by_truth(const CellRules& rules, std::string_view text) {
  constexpr std::array<std::array<std::string_view, 2>, 6> kPairs{
      {{"no", "yes"}, {"0", "1"}, {"f", "t"}, {"n", "y"}, {"off", "on"}, {"absent", "present"}}};
  const bool truth = equal_ignoring_case(text, "true");
  if (!truth && !equal_ignoring_case(text, "false")) return std::nullopt;
  for (const auto& [no, yes] : kPairs) {
    const std::optional<State> if_false = rules.catalog.match_state(rules.variable, no);
    const std::optional<State> if_true = rules.catalog.match_state(rules.variable, yes);
    if (if_false && if_true) return truth ? if_true : if_false;
  }
  return std::nullopt;
}

std::optional<State> state_by_number(const CellRules& rules, std::string_view text, double number) {
  const Domain& domain = rules.catalog.domain(rules.variable);
  // A column of measurements has ever new numbers, so names are searched only where they could say otherwise.
  if (domain.is_numeric() && domain.names_agree()) {
    if (const auto holder = domain.state_holding(number)) return holder;
  }
  if (const auto named = rules.catalog.match_state(rules.variable, text)) return named;
  return domain.is_temporal() ? std::nullopt : domain.state_holding(number);
}

std::optional<State> state_by_word(const CellRules& rules, std::string_view text) {
  if (const std::optional<double> time = parse_timestamp(text)) {
    const Domain& domain = rules.catalog.domain(rules.variable);
    if (domain.is_temporal()) return domain.state_holding(*time);
  }
  const std::optional<State> named = rules.catalog.match_state(rules.variable, text);
  if (marks_missing(text)) {
    if (!named) return Cases::kUnobserved;
    const Variable& variable = rules.catalog.variables[rules.variable];
    throw Error(ErrorKind::query,
                fmt::format("{} is ambiguous: it could be the state {} of {} or a missing value; write the state "
                            "exactly, or leave the cell empty",
                            quote(text), quote(variable.states[*named]), quote(variable.name)));
  }
  if (named) return named;
  if (const auto placed = state_by_position(rules, text)) return placed;
  return state_by_truth(rules, text);
}

}  // namespace

bool marks_missing(std::string_view text) {
  constexpr std::array<std::string_view, 9> kMarks = {"NA", "?", "*", ".", "N/A", "#N/A", "<NA>", "NaN", "NULL"};
  return std::ranges::any_of(kMarks, [&](std::string_view mark) { return equal_ignoring_case(text, mark); });
}

bool is_users_marker(const CellOptions& options, std::string_view text, std::optional<double> number) {
  return std::ranges::any_of(options.missing, [&](const std::string& mark) {
    return trim(mark) == text || (number && parse_number(trim(mark)) == number);
  });
}

std::string with_decimal_point(std::string_view text) {
  const std::size_t comma = text.find(',');
  if (comma == std::string_view::npos) return {};
  std::string number(text);
  number[comma] = '.';
  return parse_number(number) ? number : std::string();
}

bool may_part_thousands(std::string_view number) {
  if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
  const std::size_t comma = number.find(',');
  return comma >= 1 && comma <= 3 && number.size() - comma == 4 && !number.starts_with('0');
}

std::string_view plain_cell(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  for (text = trim(text); text.starts_with(kNoBreakSpace);) text = trim(text.substr(kNoBreakSpace.size()));
  while (text.ends_with(kNoBreakSpace)) text = trim(text.substr(0, text.size() - kNoBreakSpace.size()));
  return text.size() > 1 && text[0] == '\'' && text.back() != '\'' ? text.substr(1) : text;
}

State match_cell(const CellRules& rules, std::string_view cell) {
  const std::string_view text = plain_cell(cell);
  for (const std::string_view spelling : {cell, trim(cell), text}) {
    if (spelling.empty()) return Cases::kUnobserved;
    if (const auto exact = rules.catalog.find_state(rules.variable, spelling)) return *exact;
    if (spelling.size() == text.size()) break;
  }
  const std::optional<double> number = parse_number(text);
  if (is_users_marker(rules.options, text, number)) return Cases::kUnobserved;
  if (const auto state = number ? state_by_number(rules, text, *number) : state_by_word(rules, text)) return *state;

  if (const std::string pointed = with_decimal_point(text); !pointed.empty()) {
    if (rules.decimal_comma && !may_part_thousands(text)) return match_cell(rules, pointed);
    // Under any rule for unknown values, this one may well be known.
    if (rules.catalog.domain(rules.variable).is_numeric()) {
      throw Error(ErrorKind::query,
                  fmt::format("the value {} of {} is ambiguous; write a decimal point, and no comma between thousands",
                              quote(text), quote(rules.catalog.variables[rules.variable].name)));
    }
  }
  if (rules.options.unknown == Unknown::unobserved) return Cases::kUnobserved;
  const std::string cause = rules.catalog.no_such_value(rules.variable, text);
  if (rules.options.unknown == Unknown::error) throw Error(ErrorKind::query, cause);
  throw Error(ErrorKind::impossible, "the evidence is impossible: " + cause);
}

}  // namespace foresum::detail

namespace foresum {

State read_cell(const Network& network, VariableId variable, std::string_view text, const CellOptions& options) {
  if (variable >= network.variables().size()) {
    throw Error(ErrorKind::query, fmt::format("there is no variable number {}", std::size_t{variable}));
  }
  return detail::match_cell({*network.model().catalog, variable, options}, text);
}

std::optional<VariableId> find_column(const Network& network, std::string_view title) {
  return network.model().catalog->match(title);
}

}  // namespace foresum
