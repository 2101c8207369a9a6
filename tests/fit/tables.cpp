#include "tests/fit/tables.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "foresum/engine.hpp"
#include "tests/support/brute_force.hpp"
#include "tests/support/scratch.hpp"

namespace foresum::testing {

StateRows draw_rows(Random& random, const Network& network, std::size_t rows, double gaps) {
  StateRows worlds;
  std::vector<double> probabilities;
  enumerate(network, {}, [&](const std::vector<State>& states, double probability) {
    worlds.push_back(states);
    probabilities.push_back(probability);
  });
  std::discrete_distribution<std::size_t> world(probabilities.begin(), probabilities.end());
  std::bernoulli_distribution is_gap(gaps);
  StateRows drawn;
  while (drawn.size() < rows) {
    for (State& state : drawn.emplace_back(worlds[world(random)])) state = is_gap(random) ? Cases::kUnobserved : state;
  }
  return drawn;
}

std::string as_csv(const Network& network, const StateRows& rows, const std::vector<double>& weights,
                   const std::string& hidden) {
  const std::vector<Variable>& variables = network.variables();
  std::string text;  // It starts with an index, so that no row is empty.
  for (const Variable& variable : variables) text += variable.name == hidden ? "" : "," + variable.name;
  text += weights.empty() ? "\n" : ",w\n";
  for (std::size_t row = 0; row < rows.size(); ++row) {
    text += std::to_string(row);
    for (std::size_t i = 0; i < variables.size(); ++i) {
      if (variables[i].name == hidden) continue;
      text += ',';
      if (rows[row][i] != Cases::kUnobserved) text += variables[i].states[rows[row][i]];
    }
    text += weights.empty() ? "\n" : fmt::format(",{}\n", weights[row]);
  }
  return text;
}

Fitted fit_text(const std::string& csv, const FitOptions& options) {
  const ScratchFolder folder;
  return fit(folder.write("table.csv", csv), options);
}

std::vector<std::string> states_of(const Network& network, const std::string& variable) {
  return network.variables()[network.id(variable)].states;
}

std::vector<std::string> parents_of(const Network& network, const std::string& variable) {
  std::vector<std::string> names;
  for (const VariableId parent : network.variables()[network.id(variable)].parents) {
    names.push_back(network.variables()[parent].name);
  }
  return names;
}

double probability_of(const Network& network, const std::string& query) {
  return Engine(network, {.threads = 1}).query(parse_query(network, query, {})).values[0];
}

std::vector<Column> NumberRows::columns() const {
  std::vector<Column> columns;
  while (columns.size() < columns_.size()) columns.push_back({fmt::format("x{}", columns.size()), ColumnKind::number});
  return columns;
}

bool NumberRows::read(RowBlock& block) {
  block.rows = std::min(block_rows_, columns_[0].size() - next_);
  block.columns.resize(columns_.size());
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    block.columns[i].numbers.assign(columns_[i].data() + next_, columns_[i].data() + next_ + block.rows);
  }
  next_ += block.rows;
  return block.rows > 0;
}

}  // namespace foresum::testing
