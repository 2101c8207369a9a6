#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "engine/plan/simplify/axis.hpp"
#include "engine/plan/simplify/rules.hpp"

namespace foresum::detail {
namespace {

/// The cells over two axes of a table, at one joint state of the others.
struct Matrix {
  const double* cells;
  const Axis& rows;
  const Axis& columns;

  [[nodiscard]] double at(std::size_t row, std::size_t column) const {
    return cells[row * rows.inner + column * columns.inner];
  }

  /// The row and column of the first nonzero, or of the last cell.
  [[nodiscard]] std::array<std::size_t, 2> pivot() const {
    for (std::size_t row = 0; row < rows.states; ++row) {
      for (std::size_t column = 0; column < columns.states; ++column) {
        if (at(row, column) != 0) return {row, column};
      }
    }
    return {rows.states - 1, columns.states - 1};
  }

  /// Whether it is a column times a row. Raises `error` to the largest relative difference.
  bool has_rank_one(double tolerance, double& error) const {
    const auto [top, left] = pivot();
    for (std::size_t row = top + 1; row < rows.states; ++row) {
      for (std::size_t column = 0; column < columns.states; ++column) {
        const double product = at(row, column) * at(top, left);
        const double gap = std::abs(product - at(row, left) * at(top, column));
        if (gap > tolerance * product) return false;
        if (gap != 0) error = std::max(error, gap / product);
      }
    }
    return true;
  }
};

/// Two tables, each without one of the axes.
struct Halves {
  std::vector<double> with_slow;
  std::vector<double> with_fast;
  double error = 0;
};

std::optional<Halves> halves_of(const Axis& slow, const Axis& fast, double tolerance) {
  const std::size_t between = slow.inner / (fast.states * fast.inner);
  const auto all_matrices = [&](const auto& visit) {
    for (std::size_t block = 0; block < slow.outer; ++block) {
      for (std::size_t middle = 0; middle < between; ++middle) {
        const double* const corner = slow.at(block, 0) + middle * fast.states * fast.inner;
        for (std::size_t i = 0; i < fast.inner; ++i) {
          if (!visit(Matrix{corner + i, slow, fast}, block, middle, i)) return false;
        }
      }
    }
    return true;
  };
  Halves halves;
  if (!all_matrices([&](const Matrix& matrix, auto...) { return matrix.has_rank_one(tolerance, halves.error); })) {
    return std::nullopt;
  }
  halves.with_slow.resize(fast.outer * fast.inner);
  halves.with_fast.resize(slow.outer * slow.inner);
  all_matrices([&](const Matrix& matrix, std::size_t block, std::size_t middle, std::size_t i) {
    const auto [top, left] = matrix.pivot();
    const double pivot = matrix.at(top, left);
    for (std::size_t row = 0; row < slow.states; ++row) {
      halves.with_slow[((block * slow.states + row) * between + middle) * fast.inner + i] = matrix.at(row, left);
    }
    for (std::size_t column = 0; pivot != 0 && column < fast.states; ++column) {
      halves.with_fast[((block * between + middle) * fast.states + column) * fast.inner + i] =
          matrix.at(top, column) / pivot;
    }
    return true;
  });
  return halves;
}

}  // namespace

bool split_axis(FactorGraph& graph, TableId id) {
  const Table& table = graph.table(id);
  if (table.scope.size() < 2 || !graph.is_tame(id) || graph.is_settled(id)) return false;
  for (const VariableId variable : table.scope) {
    const Axis axis(graph.model(), table, variable);
    std::vector<double> weights;
    double error = 0;
    for (std::size_t state = 1; state < axis.states; ++state) {
      const Axis::Multiple multiple = axis.multiple(state, 0, graph.tolerance());
      if (multiple.factor == 0) break;
      weights.resize(state, 1);
      weights.push_back(multiple.factor);
      error = std::max(error, multiple.error);
    }
    if (weights.size() < axis.states) continue;
    const Table whole = graph.remove(id);
    ++graph.tally().split_axes;
    graph.charge(error);
    graph.add(without(whole.scope, variable), axis.select(std::array{State{0}}));
    graph.add({variable}, std::move(weights));
    return true;
  }
  return false;
}

bool split_table(FactorGraph& graph, TableId id) {
  const Model& model = graph.model();
  const Table& table = graph.table(id);
  if (table.scope.size() < 3 || !graph.is_tame(id)) return false;
  for (auto slow = table.scope.begin(); slow != table.scope.end(); ++slow) {
    const Axis slow_axis(model, table, *slow);
    for (auto fast = slow + 1; fast != table.scope.end(); ++fast) {
      std::optional<Halves> halves = halves_of(slow_axis, {model, table, *fast}, graph.tolerance());
      if (!halves) continue;
      const Table whole = graph.remove(id);
      ++graph.tally().split_tables;
      graph.charge(halves->error);
      graph.add(without(whole.scope, *fast), std::move(halves->with_slow));
      graph.add(without(whole.scope, *slow), std::move(halves->with_fast));
      return true;
    }
  }
  return false;
}

}  // namespace foresum::detail
