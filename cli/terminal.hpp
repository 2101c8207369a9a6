#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "foresum/control.hpp"

namespace foresum::cli {

/// `text` with control characters, other than those in `allowed`, written out as `\x1b`.
/// Names come from files, and must not steer the terminal.
std::string printable(std::string_view text, std::string_view allowed = {});

/// Says one thing on standard error. Any thread may call it.
void report(std::string_view message);
void warn(std::string_view message);

/// A bar filled to `share` of `width` columns; empty unless standard output is a terminal.
std::string bar(double share, std::size_t width = 30);

/// Cancels on a signal. If standard error is a terminal, it also shows progress there once the work
/// has taken long enough to wonder. `unit` names what is counted while the total is unknown, and `stage`, which
/// may change between reports, what the work is at.
Control watch(std::string_view unit, const std::string* stage = nullptr);

/// Takes the progress bar off the terminal, if it is there. Safe in a signal handler.
void erase_status_line();

}  // namespace foresum::cli
