#include "engine/fit/passes/counting.hpp"

#include <emmintrin.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace foresum::detail::fitting {
namespace {

/// The cells of the rows from `first` on, as many as `kStep`. A row with a gap gets the cell `beyond`.
void find_cells(const CodedBlock& block, const Model& model, std::span<const VariableId> scope, bool has_gaps,
                Code beyond, std::size_t first, Code* cells) {
  constexpr std::size_t kLanes = sizeof(__m128i) / sizeof(Code);
  constexpr std::size_t kVectors = CodedBlock::kStep / kLanes;
  const auto load = [&](VariableId variable, std::size_t vector) {
    return _mm_loadu_si128(reinterpret_cast<const __m128i*>(block.column(variable) + first) + vector);
  };
  __m128i sums[kVectors] = {};
  for (const VariableId variable : scope) {
    const __m128i states = _mm_set1_epi16(static_cast<short>(model.cardinality[variable]));
#pragma GCC unroll 8
    for (std::size_t v = 0; v < kVectors; ++v)
      sums[v] = _mm_add_epi16(_mm_mullo_epi16(sums[v], states), load(variable, v));
  }
  for (const VariableId variable : scope.first(has_gaps ? scope.size() : 0)) {
#pragma GCC unroll 8
    for (std::size_t v = 0; v < kVectors; ++v) {
      const __m128i is_gap = _mm_cmpeq_epi16(load(variable, v), _mm_set1_epi16(static_cast<short>(kGap)));
      sums[v] = _mm_or_si128(_mm_andnot_si128(is_gap, sums[v]),
                             _mm_and_si128(is_gap, _mm_set1_epi16(static_cast<short>(beyond))));
    }
  }
#pragma GCC unroll 8
  for (std::size_t v = 0; v < kVectors; ++v) _mm_storeu_si128(reinterpret_cast<__m128i*>(cells) + v, sums[v]);
}

/// Most rows fall into a few cells. Each of four rows in turn has counters of its own, so none waits for the last.
void count_small(const CodedBlock& block, const Model& model, std::span<const VariableId> scope,
                 std::span<double> counts) {
  using Counters = std::array<std::uint16_t, 4>;
  constexpr std::size_t kMostRows = 1 << 15;  // The four together must not overflow either.
  const bool has_gaps = std::ranges::any_of(scope, [&](VariableId variable) { return block.has_gaps[variable] != 0; });
  std::array<Code, CodedBlock::kStep> cells{};
  std::array<Counters, kMostSmallCells + 1> counters;
  for (std::size_t first = 0; first < block.rows;) {
    std::memset(counters.data(), 0, (counts.size() + 1) * sizeof(Counters));
    for (const std::size_t end = std::min(block.rows, first + kMostRows); first < end; first += cells.size()) {
      find_cells(block, model, scope, has_gaps, static_cast<Code>(counts.size()), first, cells.data());
      if (end - first < cells.size()) std::fill(cells.begin() + (end - first), cells.end(), counts.size());
#pragma GCC unroll 64
      for (std::size_t i = 0; i < CodedBlock::kStep; ++i) ++counters[cells[i]][i % 4];
    }
    for (std::size_t cell = 0; cell < counts.size(); ++cell) {
      // The top quarter of the product is the sum of the four.
      counts[cell] += static_cast<int>(std::bit_cast<std::uint64_t>(counters[cell]) * 0x0001'0001'0001'0001 >> 48);
    }
  }
}

void count_any(const CodedBlock& block, const Model& model, std::span<const VariableId> scope,
               std::span<double> counts) {
  constexpr std::size_t kStretch = 512;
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
