#include "engine/plan/simplify/axis.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace foresum::detail {

Axis::Axis(const Model& model, const Table& table, VariableId variable)
    : cells(table.values->data()), states(model.cardinality[variable]) {
  auto other = table.scope.begin();
  for (; *other != variable; ++other) outer *= model.cardinality[*other];
  while (++other != table.scope.end()) inner *= model.cardinality[*other];
}

std::vector<double> Axis::select(std::span<const State> kept) const {
  std::vector<double> values(outer * kept.size() * inner);
  double* next = values.data();
  for (std::size_t block = 0; block < outer; ++block) {
    if (inner == 1) {
      for (const State state : kept) *next++ = *at(block, state);
    } else {
      for (const State state : kept) next = std::copy_n(at(block, state), inner, next);
    }
  }
  return values;
}

bool Axis::supports(std::size_t state) const {
  for (std::size_t block = 0; block < outer; ++block) {
    const double* const run = at(block, state);
    for (std::size_t i = 0; i < inner; ++i) {
      if (run[i] != 0) return true;
    }
  }
  return false;
}

Axis::Multiple Axis::multiple(std::size_t state, std::size_t of, double tolerance) const {
  Multiple found;
  for (std::size_t block = 0; block < outer; ++block) {
    const double* const run = at(block, state);
    const double* const base = at(block, of);
    for (std::size_t i = 0; i < inner; ++i) {
      if (found.factor == 0) {
        if ((run[i] == 0) != (base[i] == 0)) return {};
        if (run[i] != 0) found.factor = run[i] / base[i];
      } else if (const double gap = std::abs(run[i] - found.factor * base[i]); gap != 0) {
        if (gap > tolerance * run[i]) return {};
        found.error = std::max(found.error, gap / run[i]);
      }
    }
  }
  return found;
}

std::vector<VariableId> without(std::span<const VariableId> scope, VariableId variable) {
  std::vector<VariableId> rest;
  rest.reserve(scope.size());
  std::ranges::remove_copy(scope, std::back_inserter(rest), variable);
  return rest;
}

}  // namespace foresum::detail
