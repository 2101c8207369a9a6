// Turns the columns of a DataFrame into states, and scores them.

#include <algorithm>
#include <array>
#include <unordered_map>

#include "binding.hpp"
#include "foresum/predict.hpp"

namespace foresum::python {
namespace {

constexpr std::int32_t kNoError = -1;

/// What one cell says.
struct Reading {
  State state = Cases::kUnobserved;
  std::int32_t error = kNoError;  ///< Its place among the table's errors.
};

/// The layouts that Arrow's C data interface fixes; of the schema, only the first field is needed.
struct ArrowSchemaHead {
  const char* format;
};
struct ArrowArrayHead {
  std::int64_t length, null_count, offset, buffer_count, child_count;
  const void** buffers;  ///< Of strings: a validity bitmap or null, the offsets, the bytes.
};

template <class Head>
const Head& unwrap(nb::handle capsule, const char* name) {
  const void* const pointer = PyCapsule_GetPointer(capsule.ptr(), name);
  if (pointer == nullptr) throw nb::python_error();
  return *static_cast<const Head*>(pointer);
}

/// A place among 256, by Fibonacci hashing.
std::size_t spread(std::uint64_t key) { return key * 0x9e3779b97f4a7c15 >> 56; }

bool marks_gap(std::string_view text) {
  constexpr std::string_view kSpaces = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(kSpaces), text.size()));
  text = text.substr(0, text.find_last_not_of(kSpaces) + 1);
  return text.empty() || text == "NA" || text == "?" || text == "*";
}

/// Reads the cells of one column, and matches each spelling once. The texts must outlive it.
class Spellings {
 public:
  Spellings(const Network& network, VariableId variable, std::vector<Error>& errors)
      : network_(network), variable_(variable), errors_(errors) {}

  Reading read(std::string_view text) {
    if (text.empty()) return {};
    const auto byte = [&](std::size_t i) { return std::uint32_t{static_cast<unsigned char>(text[i])}; };
    const std::uint64_t sample = byte(0) | byte(text.size() / 2) << 8 | byte(text.size() - 1) << 16 | text.size() << 24;
    auto& [spelling, reading] = recent_[spread(sample)];
    if (spelling != text) {
      spelling = text;
      reading = recall(text);
    }
    return reading;
  }

 private:
  [[gnu::noinline]] Reading recall(std::string_view text) {
    const auto [known, is_new] = all_.try_emplace(text);
    if (is_new) known->second = match(text);
    return known->second;
  }

  Reading match(std::string_view text) {
    try {
      return {.state = network_.state(variable_, text)};
    } catch (const Error& error) {
      if (marks_gap(text)) return {};
      errors_.push_back(error);
      return {.error = static_cast<std::int32_t>(errors_.size() - 1)};
    }
  }

  const Network& network_;
  VariableId variable_;
  std::vector<Error>& errors_;
  std::unordered_map<std::string_view, Reading> all_;
  /// In front of `all_`, under a hash that costs far less.
  std::array<std::pair<std::string_view, Reading>, 256> recent_ = {};
};

/// Cases that arrive column by column. A row's first unknown state is its error.
class CaseTable {
 public:
  CaseTable(Network network, std::vector<VariableId> columns, std::size_t rows)
      : network_(std::move(network)),
        columns_(std::move(columns)),
        states_(columns_.size() * rows, Cases::kUnobserved),
        failures_(rows, kNoError) {}

  /// Each code is a place in `distinct`, or -1 for a gap.
  void set_codes(std::size_t column, nb::handle array, const nb::list& distinct) {
    const std::span<const std::int64_t> codes = integers_of(array);
    Spellings spellings = spellings_of(column);
    std::vector<nb::str> names;
    std::vector<Reading> readings(1);
    for (const nb::handle value : distinct) {
      readings.push_back(is_missing(value) ? Reading{} : spellings.read(view(names.emplace_back(value))));
    }
    set(column, 0, codes.size(), [&](std::size_t row) { return readings.at(codes[row] + 1); });
  }

  /// False unless every cell is a string or a gap. The column must then be set another way.
  bool set_strings(std::size_t column, nb::handle array) {
    const std::span<PyObject* const> cells = objects_of(array);
    Spellings spellings = spellings_of(column);
    // Most columns repeat a few objects.
    std::array<std::pair<PyObject*, Reading>, 256> recent = {};
    bool all_strings = true;
    set(column, 0, cells.size(), [&](std::size_t row) {
      PyObject* const cell = cells[row] != nullptr ? cells[row] : Py_None;
      auto& [object, reading] = recent[spread(reinterpret_cast<std::uintptr_t>(cell))];
      if (object != cell) {
        object = cell;
        reading = is_text(cell) ? spellings.read(view(cell)) : Reading{};
        all_strings = all_strings && (is_text(cell) || is_missing(cell));
      }
      return reading;
    });
    return all_strings;
  }

