#pragma once

#include "kernels/nest.hpp"

// How a nest's tables lie in the pool, and the walk over its tiles.

namespace foresum::kernels {

constexpr std::size_t kWordsPerAxis = sizeof(Axis) / sizeof(std::uint32_t);

struct TablePlaces {
  std::size_t row_in;
  std::size_t term_in;
  std::size_t row_out;
  std::size_t outer;
  std::size_t lane_in;  ///< Only a gathered nest has this table.
};

inline TablePlaces table_places(const Nest& nest) {
  const std::size_t term_in = nest.offsets + std::size_t{nest.rows} * kMaxOperands;
  const std::size_t row_out = term_in + std::size_t{nest.terms} * kMaxOperands;
  const std::size_t outer = row_out + nest.rows;
  return {nest.offsets, term_in, row_out, outer, outer + nest.outer_axes * kWordsPerAxis};
}

/// A tile that lacks only its operands and its output.
inline Tile blank_tile(const Nest& nest, const OffsetPool& pool) {
  const TablePlaces places = table_places(nest);
  const std::uint32_t* words = pool.data();
  return {{},
          nullptr,
          words + places.row_in,
          words + places.row_out,
          words + places.term_in,
          words + places.lane_in,
          nest.rows,
          nest.terms,
          nest.run,
          nest.varying,
          nest.far};
}

/// Where a tile begins.
struct Position {
  std::uint32_t out = 0;
  std::array<std::uint32_t, kMaxOperands> in = {};
};

class Odometer {
 public:
  Odometer(const Nest& nest, const OffsetPool& pool, std::size_t tile)
      : axes_(pool.data() + table_places(nest).outer), count_(nest.outer_axes) {
    for (std::size_t axis = 0; axis < count_ && tile != 0; ++axis) {
      digits_[axis] = static_cast<std::uint32_t>(tile % size(axis));
      tile /= size(axis);
      move(axis, digits_[axis]);
    }
  }

  [[nodiscard]] const Position& position() const { return position_; }

  void advance() {
    for (std::size_t axis = 0; axis < count_; ++axis) {
      if (++digits_[axis] < size(axis)) return move(axis, 1);
      digits_[axis] = 0;
      move(axis, 1 - size(axis));  // Wraps around, to a step back.
    }
  }

 private:
  [[nodiscard]] std::uint32_t size(std::size_t axis) const { return axes_[axis * kWordsPerAxis]; }

  void move(std::size_t axis, std::uint32_t steps) {
    const std::uint32_t* strides = axes_ + axis * kWordsPerAxis + 1;
    position_.out += steps * strides[0];
    for (std::size_t k = 0; k < kMaxOperands; ++k) position_.in[k] += steps * strides[1 + k];
  }

  const std::uint32_t* axes_;
  std::size_t count_;
  std::array<std::uint32_t, 32> digits_ = {};  // An output has fewer than 2^32 cells.
  Position position_;
};

}  // namespace foresum::kernels
