#include "engine/fit/passes/counting.hpp"

#include <emmintrin.h>

#include <algorithm>
#include <array>
#include <cstdint>

namespace foresum::detail::fitting {
namespace {

constexpr std::size_t kStretch = 512;  // Rows whose cells are worked out together.
constexpr std::size_t kMostSmallCells = 1024;

/// Sets `cells` for `rows` rows from `first` on. A row with a gap gets the cell after the table's last.
void find_cells(const CodedBlock& block, const Model& model, std::span<const VariableId> scope, std::size_t table_cells,
                std::size_t first, std::size_t rows, Code* cells) {
  const auto load = [](const Code* codes) { return _mm_loadu_si128(reinterpret_cast<const __m128i*>(codes)); };
  const auto store = [](Code* codes, __m128i lanes) { _mm_storeu_si128(reinterpret_cast<__m128i*>(codes), lanes); };
  std::copy_n(block.column(scope[0]) + first, rows, cells);
  for (const VariableId variable : scope.subspan(1)) {
    const Code* const codes = block.column(variable) + first;
    const __m128i states = _mm_set1_epi16(static_cast<short>(model.cardinality[variable]));
    for (std::size_t i = 0; i < rows; i += CodedBlock::kLanes) {
      store(cells + i, _mm_add_epi16(_mm_mullo_epi16(load(cells + i), states), load(codes + i)));
    }
  }
  const __m128i beyond = _mm_set1_epi16(static_cast<short>(table_cells));
  for (const VariableId variable : scope) {
    const Code* const codes = block.column(variable) + first;
    for (std::size_t i = 0; block.has_gaps[variable] != 0 && i < rows; i += CodedBlock::kLanes) {
      const __m128i is_gap = _mm_cmpeq_epi16(load(codes + i), _mm_set1_epi16(static_cast<short>(kGap)));
      store(cells + i, _mm_or_si128(_mm_andnot_si128(is_gap, load(cells + i)), _mm_and_si128(is_gap, beyond)));
    }
  }
}

/// Most rows fall into a few cells. Each of four rows in turn has counters of its own, so none waits for the last.
void count_small(const CodedBlock& block, const Model& model, std::span<const VariableId> scope,
                 std::span<double> counts) {
  std::array<Code, kStretch> cells{};
  std::array<std::array<std::uint32_t, 4>, kMostSmallCells + 1> counters;
  std::fill_n(counters.begin(), counts.size() + 1, std::array<std::uint32_t, 4>{});
  for (std::size_t first = 0; first < block.rows; first += kStretch) {
    const std::size_t rows = std::min(kStretch, block.rows - first);
    find_cells(block, model, scope, counts.size(), first, rows, cells.data());
    std::size_t i = 0;
    for (; i + 4 <= rows; i += 4) {
      ++counters[cells[i]][0];
      ++counters[cells[i + 1]][1];
      ++counters[cells[i + 2]][2];
      ++counters[cells[i + 3]][3];
    }
    for (; i < rows; ++i) ++counters[cells[i]][0];
  }
  for (std::size_t cell = 0; cell < counts.size(); ++cell) {
    counts[cell] += counters[cell][0] + counters[cell][1] + counters[cell][2] + counters[cell][3];
  }
}

void count_any(const CodedBlock& block, const Model& model, std::span<const VariableId> scope,
               std::span<double> counts) {
  constexpr std::uint64_t kBeyond = std::uint64_t{1} << 32;  // Past every table, with room for the axes that follow.
  std::array<std::uint64_t, kStretch> cells{};
  for (std::size_t first = 0; first < block.rows; first += kStretch) {
    const std::size_t rows = std::min(kStretch, block.rows - first);
    std::fill_n(cells.begin(), rows, 0);
    for (const VariableId variable : scope) {
      const Code* const codes = block.column(variable) + first;
      const std::uint64_t states = model.cardinality[variable];
      for (std::size_t i = 0; i < rows; ++i) cells[i] = codes[i] == kGap ? kBeyond : cells[i] * states + codes[i];
    }
    for (std::size_t i = 0; i < rows; ++i) {
      if (cells[i] < counts.size()) counts[cells[i]] += block.weight(first + i);
    }
  }
}

}  // namespace

void count_rows(const CodedBlock& block, const Model& model, std::span<const VariableId> scope,
                std::span<double> counts) {
  const bool is_small = block.weights.empty() && counts.size() <= kMostSmallCells;
  (is_small ? count_small : count_any)(block, model, scope, counts);
}

}  // namespace foresum::detail::fitting
