#pragma once

#include <nanobind/nanobind.h>

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "chunk.hpp"

namespace foresum::python {

/// Imports NumPy's C interface. Call once, on import.
void prepare_arrays();

/// A NumPy array that takes over the memory of `values`, which are `double`, `uint32_t` or `int64_t`.
template <class T>
nanobind::object to_array(std::vector<T> values, std::span<const std::size_t> shape);

template <class T>
nanobind::object to_array(std::vector<T> values) {
  const std::size_t size = values.size();
  return to_array(std::move(values), {&size, 1});
}

/// The cells of a contiguous NumPy array of `float64`. They are valid as long as `array` lives.
std::span<const double> doubles_of(nanobind::handle array);

/// The same for a flat array of any type and stride. None if `array` is no NumPy array.
std::optional<Chunk> chunk_of_array(nanobind::handle array);

/// One flat array for each of `vectors`.
nanobind::list to_arrays(std::vector<std::vector<double>> vectors);

}  // namespace foresum::python
