#pragma once

#include <optional>
#include <string>
#include <string_view>

// A timestamp is a number: the seconds since 1970 began in UTC, to a microsecond.

namespace foresum::detail {

inline constexpr double kSecondsInDay = 86400;

/// Reads `2010-07-19` or `2010/07/19`, and after a space or a `T` perhaps `19:12`, `19:12:12` or `19:12:12.5`,
/// and then perhaps `Z`, `UTC` or an offset such as `+02:00`. A time without one is taken as UTC.
std::optional<double> parse_timestamp(std::string_view text);

/// The number that `parse_timestamp` gives for the nearest microsecond; none outside the years 0 to 9999.
std::optional<double> nearest_timestamp(double seconds);

/// `2010-07-19 19:12:12`, with a fraction if it has one. The year must be from 0 to 9999.
std::string format_timestamp(double seconds);

/// `2010-07-19`.
std::string format_date(double seconds);

}  // namespace foresum::detail
