#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <initializer_list>
#include <span>

#include "arrays.hpp"
#include "call.hpp"
#include "foresum/engine.hpp"
#include "foresum/io.hpp"
#include "foresum/store.hpp"

/// The extension module `foresum._core`. It is private: python/foresum holds the API and its documentation.
namespace foresum::python {

namespace nb = nanobind;

using Path = std::filesystem::path;
using Released = nb::call_guard<nb::gil_scoped_release>;
using Doubles = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;

void bind_network(nb::module_& module);
void bind_queries(nb::class_<Engine>& engine);
void bind_prepared(nb::module_& module);
void bind_questions(nb::class_<Engine>& engine);
void bind_stores(nb::module_& module, nb::class_<Engine>& engine);
void bind_cases(nb::module_& module);
void bind_fit(nb::module_& module);

inline bool is_text(nb::handle value) { return PyUnicode_Check(value.ptr()) != 0; }

/// The UTF-8 of a string, valid as long as `text` lives.
std::string_view view(nb::handle text);

/// None, NaN or `pandas.NA`.
bool is_missing(nb::handle value);

/// Anything iterable but a string.
bool is_collection(nb::handle value);

// A variable or a state is named by a string, or by any other value whose `str` is its name.

VariableId to_variable(const Network& network, nb::handle name);

/// One name, or any number of them.
std::vector<VariableId> to_variables(const Network& network, nb::handle names);

/// `free` may be a whole query, as text or as a mapping; the other parts then add to it.
Query to_query(const Network& network, nb::handle free, nb::handle given = nb::none(), nb::handle bound = nb::none(),
               nb::handle interventions = nb::none(), Unknown unknown = Unknown::error);
Query to_query(const Network& network, nb::handle whole, Unknown unknown);

Heuristic to_heuristic(std::string_view name);
Rows to_rows(std::string_view name);
Unknown to_unknown(std::string_view name);

/// The place of `name` among `choices`, which follow the order of an enumeration.
std::size_t choice(std::string_view option, std::string_view name, std::initializer_list<std::string_view> choices);

nb::list to_list(std::span<const VariableId> variables);

/// The fields of `foresum.MaterializeSummary`.
nb::tuple summary_fields(const MaterializeSummary& summary);

/// The Python exception for `error`, not yet raised.
nb::object to_exception(const Error& error);

inline std::vector<double> to_vector(const Doubles& values) { return {values.data(), values.data() + values.size()}; }

}  // namespace foresum::python
