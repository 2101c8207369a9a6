#include <fcntl.h>
#include <unistd.h>

#include <exception>
#include <new>

#include "cli/allocator.hpp"
#include "cli/arguments.hpp"
#include "cli/signals.hpp"
#include "cli/terminal.hpp"

namespace {

/// A file must not take the place of a standard stream that is closed, or messages would end up in it.
/// Each stand-in is open the wrong way round, so that using it still fails.
void hold_closed_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) == -1) open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  }
}

}  // namespace

int main(int argc, char** argv) {
  using namespace foresum::cli;
  widen_heap();
  hold_closed_streams();
  install_signal_handlers();
  try {
    const std::optional<Arguments> arguments = parse_arguments(argc, argv);
    const Status status = arguments ? arguments->command(*arguments) : Status::ok;
    erase_status_line();
    return static_cast<int>(status);
  } catch (const std::bad_alloc&) {
    report("out of memory; try a lower --memory-limit");
  } catch (const std::exception& error) {
    report(error.what());
  }
  return static_cast<int>(Status::failed);
}
