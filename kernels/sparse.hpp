#pragma once

#include "kernels/nest.hpp"

namespace foresum::kernels {

/// The sum of a dense operand times a sparse table, as loops over the table's nonzeros.
struct SparseNest {
  Nest loops;  ///< Of all axes but the table's columns.
  Axis column;
  SparseKernel kernel = nullptr;
};

/// In `axes`, the first operand is the dense one. The second is the table as if it were dense, and the
/// axis of stride 1 in it, which must be there, is its columns.
SparseNest prepare_sparse(std::span<const Axis> axes, Isa isa, OffsetPool& pool);

/// Runs the tiles from `first` up to `last`.
void run_sparse(const SparseNest& nest, const OffsetPool& pool, const double* dense, const SparseRows& table,
                double* out, std::size_t first, std::size_t last);

}  // namespace foresum::kernels
