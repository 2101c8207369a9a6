#include <fmt/format.h>

#include <utility>

#include "engine/io/networks/node_records.hpp"
#include "engine/io/networks/read/readers.hpp"
#include "engine/io/networks/read/scanner.hpp"
#include "engine/model/limits.hpp"
#include "engine/model/topology.hpp"

namespace foresum::detail {
namespace {

struct Function {
  std::vector<VariableId> scope;
  LineNumber line = 0;
  std::vector<double> values = {};
};

void read_variables(Scanner& scanner, NetworkDraft& draft) {
  const LineNumber line = scanner.line();
  const std::size_t count = scanner.count("the number of variables");
  draft.check_room(count, 0, line);
  // A few digits stand for many state names, so all counts are checked before any name is made.
  std::vector<std::size_t> sizes;
  std::size_t all_states = 0;
  for (std::size_t i = 0; i < count; ++i) {
    sizes.push_back(scanner.count("the number of a variable's states"));
    if (sizes[i] > limits::kStates) {
      scanner.fail(fmt::format("variable '{}' has more states than the limit of {}", i, limits::kStates));
    }
    all_states += sizes[i];
  }
  draft.check_room(count, all_states, line);
  for (std::size_t i = 0; i < count; ++i) {
    std::vector<std::string> states(sizes[i]);
    for (std::size_t state = 0; state < states.size(); ++state) states[state] = std::to_string(state);
    draft.add_variable(std::to_string(i), std::move(states), line);
  }
}

std::vector<Function> read_scopes(Scanner& scanner, std::size_t variables) {
  const std::size_t count = scanner.count("the number of functions");
  if (count > limits::kPotentials) {
    scanner.fail(fmt::format("the model has more functions than the limit of {}", limits::kPotentials));
  }
  std::vector<Function> functions;
  while (functions.size() < count) {
    std::vector<VariableId> scope;
    for (std::size_t left = scanner.count("the size of a scope"); left > 0; --left) {
      const std::size_t variable = scanner.count("the number of a variable");
      if (variable >= variables) {
        scanner.fail(fmt::format("function {} names the unknown variable {}; there are {}, counted from 0",
                                 functions.size(), variable, variables));
      }
      scope.emplace_back(variable);
    }
    functions.push_back({std::move(scope)});
  }
  return functions;
}

void read_table(Scanner& scanner, const NetworkDraft& draft, std::size_t index, Function& function) {
  const std::string name = fmt::format("function {}", index);
  function.line = scanner.line();
  const std::size_t cells = draft.potential_cells(function.scope, name, function.line);
  if (const std::size_t count = scanner.count("the size of a table"); count != cells) {
    scanner.fail(fmt::format("{} declares {} numbers, but its scope needs {}", name, count, cells));
  }
  function.values.reserve(std::min(cells, scanner.bytes_left() / 2));
  while (function.values.size() < cells) function.values.push_back(scanner.number(name));
}

/// Whether each variable is last in exactly one scope, and those scopes make no cycle.
bool is_bayesian(const std::vector<Function>& functions, std::size_t variables) {
  std::vector<const Function*> owned(variables);
  for (const Function& function : functions) {
    if (function.scope.empty() || std::exchange(owned[function.scope.back()], &function) != nullptr) return false;
  }
  const auto parents_of = [&](VariableId id) { return std::span(owned[id]->scope).first(owned[id]->scope.size() - 1); };
  return functions.size() == variables && sort_topologically(variables, parents_of).cycle.empty();
}

/// The comments at the end of a fitted network, one for each variable.
void read_recorded_names(std::string_view text, NetworkDraft& draft) {
  const std::string opening = fmt::format("\n# {} =", NodeRecords::kNamesKey);
  std::vector<NodeRecords> records;
  for (std::size_t at = text.find(opening); at != std::string_view::npos; at = text.find(opening, at + 1)) {
    const std::string_view rest = text.substr(at + opening.size());
    records.emplace_back().read(NodeRecords::kNamesKey, rest.substr(0, rest.find('\n')));
  }
  if (records.empty() || records.size() != draft.catalog().variables.size()) return;
  draft.set_name(std::string(NodeRecords::kFittedName));
  for (std::size_t i = 0; i < records.size(); ++i) records[i].apply(VariableId(i), draft);
}

}  // namespace

void read_uai(std::string_view text, NetworkDraft& draft, bool rows_kept) {
  Scanner scanner(text, Scanner::Comments::hash, draft);
  bool directed = scanner.accept_word("BAYES");
  if (!directed && !scanner.accept_word("MARKOV")) scanner.fail_expecting("'BAYES' or 'MARKOV'");
  read_variables(scanner, draft);
  const std::size_t variables = draft.catalog().variables.size();
  std::vector<Function> functions = read_scopes(scanner, variables);
  if (directed && rows_kept) directed = is_bayesian(functions, variables);
  if (!directed) draft.set_undirected();
  for (std::size_t i = 0; i < functions.size(); ++i) {
    Function& function = functions[i];
    read_table(scanner, draft, i, function);
    if (!directed) {
      draft.add_potential(std::move(function.scope), std::move(function.values), function.line);
    } else if (function.scope.empty()) {
      draft.fail(function.line, fmt::format("function {} is the table of no variable; pass --rows keep", i));
    } else {
      const VariableId child = function.scope.back();
      function.scope.pop_back();
      draft.set_table(child, std::move(function.scope), std::move(function.values), function.line);
    }
  }
  const std::string_view comments = text.substr(text.size() - std::min(text.size(), scanner.bytes_left() + 1));
  if (!scanner.at_end()) scanner.fail_expecting("the end of the file after the last table");
  read_recorded_names(comments, draft);
}

}  // namespace foresum::detail
