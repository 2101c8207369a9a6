#include "engine/store/conditional_cells.hpp"

#include <algorithm>
#include <cstring>
#include <memory>

#include "engine/execute/family/sweep.hpp"
#include "engine/model/strides.hpp"

namespace foresum::detail {
namespace {

/// The cells of `weights`, a row for each state of the conditional's variable.
std::vector<double> as_rows(const Model& model, const ConditionalSpec& spec, const Factor& weights) {
  const std::vector<std::size_t> sources = cells_along(model, weights.scope, spec.context);
  const std::size_t row_stride = stride_of(model, weights.scope, spec.variable);
  std::vector<double> rows(sources.size() * model.cardinality[spec.variable]);
  double* next = rows.data();
  for (std::size_t state = 0; state < model.cardinality[spec.variable]; ++state) {
    for (const std::size_t source : sources) *next++ = weights.values[source + state * row_stride];
  }
  return rows;
}

/// Makes each column that can occur sum to 1, and the others 0. Returns false if one cannot.
bool normalize_columns(std::vector<double>& rows, std::span<const double> prior) {
  const std::size_t columns = prior.size();
  std::vector<double> sums(columns);
  for (std::size_t row = 0; row < rows.size(); row += columns) {
    for (std::size_t column = 0; column < columns; ++column) sums[column] += rows[row + column];
  }
  for (std::size_t column = 0; column < columns; ++column) {
    if (prior[column] > 0 && sums[column] == 0) return false;
  }
  for (std::size_t row = 0; row < rows.size(); row += columns) {
    for (std::size_t column = 0; column < columns; ++column) {
      double& value = rows[row + column];
      value = prior[column] > 0 && value > 0 ? value / sums[column] : 0;
    }
  }
  return true;
}

void write_cumulative(const ConditionalLayout& layout, std::size_t group, const std::vector<double>& rows,
                      double* out) {
  const std::size_t columns = layout.columns;
  const auto row = [&](std::size_t level, std::size_t index) {
    return out + (level * layout.groups + index) * columns;
  };
  const auto add = [&](const double* a, const double* b, double* sum) {
    std::transform(a, a + columns, b, sum, std::plus());
  };
  for (std::size_t state = 0; state < layout.groups * group; ++state) {
    add(&rows[state * columns], row(0, state / group), row(0, state / group));
  }
  for (std::size_t level = 1; level < layout.levels; ++level) {
    const std::size_t half = std::size_t{1} << level;
    for (std::size_t middle = half; middle < layout.groups; middle += 2 * half) {
      std::copy_n(row(0, middle - 1), 2 * columns, row(level, middle - 1));
      for (std::size_t index = middle - 1; index-- > middle - half;)
        add(row(0, index), row(level, index + 1), row(level, index));
      for (std::size_t index = middle + 1; index < std::min(middle + half, layout.groups); ++index) {
        add(row(0, index), row(level, index - 1), row(level, index));
      }
    }
  }
}

void write_lists(const ConditionalLayout& layout, const std::vector<double>& rows, double* cells) {
  std::vector<std::uint32_t> indices(layout.states + 1);
  std::uint32_t count = 0;
  for (std::size_t state = 0; state < layout.states; ++state) {
    for (std::uint32_t column = 0; column < layout.columns; ++column) {
      if (rows[state * layout.columns + column] == 0) continue;
      cells[count++] = rows[state * layout.columns + column];
      indices.push_back(column);
    }
    indices[state + 1] = count;
  }
  std::memcpy(cells + layout.indices, indices.data(), indices.size() * sizeof(std::uint32_t));
}

}  // namespace

StoredValues make_conditional(const Model& model, ConditionalSpec& spec, const Factor& weights,
                              std::span<const double> prior) {
  std::vector<double> rows = as_rows(model, spec, weights);
  if (!normalize_columns(rows, prior)) return {};
  const std::size_t nonzeros = rows.size() - std::ranges::count(rows, 0.0);
  spec.listed = is_worth_listing(static_cast<double>(nonzeros), static_cast<double>(rows.size())) ? nonzeros : 0;

  const ConditionalLayout layout = layout_of(model.cardinality, spec);
  const auto owner = std::make_shared<std::vector<double>>(layout.cells);
  double* const cells = owner->data();
  if (spec.listed > 0) {
    write_lists(layout, rows, cells);
  } else {
    std::ranges::copy(rows, cells);
  }
  std::ranges::copy(prior, cells + layout.prior);
  for (std::size_t state = 0; state < layout.states; ++state) {
    const double* const row = &rows[state * layout.columns];
    double sum = 0;
    for (std::size_t column = 0; column < layout.columns; ++column) sum += row[column] * prior[column];
    cells[layout.marginal + state] = sum;
  }
  write_cumulative(layout, spec.group, rows, cells + layout.cumulative);
  return {{owner, cells}, layout.cells, 0};
}

std::vector<double> prior_of_child(const Model& model, const ConditionalSpec& parent, const StoredValues& cells,
                                   const ConditionalSpec& child) {
  const ConditionalLayout layout = layout_of(model.cardinality, parent);
  const Conditional table(layout, parent.listed > 0, cells.cells.get());
  if (child.context.size() == 1) return {table.marginal, table.marginal + layout.states};

  WeightedRows rows{&table, table.values,  layout.columns, 0, static_cast<State>(layout.states - 1), nullptr,
                    0,      layout.columns};
  std::vector<double> joint(layout.prior);
  std::vector<double> sums(layout.states);
  weigh_terms(rows, {}, table.prior, sums.data(), joint.data());
  rows.values = joint.data();
  std::vector<double> prior(layout_of(model.cardinality, child).columns);
  Family::Node node{table};
  node.lay_along(model, parent, child);
  project_values(rows, node, prior.data());
  return prior;
}

bool has_sound_lists(const ConditionalLayout& layout, const ConditionalSpec& spec, const StoredValues& cells) {
  if (spec.listed == 0) return true;
  const Conditional table(layout, true, cells.cells.get());
  const std::span starts(table.starts, layout.states + 1);
  return starts.front() == 0 && starts.back() == spec.listed && std::ranges::is_sorted(starts) &&
         std::ranges::max(std::span(table.columns, spec.listed)) < layout.columns;
}

}  // namespace foresum::detail
