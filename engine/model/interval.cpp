#include "engine/model/interval.hpp"

#include <array>
#include <cmath>

#include "engine/model/text.hpp"
#include "engine/model/timestamp.hpp"

namespace foresum::detail {
namespace {

/// `7` and `10..19`, which a binned column has by the thousand.
std::optional<NamedInterval> read_integers(std::string_view name) {
  const std::optional<double> low = take_integer(name);
  if (!low) return std::nullopt;
  if (name.empty()) return NamedInterval{Interval::point(*low), true};
  if (!name.starts_with("..")) return std::nullopt;
  name.remove_prefix(2);
  const std::optional<double> high = take_integer(name);
  if (!high || !name.empty() || *high < *low) return std::nullopt;
  return NamedInterval{{{*low, false}, {*high, true}}, false, true};
}

using EdgeReader = std::optional<double> (*)(std::string_view);

/// Two edges with `separator` between them, both included.
std::optional<Interval> read_edges(std::string_view text, std::string_view separator, EdgeReader read = read_edge) {
  const std::size_t at = text.find(separator);
  if (at == std::string_view::npos) return std::nullopt;
  const std::optional<double> low = read(text.substr(0, at));
  const std::optional<double> high = read(text.substr(at + separator.size()));
  if (!low || !high || *high < *low || *low == kInfinity || *high == -kInfinity) return std::nullopt;
  return Interval{{*low, false}, {*high, true}};
}

std::optional<NamedInterval> read_bracketed(std::string_view name, EdgeReader read = read_edge) {
  if (name.size() < 2 || name.find_first_of("([]") != 0 || name.find_last_of(")][") != name.size() - 1) return {};
  const std::string_view inside = name.substr(1, name.size() - 2);
  std::optional<Interval> interval = read_edges(inside, inside.find(';') == std::string_view::npos ? "," : ";", read);
  if (!interval) return std::nullopt;
  if (interval->from.value < interval->to.value) {
    interval->from.after = name.front() != '[';
    interval->to.after = name.back() == ']';
  }
  return NamedInterval{*interval, true};
}

std::optional<NamedInterval> read_comparison(std::string_view name) {
  struct Sign {
    std::string_view text;
    bool is_upper;
    bool after;
  };
  constexpr std::array kSigns = {Sign{"<=", true, true},   Sign{"≤", true, true},   Sign{"<", true, false},
                                 Sign{">=", false, false}, Sign{"≥", false, false}, Sign{">", false, true}};
  for (const Sign& sign : kSigns) {
    if (!name.starts_with(sign.text)) continue;
    const std::optional<double> edge = parse_number(trim(name.substr(sign.text.size())));
    if (!edge) break;
    NamedInterval named = {{}, true};
    (sign.is_upper ? named.interval.to : named.interval.from) = {*edge, sign.after};
    return named;
  }
  return std::nullopt;
}

[[gnu::noinline]] std::optional<NamedInterval> read_any_form(std::string_view name) {
  name = trim(name);
  if (const auto number = parse_number(name)) return NamedInterval{Interval::point(*number), true};
  if (const auto bracketed = read_bracketed(name)) return bracketed;
  if (const auto compared = read_comparison(name)) return compared;
  if (const auto worded = read_edges(name, " to ")) return NamedInterval{*worded};
  const std::optional<Interval> dotted = read_edges(name, "..");
  if (!dotted) return std::nullopt;
  const auto is_whole = [](const Cut& cut) { return std::floor(cut.value) == cut.value; };
  // `0.0..1.0` is a span of real numbers, as `0.5..1.5` is.
  const bool has_point = std::count(name.begin(), name.end(), '.') > 2;
  return NamedInterval{*dotted, false, !has_point && is_whole(dotted->from) && is_whole(dotted->to)};
}

}  // namespace

std::optional<double> read_edge(std::string_view text) {
  text = trim(text);
  if (const auto number = parse_number(text)) return number;
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  if (!equal_ignoring_case(text, "inf") && !equal_ignoring_case(text, "infinity") && text != "∞") return std::nullopt;
  return negative ? -kInfinity : kInfinity;
}

std::optional<NamedInterval> read_interval(std::string_view name) {
  std::optional<NamedInterval> named = read_integers(name);
  if (!named) named = read_any_form(name);
  return named;
}

std::optional<double> read_time_edge(std::string_view text) {
  if (const auto time = parse_timestamp(trim(text))) return time;
  const std::optional<double> edge = read_edge(text);
  return edge && std::isinf(*edge) ? edge : std::nullopt;
}

std::optional<NamedInterval> read_time_interval(std::string_view name) {
  if (const auto time = parse_timestamp(name)) return NamedInterval{Interval::point(*time), true};
  if (const auto bracketed = read_bracketed(name, read_time_edge)) return bracketed;
  const std::optional<Interval> dotted = read_edges(name, "..", parse_timestamp);
  return dotted ? std::optional(NamedInterval{*dotted, false, true}) : std::nullopt;
}

}  // namespace foresum::detail
