#include "engine/plan/noisy/recognize.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "engine/model/strides.hpp"

namespace foresum::detail {
namespace {

constexpr double kLastBit = std::numeric_limits<double>::epsilon();
constexpr double kSumSlack = 1e-6;  // A first sieve, which most tables fail at once.

/// A table, read as one distribution of `node.child` for each joint state of its parents.
class LevelRows {
 public:
  LevelRows(const Model& model, const Table& table, const NoisyNode& node)
      : values_(*table.values),
        levels_(model.cardinality[node.child]),
        stride_(stride_of(model, table.scope, node.child)),
        reversed_(node.reversed) {}

  [[nodiscard]] std::size_t count() const { return values_.size() / levels_; }
  [[nodiscard]] std::size_t levels() const { return levels_; }

  [[nodiscard]] double at(std::size_t row, std::size_t level) const {
    const std::size_t state = reversed_ ? levels_ - 1 - level : level;
    return values_[stride_ == 1 ? row * levels_ + state : (row / stride_ * levels_ + state) * stride_ + row % stride_];
  }

  /// Of the first `levels` cells of a row.
  [[nodiscard]] double sum(std::size_t row, std::size_t levels) const {
    double sum = 0;
    for (std::size_t level = 0; level < levels; ++level) sum += at(row, level);
    return sum;
  }

 private:
  const std::vector<double>& values_;
  std::size_t levels_;
  std::size_t stride_;
  bool reversed_;
};

/// The row in which no parent acts, and which so is the leak. Nothing if some row is no distribution.
std::optional<std::size_t> quietest_row(const LevelRows& rows) {
  std::size_t quietest = 0;
  double least = 2;
  for (std::size_t row = 0; row < rows.count(); ++row) {
    const double active = rows.sum(row, rows.levels() - 1);
    if (std::abs(active + rows.at(row, rows.levels() - 1) - 1) > kSumSlack) return std::nullopt;
    if (active < least) {
      least = active;
      quietest = row;
    }
  }
  return rows.at(quietest, rows.levels() - 1) > 0 ? std::optional(quietest) : std::nullopt;
}

/// Solves row(j) = effect(j) leak(>= j) + leak(j) effect(> j). What is 0 or 1 but for rounding comes out so.
/// False if the effect is no distribution.
bool divide_out_leak(const LevelRows& rows, std::size_t row, std::span<const double> leak, std::span<double> effect) {
  double leak_from = 0;
  double effect_above = 0;
  for (std::size_t level = leak.size(); level-- > 0;) {
    leak_from += leak[level];
    const double own = rows.at(row, level) - leak[level] * effect_above;
    const double value = own > 4 * kLastBit * rows.at(row, level) ? own / leak_from : 0;
    effect[level] = std::abs(value - 1) <= 4 * kLastBit ? 1 : value;
    effect_above += effect[level];
  }
  return std::abs(effect_above - 1) <= kSumSlack;
}

/// Whether a product of one parameter of each cause may be too small for `expand` to keep its digits.
bool may_underflow(const NoisyMax& parameters) {
  const auto least_positive = [](const std::vector<double>& values) {
    double least = 1;
    for (const double value : values) least = value > 0 ? std::min(least, value) : least;
    return least;
  };
  double product = least_positive(parameters.leak);
  for (const std::vector<double>& effect : parameters.effects) product *= least_positive(effect);
  return product < 0x1p-1000;
}

/// Reads the parameters off the rows in which at most one parent acts, and holds all rows against them.
bool fit_parameters(const Model& model, const LevelRows& rows, double most_deviation, NoisyNode& node) {
  const std::optional<std::size_t> quietest = quietest_row(rows);
  if (!quietest) return false;
  const std::size_t levels = rows.levels();
  NoisyMax& parameters = node.parameters;
  for (std::size_t level = 0; level < levels; ++level) parameters.leak.push_back(rows.at(*quietest, level));
  std::size_t stride = rows.count();
  for (const VariableId parent : node.parents) {
    const std::size_t states = model.cardinality[parent];
    stride /= states;
    const std::size_t first_row = *quietest - *quietest / stride % states * stride;
    const std::span<double> effect = parameters.effects.emplace_back(states * levels);
    for (std::size_t state = 0; state < states; ++state) {
      if (!divide_out_leak(rows, first_row + state * stride, parameters.leak, effect.subspan(state * levels, levels))) {
        return false;
      }
    }
  }
  if (may_underflow(parameters)) return false;

  const std::vector<double> exact = expand(parameters);
  for (std::size_t cell = 0; cell < exact.size(); ++cell) {
    const double gap = std::abs(exact[cell] - rows.at(cell / levels, cell % levels));
    if (!std::isfinite(gap) || gap > most_deviation * exact[cell]) return false;
    if (gap > 0) node.deviation = std::max(node.deviation, gap / exact[cell]);
  }
  node.deviation += kLastBit * static_cast<double>(node.parents.size() * (levels + 1));  // Of `expand` itself.
  return true;
}

}  // namespace

std::optional<NoisyNode> recognize_noisy_max(const Model& model, TableId table, double most_deviation) {
  const std::vector<VariableId>& scope = model.tables[table].scope;
  if (scope.size() < 3) return std::nullopt;
  for (const VariableId child : std::span(scope).last(model.directed ? 1 : scope.size())) {
    if (model.cardinality[child] == 1) continue;
    for (const bool reversed : {true, false}) {
      NoisyNode node{child, scope, {}, reversed, {table}};
      std::erase(node.parents, child);
      if (fit_parameters(model, LevelRows(model, model.tables[table], node), most_deviation, node)) return node;
    }
  }
  return std::nullopt;
}

}  // namespace foresum::detail
