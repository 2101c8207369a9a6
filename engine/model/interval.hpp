#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <string_view>

namespace foresum::detail {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// A place on the number line: just before `value`, or just after it. Open and closed ends then compare alike.
struct Cut {
  double value = 0;
  bool after = false;

  bool operator==(const Cut&) const = default;
  bool operator<(const Cut& other) const {
    return value < other.value || (value == other.value && !after && other.after);
  }
};

/// The numbers between two cuts; by default all of them.
struct Interval {
  Cut from = {-kInfinity, false};
  Cut to = {kInfinity, true};

  static Interval point(double value) { return {{value, false}, {value, true}}; }

  [[nodiscard]] bool empty() const { return !(from < to); }
  [[nodiscard]] Interval operator&(const Interval& other) const {
    return {std::max(from, other.from), std::min(to, other.to)};
  }
  bool operator==(const Interval&) const = default;
};

/// What a state's name says of the numbers that it stands for.
struct NamedInterval {
  Interval interval;       ///< With both ends included, where no bracket decides.
  bool bracketed = false;  ///< The name says which ends are included.
  bool integers = false;   ///< Only the whole numbers in it count.
};

/// Reads a number, `inf` or `-inf`.
std::optional<double> read_edge(std::string_view text);

/// Reads `3`, `(0, 10]`, `[0;10[`, `0 to 10`, `<7.5`, `>=7.5` or `10..19`. An end may be `inf` or `-inf`.
std::optional<NamedInterval> read_interval(std::string_view name);

/// Reads a timestamp, `inf` or `-inf`.
std::optional<double> read_time_edge(std::string_view text);

/// Reads a timestamp, two with `..` between them for the whole days or seconds that they span, or two in brackets.
std::optional<NamedInterval> read_time_interval(std::string_view name);

}  // namespace foresum::detail