  /// `chunks` has the two capsules of each Arrow array. False unless they hold strings.
  bool set_arrow(std::size_t column, const nb::list& chunks) {
    Spellings spellings = spellings_of(column);
    std::size_t first = 0;
    for (const nb::handle chunk : chunks) {
      const std::string_view format = unwrap<ArrowSchemaHead>(chunk[0], "arrow_schema").format;
      const auto& array = unwrap<ArrowArrayHead>(chunk[1], "arrow_array");
      if (format == "u") {
        set_chunk<std::int32_t>(column, first, array, spellings);
      } else if (format == "U") {
        set_chunk<std::int64_t>(column, first, array, spellings);
      } else {
        return false;
      }
      first += array.length;
    }
    return true;
  }

  /// The posteriors, the log10 of each row's evidence, the errors, and each row's place among them or -1.
  nb::tuple score(const Engine& engine, nb::handle names, nb::handle progress) {
    const std::vector<VariableId> targets = to_variables(network_, names);
    Predictions predictions =
        call(progress, [&](const Control& control) { return predict(engine, by_rows(), targets, control); });
    nb::list errors;
    for (const Error& error : errors_) errors.append(to_exception(error));
    std::vector<std::int64_t> failures(failures_.begin(), failures_.end());
    for (const Predictions::Failure& failure : predictions.failures) {
      if (failures[failure.row] != kNoError) continue;
      failures[failure.row] = static_cast<std::int64_t>(errors.size());
      errors.append(to_exception(failure.error));
    }
    return nb::make_tuple(to_arrays(std::move(predictions.posteriors)), to_array(std::move(predictions.log10_evidence)),
                          errors, to_array(std::move(failures)));
  }

 private:
  [[nodiscard]] std::size_t rows() const { return failures_.size(); }

  Spellings spellings_of(std::size_t column) { return {network_, columns_.at(column), errors_}; }

  template <class Read>
  void set(std::size_t column, std::size_t first, std::size_t count, const Read& read) {
    if (first + count > rows()) throw nb::value_error("the column has more cells than the table has rows");
    State* const states = states_.data() + column * rows() + first;
    for (std::size_t i = 0; i < count; ++i) {
      const Reading reading = read(i);
      states[i] = reading.state;
      if (reading.error != kNoError && failures_[first + i] == kNoError) failures_[first + i] = reading.error;
    }
  }

  template <class Offset>
  void set_chunk(std::size_t column, std::size_t first, const ArrowArrayHead& array, Spellings& spellings) {
    const auto* const valid = static_cast<const std::uint8_t*>(array.buffers[0]);
    const auto* const offsets = static_cast<const Offset*>(array.buffers[1]);
    const auto* const bytes = static_cast<const char*>(array.buffers[2]);
    set(column, first, array.length, [&](std::size_t row) {
      const std::size_t i = row + array.offset;
      if (valid != nullptr && (valid[i / 8] >> i % 8 & 1) == 0) return Reading{};
      return spellings.read({bytes + offsets[i], bytes + offsets[i + 1]});
    });
  }

  [[nodiscard]] Cases by_rows() const {
    Cases cases{columns_, rows(), std::vector<State>(states_.size())};
    State* next = cases.states.data();
    for (std::size_t row = 0; row < cases.rows; ++row) {
      for (std::size_t cell = row; cell < states_.size(); cell += cases.rows) *next++ = states_[cell];
    }
    return cases;
  }

  Network network_;
  std::vector<VariableId> columns_;
  std::vector<State> states_;  ///< Column after column.
  std::vector<std::int32_t> failures_;
  std::vector<Error> errors_;
};

}  // namespace

void bind_cases(nb::module_& module) {
  nb::class_<CaseTable>(module, "CaseTable")
      .def("__init__", [](CaseTable* self, const Network& network, nb::handle columns,
                          std::size_t rows) { new (self) CaseTable(network, to_variables(network, columns), rows); })
      .def("set_codes", &CaseTable::set_codes)
      .def("set_strings", &CaseTable::set_strings)
      .def("set_arrow", &CaseTable::set_arrow)
      .def("score", &CaseTable::score, nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace foresum::python
