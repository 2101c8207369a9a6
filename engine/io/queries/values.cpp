#include "engine/io/queries/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/model/text.hpp"
#include "engine/model/timestamp.hpp"

namespace foresum::detail {
namespace {

/// The numbers of one end of a range: of the state of that name, or else of the number itself.
Interval numeric_place(const Catalog& catalog, VariableId variable, const Domain& domain, std::string_view text) {
  const std::optional<double> number = parse_number(trim(text));
  if (number && domain.names_agree()) return Interval::point(*number);
  if (const auto time = domain.is_temporal() ? read_time_edge(text) : std::nullopt) return Interval::point(*time);
  const std::string& name = catalog.variables[variable].name;
  if (const std::optional<State> state = catalog.match_state(variable, text)) {
    if (const std::optional<Interval> interval = domain.interval_of(*state)) return *interval;
    throw Error(ErrorKind::query,
                fmt::format("{} marks a missing value of {}, and cannot end a range", quote(text), quote(name)));
  }
  if (domain.is_temporal()) {
    throw Error(
        ErrorKind::query,
        fmt::format("the states of {} are dates, but {} is not one; write 2010-07-19 or \"2010-07-19 19:12:12\"",
                    quote(name), quote(text)));
  }
  if (const std::optional<double> edge = read_edge(text)) return Interval::point(*edge);
  throw Error(ErrorKind::query, fmt::format("the states of {} are numbers, but {} is not one{}", quote(name),
                                            quote(text), suggestion(text, catalog.state_names(variable))));
}

/// The same in declared order, where a state's number is its position.
Interval declared_place(const Catalog& catalog, VariableId variable, const Domain& domain, std::string_view text) {
  if (domain.kind() == Domain::Kind::scrambled) {
    const Variable& declared = catalog.variables[variable];
    const auto word = std::ranges::find_if(
        declared.states, [](const std::string& state) { return !read_interval(state) && !is_missing_state(state); });
    throw Error(ErrorKind::query,
                fmt::format("{} has no order for a range to follow: its state {} is not a number, and its numbers are "
                            "not declared in rising order; list the states that you mean",
                            quote(declared.name), quote(*word)));
  }
  if (const std::optional<State> state = catalog.match_state(variable, text)) return Interval::point(*state);
  throw Error(ErrorKind::query, catalog.no_such_state(variable, text));
}

void append_declared(const Variable& variable, const Domain& domain, const Interval& positions,
                     std::span<const RangeEnd> ends, std::vector<StateSlice>& slices) {
  const auto clamped = [&](const Cut& cut) {
    return static_cast<State>(std::clamp(cut.value + (cut.after ? 1 : 0), 0.0, 1.0 * variable.states.size()));
  };
  State first = clamped(positions.from);
  const State end = clamped(positions.to);
  // Among numbers, a missing value lies in no range that does not name it.
  for (State state = first; domain.kind() == Domain::Kind::mixed && state < end; ++state) {
    const auto names_it = [&](const RangeEnd& named) {
      return equal_ignoring_case(named.text, variable.states[state]);
    };
    if (!is_missing_state(variable.states[state]) || std::ranges::any_of(ends, names_it)) continue;
    if (first < state) slices.push_back({first, state - 1});
    first = state + 1;
  }
  if (first < end) slices.push_back({first, end - 1});
}

}  // namespace

std::optional<StateSlice> find_value(const Catalog& catalog, VariableId variable, std::string_view text) {
  if (const std::optional<State> exact = catalog.find_state(variable, text)) return StateSlice{*exact, *exact};
  const std::optional<double> time = parse_timestamp(trim(text));
  const std::optional<double> number = time ? time : parse_number(trim(text));
  const Domain* domain = number ? &catalog.domain(variable) : nullptr;
  if (domain != nullptr && domain->is_temporal() != time.has_value()) domain = nullptr;
  if (domain == nullptr || !domain->is_numeric() || !domain->names_agree() || catalog.aliases.contains(variable)) {
    if (const std::optional<State> loose = catalog.match_state(variable, text)) return StateSlice{*loose, *loose};
  }
  const std::optional<State> state = domain == nullptr ? std::nullopt : domain->state_holding(*number);
  if (!state) return std::nullopt;
  const Interval point = Interval::point(*number);
  if (domain->interval_of(*state) != point) return StateSlice{*state, *state, point, !domain->is_countable(*state)};
  // From 2^53 on, different integers share a double.
  return std::abs(*number) < 0x1p53 ? std::optional(StateSlice{*state, *state}) : std::nullopt;
}

void append_range(const Catalog& catalog, VariableId variable, std::span<const RangeEnd> ends, bool may_run_backwards,
                  std::vector<StateSlice>& slices) {
  const Domain& domain = catalog.domain(variable);
  Interval range;
  Interval with_ends;
  std::string_view low;
  std::string_view high;
  for (const RangeEnd& end : ends) {
    const Interval place = domain.is_numeric() ? numeric_place(catalog, variable, domain, end.text)
                                               : declared_place(catalog, variable, domain, end.text);
    if (end.is_upper) {
      range.to = std::min(range.to, end.included ? place.to : place.from);
      if (place.to < with_ends.to) high = end.text;
      with_ends.to = std::min(with_ends.to, place.to);
    } else {
      range.from = std::max(range.from, end.included ? place.from : place.to);
      if (with_ends.from < place.from) low = end.text;
      with_ends.from = std::max(with_ends.from, place.from);
    }
  }
  if (with_ends.empty() && !may_run_backwards) {
    throw Error(ErrorKind::query, fmt::format("the range of {} runs backwards: {} comes after {}",
                                              quote(catalog.variables[variable].name), quote(low), quote(high)));
  }
  if (domain.is_numeric()) {
    domain.cover(range, slices);
  } else {
    append_declared(catalog.variables[variable], domain, range, ends, slices);
  }
}

}  // namespace foresum::detail
