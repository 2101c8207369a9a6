// Arrays are made through NumPy's C interface. nanobind's own way, through the buffer protocol and
// numpy.asarray, takes several microseconds of every query.

#include "arrays.hpp"

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#include <numpy/arrayobject.h>

#include <memory>
#include <string_view>
#include <type_traits>

namespace foresum::python {

namespace nb = nanobind;

namespace {

/// From a type such as `<M8[ms]`.
void set_time_unit(Chunk& chunk, std::string_view type) {
  chunk.type = type.ends_with("[D]") ? Chunk::Type::date : Chunk::Type::time;
  chunk.divisor = type.ends_with("[D]")    ? 1.0 / 86'400
                  : type.ends_with("[ms]") ? 1e3
                  : type.ends_with("[us]") ? 1e6
                  : type.ends_with("[ns]") ? 1e9
                                           : 1;
}

}  // namespace

std::span<const double> doubles_of(nb::handle object) {
  auto* const array = reinterpret_cast<PyArrayObject*>(object.ptr());
  if (PyArray_Check(object.ptr()) == 0 || PyArray_TYPE(array) != NPY_DOUBLE || !PyArray_ISCARRAY_RO(array))
    throw nb::type_error("expected a contiguous array of float64");
  return {static_cast<const double*>(PyArray_DATA(array)), static_cast<std::size_t>(PyArray_SIZE(array))};
}

std::optional<Chunk> chunk_of_array(nb::handle object) {
  if (PyArray_Check(object.ptr()) == 0) return std::nullopt;
  auto* const array = reinterpret_cast<PyArrayObject*>(object.ptr());
  if (PyArray_NDIM(array) != 1 || PyArray_ISBYTESWAPPED(array)) return Chunk{};
  Chunk chunk{.length = static_cast<std::size_t>(PyArray_SIZE(array)),
              .data = PyArray_BYTES(array),
              .width = static_cast<std::size_t>(PyArray_ITEMSIZE(array)),
              .stride = PyArray_STRIDE(array, 0)};
  const int type = PyArray_TYPE(array);
  if (PyTypeNum_ISINTEGER(type)) chunk.type = PyTypeNum_ISSIGNED(type) ? Chunk::Type::integer : Chunk::Type::natural;
  if (type == NPY_FLOAT || type == NPY_DOUBLE) chunk.type = Chunk::Type::real;
  if (type == NPY_BOOL) chunk.type = Chunk::Type::truth;
  if (type == NPY_OBJECT) chunk.type = Chunk::Type::object;
  if (type == NPY_DATETIME) set_time_unit(chunk, nb::str(object.attr("dtype").attr("str")).c_str());
  return chunk;
}

void prepare_arrays() {
  if (PyArray_ImportNumPyAPI() < 0) throw nb::python_error();
}

template <class T>
nb::object to_array(std::vector<T> values, std::span<const std::size_t> shape) {
  static_assert(std::is_same_v<npy_intp, std::make_signed_t<std::size_t>>);
  constexpr int kType = std::is_same_v<T, double>         ? NPY_DOUBLE
                        : std::is_same_v<T, std::int64_t> ? NPY_INT64
                                                          : NPY_UINT32;
  auto held = std::make_unique<std::vector<T>>(std::move(values));
  nb::capsule owner(held.get(), [](void* vector) noexcept { delete static_cast<std::vector<T>*>(vector); });
  T* const data = held.release()->data();
  const auto* const sides = reinterpret_cast<const npy_intp*>(shape.data());
  nb::object array = nb::steal(PyArray_SimpleNewFromData(static_cast<int>(shape.size()), sides, kType, data));
  if (!array.is_valid() ||
      PyArray_SetBaseObject(reinterpret_cast<PyArrayObject*>(array.ptr()), owner.release().ptr()) < 0) {
    throw nb::python_error();
  }
  return array;
}

template nb::object to_array(std::vector<double>, std::span<const std::size_t>);
template nb::object to_array(std::vector<std::uint32_t>, std::span<const std::size_t>);
template nb::object to_array(std::vector<std::int64_t>, std::span<const std::size_t>);

nb::list to_arrays(std::vector<std::vector<double>> vectors) {
  nb::list list;
  for (std::vector<double>& values : vectors) list.append(to_array(std::move(values)));
  return list;
}

}  // namespace foresum::python
