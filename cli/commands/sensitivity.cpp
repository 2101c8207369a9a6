#include <fmt/format.h>

#include <limits>

#include "cli/commands.hpp"
#include "cli/job.hpp"
#include "cli/json.hpp"
#include "cli/layout.hpp"
#include "cli/output.hpp"
#include "cli/terminal.hpp"

namespace foresum::cli {
namespace {

std::string entries_json(const Network& network, const Sensitivity& result,
                         const std::vector<SensitiveEntry>& entries) {
  const std::vector<Variable>& variables = network.variables();
  std::vector<JsonObject> list;
  for (const SensitiveEntry& entry : entries) {
    JsonObject parents;
    for (const auto& [parent, state] : entry.parents)
      parents.text(variables[parent].name, variables[parent].states[state]);
    const Variable& child = variables[entry.child.variable];
    list.emplace_back()
        .text("variable", child.name)
        .text("state", child.states[entry.child.state])
        .object("parents", parents)
        .number("value", entry.value)
        .number("derivative", entry.derivative);
  }
  return JsonObject()
      .number("probability", result.probability)
      .objects("entries", list)
      .number("log10_evidence", result.log10_evidence)
      .line();
}

std::string entries_table(const Network& network, const Sensitivity& result,
                          const std::vector<SensitiveEntry>& entries) {
  const auto spell = [&](const Assignment& one) {
    const Variable& variable = network.variables()[one.variable];
    return variable.name + "=" + variable.states[one.state];
  };
  std::vector<Row> rows{{"derivative", "value", "entry"}};
  for (const SensitiveEntry& entry : entries) {
    // The parameters of a noisy-MAX name one parent or none.
    const bool is_cell = entry.parents.size() == network.variables()[entry.child.variable].parents.size();
    std::string name = (is_cell ? "P(" : entry.parents.empty() ? "leak(" : "effect(") + spell(entry.child);
    for (const Assignment& parent : entry.parents)
      name += (&parent == entry.parents.data() ? " | " : ", ") + spell(parent);
    rows.push_back({fmt::format("{:+.6g}", entry.derivative), probability_text(entry.value), name + ")"});
  }
  return fmt::format("{}\nThe probability is {}.\n", table(rows), probability_text(result.probability));
}

}  // namespace

Status run_sensitivity(const Arguments& arguments) {
  const Job job(arguments);
  return job.ask([&] {
    const Query query = parse_query(job.network, arguments.query, {arguments.unknown});
    if (!query.free.empty()) {
      const Variable& variable = job.network.variables()[query.free.front()];
      throw Error(ErrorKind::query, fmt::format("sensitivity is of one number: give '{0}' a state, as in P({0}={1})",
                                                variable.name, variable.states.front()));
    }
    const Sensitivity result = sensitivity(job.engine, query.bound, {query.given, query.interventions}, watch("steps"));
    const std::size_t top = arguments.top > 0 ? arguments.top : std::numeric_limits<std::size_t>::max();
    print(
        (arguments.json ? entries_json : entries_table)(job.network, result, most_sensitive(job.network, result, top)));
  });
}

}  // namespace foresum::cli
