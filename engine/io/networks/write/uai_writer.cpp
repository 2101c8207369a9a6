#include <algorithm>
#include <array>
#include <charconv>

#include "engine/io/networks/node_records.hpp"
#include "engine/io/networks/write/writers.hpp"
#include "engine/model/model.hpp"

namespace foresum::detail {
namespace {

bool is_numbered(const Network& network) {
  for (std::size_t i = 0; i < network.variables().size(); ++i) {
    const Variable& variable = network.variables()[i];
    if (variable.name != std::to_string(i)) return false;
    for (std::size_t state = 0; state < variable.states.size(); ++state) {
      if (variable.states[state] != std::to_string(state)) return false;
    }
  }
  return true;
}

void write_scope(const std::vector<VariableId>& scope, NetworkText& out) {
  out << std::to_string(scope.size());
  for (const VariableId id : scope) out << " " << std::to_string(id);
  out << "\n";
}

/// Without exponents, which some readers of this format do not know.
void write_table(const std::vector<double>& values, std::size_t width, NetworkText& out) {
  std::array<char, 400> digits;  // The least double has 323 zeros after its point.
  out << "\n" << std::to_string(values.size()) << "\n";
  for (std::size_t i = 0; i < values.size(); ++i) {
    const char* end =
        std::to_chars(digits.data(), digits.data() + digits.size(), values[i], std::chars_format::fixed).ptr;
    out << std::string_view(digits.data(), end - digits.data()) << ((i + 1) % width == 0 ? "\n" : " ");
  }
}

}  // namespace

void write_uai(const Network& network, NetworkText& out) {
  const bool records_names = network.name() == NodeRecords::kFittedName;
  if (records_names) {
    out.warnings.emplace_back("UAI has no names, so they go into comments at its end, which only foresum reads");
  } else if (!is_numbered(network)) {
    out.warnings.emplace_back("UAI has no names: variables and states go by their positions, counted from 0");
  }
  if (std::ranges::any_of(network.variables(), [](const Variable& variable) { return !variable.edges.empty(); })) {
    out.warnings.emplace_back("UAI has no place for the edges of intervals, so they are lost");
  }
  const Model& model = network.model();
  const std::size_t count = model.visible_count;
  out << (model.directed ? "BAYES\n" : "MARKOV\n") << std::to_string(count) << "\n";
  for (std::size_t i = 0; i < count; ++i) out << std::to_string(model.cardinality[i]) << (i + 1 < count ? " " : "\n");
  out << std::to_string(model.directed ? count : model.tables.size()) << "\n";
  if (model.directed) {
    for (std::size_t i = 0; i < count; ++i) {
      std::vector<VariableId> scope = network.variables()[i].parents;
      scope.emplace_back(i);
      write_scope(scope, out);
    }
    for (std::size_t i = 0; i < count; ++i) write_table(network.table(VariableId(i)), model.cardinality[i], out);
  } else {
    for (const Table& table : model.tables) write_scope(table.scope, out);
    for (const Table& table : model.tables) {
      write_table(*table.values, table.scope.empty() ? 1 : model.cardinality[table.scope.back()], out);
    }
  }
  if (!records_names) return;
  for (const Variable& variable : network.variables()) {
    out << "# " << NodeRecords::kNamesKey << " = " << NodeRecords::encode_names(variable) << "\n";
  }
}

}  // namespace foresum::detail
