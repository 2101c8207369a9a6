#include "engine/execute/family/sweep.hpp"

#include <algorithm>

#include "engine/execute/family/listed_row.hpp"
#include "kernels/isa.hpp"
#include "kernels/rows.hpp"

namespace foresum::detail {
namespace {

/// The rows and messages as the vector kernels take them. False if they must go value by value.
struct Runs {
  // It leaves the factors that are not in use unset: clearing them would take as long as a small sweep.
  [[gnu::always_inline]] Runs(const WeightedRows& rows, std::span<const WideMessage> messages) {
    if (rows.table->starts != nullptr) return;
    sweep.run = rows.end - rows.begin;
    sweep.contiguous_count = sweep.constant_count = 0;
    for (const auto& [cells, child] : messages) {
      sweep.run = std::min<std::size_t>(sweep.run, child->run);
      (child->contiguous ? sweep.contiguous[sweep.contiguous_count++] : sweep.constant[sweep.constant_count++]) = {
          cells, child->row_cells, child->cell_of_column.data()};
    }
    if (sweep.run < FamilyTree::kShortestRun) return;
    sweep.values = rows.values;
    sweep.columns = rows.columns;
    sweep.first = rows.first;
    sweep.last = rows.last;
    sweep.weights = rows.weights;
    sweep.begin = rows.begin;
    sweep.end = rows.end;
    // Runs are seldom long enough for wider vectors.
    set = &kernels::row_kernels(std::min(kernels::active_isa(), kernels::Isa::avx2));
  }

  explicit operator bool() const { return set != nullptr && set->add_terms != nullptr; }

  kernels::Sweep sweep;
  const kernels::RowKernels* set = nullptr;
};

/// Calls `visit(state, weight, each)` for each row, where `each(take)` calls `take(entry, column, product)`
/// with each value of the row times the messages.
template <bool Listed, std::size_t Messages, class Visit>
[[gnu::always_inline]] inline void sweep_as(const WeightedRows& rows, const WideMessage* messages, const Visit& visit) {
  std::array<const std::uint32_t*, kMessagesInSweep> maps{};
  for (std::size_t k = 0; k < Messages; ++k) maps[k] = messages[k].child->cell_of_column.data();
  const double* const values = rows.values;
  const std::uint32_t* const columns = rows.table->columns;
  for (std::size_t state = rows.first; state <= rows.last; ++state) {
    const double weight = rows.weights == nullptr ? 1 : rows.weights[state];
    if (weight == 0) continue;
    std::array<const double*, kMessagesInSweep> cells{};
    for (std::size_t k = 0; k < Messages; ++k) cells[k] = messages[k].cells + state * messages[k].child->row_cells;
    const std::size_t row = state * rows.columns;
    const auto entries = Listed ? listed_row(rows, state) : std::pair(row + rows.begin, row + rows.end);
    visit(state, weight, [&](const auto& take) {
      for (std::size_t entry = entries.first; entry < entries.second; ++entry) {
        const std::size_t column = Listed ? columns[entry] : entry - row;
        double product = values[entry];
        if constexpr (Messages > 0) product *= cells[0][maps[0][column]];
        if constexpr (Messages > 1) product *= cells[1][maps[1][column]];
        take(entry, column, product);
      }
    });
  }
}

template <class Visit>
[[gnu::always_inline]] inline void sweep(const WeightedRows& rows, std::span<const WideMessage> messages,
                                         const Visit& visit) {
  const bool listed = rows.table->starts != nullptr;
  if (messages.empty()) {
    listed ? sweep_as<true, 0>(rows, nullptr, visit) : sweep_as<false, 0>(rows, nullptr, visit);
  } else if (messages.size() == 1) {
    listed ? sweep_as<true, 1>(rows, messages.data(), visit) : sweep_as<false, 1>(rows, messages.data(), visit);
  } else {
    listed ? sweep_as<true, 2>(rows, messages.data(), visit) : sweep_as<false, 2>(rows, messages.data(), visit);
  }
}

}  // namespace

void sum_rows(const WeightedRows& rows, std::span<const WideMessage> messages, double* out) {
  if (const Runs runs{rows, messages}) return runs.set->add_terms(runs.sweep, out);
  sweep(rows, messages, [=](std::size_t /*state*/, double weight, const auto& each) {
    each([=](std::size_t /*entry*/, std::size_t column, double product) { out[column] += weight * product; });
  });
}

void multiply_values(const WeightedRows& rows, std::span<const WideMessage> messages, double* out) {
  if (Runs runs{rows, messages}) {
    runs.sweep.weights = nullptr;
    return runs.set->total_terms(runs.sweep, nullptr, out);
  }
  sweep(rows, messages, [=](std::size_t /*state*/, double /*weight*/, const auto& each) {
    each([=](std::size_t entry, std::size_t /*column*/, double product) { out[entry] = product; });
  });
}

void weigh_terms(const WeightedRows& rows, std::span<const WideMessage> messages, const double* outside, double* sums,
                 double* terms) {
  if (Runs runs{rows, messages}) {
    runs.sweep.contiguous[runs.sweep.contiguous_count++] = {outside, 0, nullptr};
    return runs.set->total_terms(runs.sweep, sums, terms);
  }
  sweep(rows, messages, [=](std::size_t state, double weight, const auto& each) {
    double sum = 0;
    each([&](std::size_t entry, std::size_t column, double product) {
      const double term = weight * outside[column] * product;
      if (terms != nullptr) terms[entry] = term;
      sum += term;
    });
    sums[state] = sum;
  });
}

void project_values(const WeightedRows& rows, const Family::Node& child, double* out) {
  const WideMessage layout{nullptr, &child};
  if (const Runs runs{rows, {&layout, 1}}) return runs.set->project(runs.sweep, out);
  const std::uint32_t* const map = child.cell_of_column.data();
  sweep(rows, {}, [&](std::size_t state, double /*weight*/, const auto& each) {
    double* const cells = out + state * child.row_cells;
    each([=](std::size_t /*entry*/, std::size_t column, double value) { cells[map[column]] += value; });
  });
}

}  // namespace foresum::detail
