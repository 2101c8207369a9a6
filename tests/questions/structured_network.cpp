#include "tests/questions/structured_network.hpp"

#include <algorithm>
#include <numeric>

#include "engine/session/engine_state.hpp"
#include "tests/support/store_support.hpp"

namespace foresum::testing {
namespace {

enum class Kind { copy, maximum, function, sparse, ignoring, coarse, factored, count };

/// A number from 1 to 5 that depends on its arguments alone.
int mixed(std::uint64_t salt, std::size_t first, std::size_t second = 0) {
  std::uint64_t bits = (salt + first * 1009 + second) * 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 31) * 0xbf58476d1ce4e5b9;
  return static_cast<int>((bits >> 40) % 5) + 1;
}

/// The weight of `state` in a row, before that is normalized. `first` and `last` are the states of two parents.
double weight_of(Kind kind, std::uint64_t salt, std::size_t row, std::size_t first, std::size_t last, std::size_t state,
                 std::size_t states) {
  switch (kind) {
    case Kind::copy:
      return state == (last + salt % 2) % states ? 1 : 0;
    case Kind::maximum:
      return state == std::min(std::max(first, last), states - 1) ? 1 : 0;
    case Kind::function:
      return state == mixed(salt, row) % states ? 1 : 0;
    case Kind::sparse:
      return state == row % states ? 1 : std::max(0, mixed(salt, row, state) - 2);
    case Kind::ignoring:
      return mixed(salt, first, state);
    case Kind::coarse:
      return mixed(salt, first / 2 * 4 + last / 2, state);
    default:
      return mixed(salt, first, state) * mixed(salt + 7777, last, state) / 7.0;
  }
}

/// Clauses of two or three variables, with weights. No table rules a state out by itself, so they call for probing.
Network random_clauses(Random& random) {
  NetworkBuilder builder;
  std::vector<VariableId> variables(8);
  for (std::size_t i = 0; i < variables.size(); ++i) variables[i] = builder.add_variable(std::to_string(i), {"0", "1"});
  for (const VariableId variable : variables) builder.add_potential({variable}, random_rows(random, 1, 2));
  for (int clause = uniform(random, 10, 16); clause > 0; --clause) {
    std::shuffle(variables.begin(), variables.end(), random);
    const int length = clause % 5 == 0 ? 3 : 2;
    std::vector<double> values = random_rows(random, 1, std::size_t{1} << length);
    values[random() % values.size()] = 0;
    builder.add_potential({variables.begin(), variables.begin() + length}, values);
  }
  return builder.build(Rows::keep);
}

}  // namespace

Network structured_network(Random& random, int turn) {
  if (turn % 7 == 6) return random_clauses(random);
  const bool markov = turn % 3 == 2;
  const bool kept = turn % 3 == 1;
  NetworkBuilder builder;
  std::vector<VariableId> order;
  std::vector<std::size_t> counts;
  const int usual = uniform(random, 2, 3);
  for (std::size_t cells = 1; cells < 200; cells *= counts.back()) {
    counts.push_back(uniform(random, 0, 2) == 0 ? uniform(random, 1, 4) : usual);
    order.push_back(builder.add_variable(std::to_string(order.size()), numbered_states(counts.back())));
  }
  std::shuffle(order.begin(), order.end(), random);

  for (std::size_t place = 0; place < (markov ? 2 * order.size() - 2 : order.size()); ++place) {
    const VariableId child = order[place < order.size() ? place : uniform(random, 1, order.size() - 1)];
    std::vector<VariableId> parents(order.begin(), std::ranges::find(order, child));
    std::shuffle(parents.begin(), parents.end(), random);
    parents.resize(std::min<std::size_t>(parents.size(), uniform(random, 1, 3)));
    std::size_t rows = 1;
    for (const VariableId parent : parents) rows *= counts[parent];
    const int least_kind = place < order.size() && !parents.empty() ? 0 : static_cast<int>(Kind::sparse);
    const auto kind = static_cast<Kind>(uniform(random, least_kind, static_cast<int>(Kind::count) - 1));
    const std::uint64_t salt = random();

    std::vector<double> values;
    for (std::size_t row = 0; row < rows; ++row) {
      const std::size_t first = parents.empty() ? 0 : row / (rows / counts[parents.front()]);
      const std::size_t last = parents.empty() ? 0 : row % counts[parents.back()];
      std::vector<double> weights(counts[child]);
      for (std::size_t state = 0; state < weights.size(); ++state) {
        weights[state] = weight_of(kind, salt, row, first, last, state, weights.size());
      }
      const double sum = markov || (kept && salt % 3 == 0) ? 3 : std::accumulate(weights.begin(), weights.end(), 0.0);
      for (const double weight : weights) values.push_back(weight / sum);
    }
    if (markov) parents.push_back(child);
    markov ? builder.add_potential(parents, values) : builder.set_table(child, parents, values);
  }
  return builder.build(markov || kept ? Rows::keep : Rows::strict);
}

Engine simplifying_engine(const Network& network, bool by_parts, EngineOptions options) {
  Engine engine(network, std::move(options));
  engine.state().force_simplification(by_parts ? detail::Forcing::parts : detail::Forcing::whole);
  return engine;
}

}  // namespace foresum::testing
