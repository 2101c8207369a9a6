#include "foresum/refresh.hpp"

#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/job.hpp"
#include "cli/json.hpp"
#include "cli/layout.hpp"
#include "cli/output.hpp"
#include "cli/terminal.hpp"

namespace foresum::cli {

Status run_refresh(const Arguments& arguments) {
  if (arguments.save_store == "-")
    throw Error(ErrorKind::query, "--out: a store is a file, and cannot go to standard output");
  check_paths(arguments);
  Arguments without_store = arguments;
  without_store.store.clear();
  Job job(without_store);
  const Store old = Store::load(arguments.store);

  const Stopwatch building;
  const RefreshSummary summary = refresh_store(job.engine, old, arguments.materialize.max_work, watch("factors"));
  const double seconds = building.seconds();
  const Store store = current_store(job.engine);
  {
    const Postponement until_saved;
    store.save(arguments.save_store);
  }
  print(table({{"stored", fmt::format("{}, {}, in {}", counted(summary.factors, "factor"), size_text(summary.bytes),
                                      arguments.save_store)},
               {"time", fmt::format("{:.3f} s to build", seconds)}}));
  if (summary.dropped > 0) {
    warn(
        fmt::format("{} left out, for the new arcs, --max-build-work, --memory-limit or a double's range. "
                    "Answers stay exact; materialize again for their speed",
                    counted(summary.dropped, "factor")));
  }
  if (!arguments.stats.empty()) {
    JsonObject stats;
    stats.number("factors", summary.factors)
        .number("bytes", summary.bytes)
        .number("dropped", summary.dropped)
        .number("build_seconds", seconds);
    print(stats.line(), arguments.stats);
  }
  return Status::ok;
}

}  // namespace foresum::cli
