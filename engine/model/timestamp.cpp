#include "engine/model/timestamp.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cmath>

#include "engine/model/text.hpp"

namespace foresum::detail {
namespace {

constexpr double kMicrosInSecond = 1e6;

bool take_sign(std::string_view& text, char sign) {
  if (!text.starts_with(sign)) return false;
  text.remove_prefix(1);
  return true;
}

/// Takes `least` to `most` digits, whose value must be below `limit`.
bool take_field(std::string_view& text, std::size_t least, std::size_t most, int limit, int& value) {
  std::size_t size = 0;
  for (value = 0; size < most && size < text.size() && is_digit(text[size]); ++size) {
    value = 10 * value + (text[size] - '0');
  }
  text.remove_prefix(size);
  return size >= least && value < limit;
}

std::optional<double> take_date(std::string_view& text) {
  int year = 0;
  int month = 0;
  int day = 0;
  if (!take_field(text, 4, 4, 10000, year)) return std::nullopt;
  const char sign = text.starts_with('/') ? '/' : '-';
  if (!take_sign(text, sign) || !take_field(text, 1, 2, 13, month) || !take_sign(text, sign) ||
      !take_field(text, 1, 2, 32, day)) {
    return std::nullopt;
  }
  const std::chrono::year_month_day date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return kSecondsInDay * static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
}

std::optional<double> take_time_of_day(std::string_view& text) {
  int hour = 0;
  int minute = 0;
  int second = 0;
  if (!take_field(text, 1, 2, 24, hour) || !take_sign(text, ':') || !take_field(text, 2, 2, 60, minute) ||
      (take_sign(text, ':') && !take_field(text, 2, 2, 61, second))) {
    return std::nullopt;
  }
  double seconds = 3600 * hour + 60 * minute + second;
  if (take_sign(text, '.')) {
    for (double unit = 0.1; !text.empty() && is_digit(text[0]); text.remove_prefix(1), unit /= 10) {
      seconds += unit * (text[0] - '0');
    }
  }
  return seconds;
}

/// How many seconds the zone is ahead of UTC.
std::optional<double> read_zone(std::string_view text) {
  if (text.empty() || text == "Z" || text == "UTC") return 0;
  const bool behind = take_sign(text, '-');
  int hours = 0;
  int minutes = 0;
  if (!(behind || take_sign(text, '+')) || !take_field(text, 2, 2, 24, hours)) return std::nullopt;
  if ((take_sign(text, ':') || !text.empty()) && !take_field(text, 2, 2, 60, minutes)) return std::nullopt;
  if (!text.empty()) return std::nullopt;
  return (behind ? -60 : 60) * (60 * hours + minutes);
}

}  // namespace

std::optional<double> parse_timestamp(std::string_view text) {
  const std::optional<double> date = take_date(text);
  if (!date || text.empty()) return date;
  if (!take_sign(text, ' ') && !take_sign(text, 'T')) return std::nullopt;
  const std::optional<double> time = take_time_of_day(text);
  const std::optional<double> zone = time ? read_zone(trim(text)) : std::nullopt;
  return zone ? nearest_timestamp(*date - *zone + *time) : std::nullopt;
}

std::optional<double> nearest_timestamp(double seconds) {
  constexpr double kYear0 = -62167219200;
  constexpr double kYear10000 = 253402300800;
  const double whole = std::floor(seconds);
  if (whole != seconds) seconds = whole + std::round((seconds - whole) * kMicrosInSecond) / kMicrosInSecond;
  return seconds >= kYear0 && seconds < kYear10000 ? std::optional(seconds) : std::nullopt;
}

std::string format_date(double seconds) {
  const std::chrono::days days(static_cast<int>(std::floor(std::floor(seconds) / kSecondsInDay)));
  const std::chrono::year_month_day date{std::chrono::sys_days(days)};
  return fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
                     static_cast<unsigned>(date.day()));
}

std::string format_timestamp(double seconds) {
  const double micros_in_all = std::round((seconds - std::floor(seconds)) * kMicrosInSecond);
  const double whole = std::floor(seconds) + std::floor(micros_in_all / kMicrosInSecond);
  const int of_day = static_cast<int>(whole - kSecondsInDay * std::floor(whole / kSecondsInDay));
  std::string text =
      fmt::format("{} {:02}:{:02}:{:02}", format_date(whole), of_day / 3600, of_day / 60 % 60, of_day % 60);
  if (const int micros = static_cast<int>(std::fmod(micros_in_all, kMicrosInSecond)); micros != 0) {
    text += fmt::format(".{:06}", micros);
    text.erase(text.find_last_not_of('0') + 1);
  }
  return text;
}

}  // namespace foresum::detail
