#include "cli/terminal.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <mutex>

#include "cli/signals.hpp"

namespace foresum::cli {
namespace {

using Clock = std::chrono::steady_clock;

constexpr auto kFirstProgress = std::chrono::milliseconds(300);
constexpr auto kNextProgress = std::chrono::milliseconds(100);
constexpr std::string_view kEraseLine = "\r\x1b[K";

std::mutex error_mutex;
std::atomic<bool> status_line_shown = false;

/// A failure to write a message has nowhere to be reported.
void write_error(std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
    if (written <= 0) return;
    text.remove_prefix(written);
  }
}

bool terminal_takes_utf8() {
  for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
    const char* value = std::getenv(name);
    if (value == nullptr || *value == '\0') continue;
    const std::string_view locale = value;
    return locale.find("UTF-8") != std::string_view::npos || locale.find("utf8") != std::string_view::npos;
  }
  return false;
}

/// Exactly `width` columns.
std::string draw_bar(double share, std::size_t width) {
  static const bool utf8 = terminal_takes_utf8();
  static constexpr std::array kEighths{" ", "▏", "▎", "▍", "▌", "▋", "▊", "▉", "█"};
  auto eighths = static_cast<std::size_t>(std::lround(std::clamp(share, 0.0, 1.0) * 8 * static_cast<double>(width)));
  std::string text;
  for (std::size_t column = 0; column < width; ++column) {
    const std::size_t filled = std::min<std::size_t>(eighths, 8);
    eighths -= filled;
    text += utf8 ? kEighths[filled] : filled >= 4 ? "#" : " ";
  }
  return text;
}

std::size_t error_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void show_progress(std::uint64_t done, std::uint64_t total, std::string_view unit, std::string stage, double seconds) {
  stage = stage.empty() || stage.size() + 3 > error_columns() / 2 ? "" : stage + ": ";
  const std::size_t room = error_columns() - 1 - stage.size();
  std::string line = fmt::format("{} {}, {:.0f} s", done, unit, seconds).substr(0, room);
  if (total > 0 && room > 20) {
    const double share = static_cast<double>(done) / static_cast<double>(total);
    line = fmt::format("[{}] {:3.0f}%, {:.0f} s", draw_bar(share, std::min<std::size_t>(room - 18, 40)), 100 * share,
                       seconds);
  }
  const std::lock_guard lock(error_mutex);
  status_line_shown = true;
  write_error(std::string(kEraseLine) + stage + line);
}

}  // namespace

std::string printable(std::string_view text, std::string_view allowed) {
  std::string safe;
  safe.reserve(text.size());
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    // U+0080 to U+009F are controls too.
    if (byte == 0xC2 && i + 1 < text.size() && (static_cast<unsigned char>(text[i + 1]) & 0xE0) == 0x80) {
      safe += fmt::format("\\u{:04x}", static_cast<unsigned char>(text[++i]));
    } else if ((byte < 0x20 || byte == 0x7F) && allowed.find(text[i]) == std::string_view::npos) {
      safe += fmt::format("\\x{:02x}", byte);
    } else {
      safe += text[i];
    }
  }
  return safe;
}

void report(std::string_view message) {
  const std::string line = fmt::format("foresum: {}\n", printable(message));
  const std::lock_guard lock(error_mutex);
  erase_status_line();
  write_error(line);
}

void warn(std::string_view message) { report(fmt::format("warning: {}", message)); }

std::string bar(double share, std::size_t width) {
  static const bool on_terminal = isatty(STDOUT_FILENO) != 0;
  return on_terminal ? draw_bar(share, width) : std::string();
}

Control watch(std::string_view unit, const std::string* stage) {
  Control control{.cancel = &interrupted()};
  const char* terminal = std::getenv("TERM");
  if (isatty(STDERR_FILENO) == 0 || (terminal != nullptr && std::string_view(terminal) == "dumb")) return control;
  const auto start = Clock::now();
  control.progress = [unit, stage, start, next = start + kFirstProgress](std::uint64_t done,
                                                                         std::uint64_t total) mutable {
    const auto now = Clock::now();
    if (now < next) return;
    next = now + kNextProgress;
    show_progress(done, total, unit, stage != nullptr ? *stage : "",
                  std::chrono::duration<double>(now - start).count());
  };
  return control;
}

void erase_status_line() {
  if (status_line_shown.exchange(false)) write_error(kEraseLine);
}

}  // namespace foresum::cli
