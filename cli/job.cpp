#include "cli/job.hpp"

#include <fmt/format.h>

#include "cli/json.hpp"
#include "cli/names.hpp"
#include "cli/output.hpp"
#include "cli/terminal.hpp"
#include "foresum/io.hpp"
#include "foresum/store.hpp"

namespace foresum::cli {
namespace {

Network load(const Arguments& arguments) {
  check_paths(arguments);
  return load_and_warn(arguments);
}

void attach_store(Engine& engine, const Arguments& arguments) {
  const Store store = Store::load(arguments.store, {.map = arguments.map_store});
  try {
    use_store(engine, store);
  } catch (const Error& error) {
    throw Error(error.kind(), fmt::format("{}: {}", arguments.store, error.what()));
  }
  if (arguments.method && *arguments.method != store.describe_briefly().method) {
    warn(fmt::format("--method {} is ignored: {} was made for the other method", name_of(kMethods, *arguments.method),
                     arguments.store));
  }
}

Engine make_engine(const Network& network, const Arguments& arguments) {
  EngineOptions options = arguments.engine;
  options.order = given_order(network, arguments);
  // A store brings its own tree.
  if (arguments.store.empty()) options.method = arguments.method.value_or(Method::automatic);
  Engine engine(network, std::move(options));
  if (!arguments.store.empty()) attach_store(engine, arguments);
  return engine;
}

}  // namespace

Network load_and_warn(const Arguments& arguments) {
  Network network = load_network(arguments.network, arguments.rows);
  for (const std::string& warning : network.warnings()) warn(warning);
  return network;
}

std::vector<VariableId> given_order(const Network& network, const Arguments& arguments) {
  return arguments.order_file.empty() ? std::vector<VariableId>() : read_order(network, arguments.order_file);
}

Job::Job(const Arguments& arguments)
    : arguments_(arguments),
      network(load(arguments)),
      engine(make_engine(network, arguments)),
      load_seconds_(loading_.seconds()) {}

Conditions Job::conditions() const {
  std::string text;
  for (const std::string& part : arguments_.given) {
    if (!part.empty()) text += (text.empty() ? "" : ", ") + part;
  }
  Query query = parse_given(network, text, {arguments_.unknown});
  return {.given = std::move(query.given), .interventions = std::move(query.interventions)};
}

std::vector<VariableId> Job::variables() const {
  std::vector<VariableId> ids;
  std::vector<bool> named_before(network.variables().size());
  for (const std::string& name : arguments_.variables) {
    ids.push_back(network.id(name));
    if (named_before[ids.back()]) throw Error(ErrorKind::query, fmt::format("variable '{}' is named twice", name));
    named_before[ids.back()] = true;
  }
  return ids;
}

Status Job::ask(const std::function<void()>& question, const std::string& id) const {
  StreamSummary summary;
  summary.queries = 1;
  const Stopwatch stopwatch;
  try {
    question();
  } catch (const Error& error) {
    const ErrorKind kind = error.kind();
    if (kind != ErrorKind::query && kind != ErrorKind::impossible && kind != ErrorKind::limit) throw;
    if (arguments_.json) print(format_error(error.what(), id) + "\n");
    report(error.what());
    summary.failed = 1;
  }
  summary.seconds = stopwatch.seconds();
  summary.cost = engine.spent();
  return finish(summary);
}

Status Job::finish(const StreamSummary& summary) const {
  if (!arguments_.stats.empty()) {
    JsonObject stats;
    stats.number("queries", summary.queries)
        .number("failed", summary.failed)
        .number("load_seconds", load_seconds_)
        .number("query_seconds", summary.seconds)
        .number("multiply_adds", summary.cost.multiply_adds)
        .number("peak_bytes", summary.cost.peak_bytes)
        .number("threads", engine.options().threads)
        .text("isa", instruction_set());
    print(stats.line(), arguments_.stats);
  }
  return summary.failed > 0 ? Status::some_failed : Status::ok;
}

}  // namespace foresum::cli
