// Turns the columns of a frame into states, and scores them.

#include <algorithm>
#include <array>
#include <limits>

#include "binding.hpp"
#include "foresum/impute.hpp"
#include "foresum/predict.hpp"
#include "frame_column.hpp"

namespace foresum::python {
namespace {

/// Cases that arrive column by column. A row's first unknown state is its error.
class CaseTable {
 public:
  CaseTable(const Network& network, const std::vector<std::size_t>& variables, const nb::list& columns,
            std::size_t rows, const CellOptions& options)
      : cases_{{variables.begin(), variables.end()}, rows, std::vector<State>(variables.size() * rows)},
        failures_(rows, kNoError) {
    std::vector<Code> codes(cases_.states.size());
    for (std::size_t place = 0; place < variables.size(); ++place) {
      const FrameColumn column = FrameColumn::from(columns[place]);
      check_readable(column, network.variables().at(variables[place]).name);
      CellReader reader(network, cases_.columns[place], options, errors_);
      column.encode(0, std::span(codes).subspan(place * rows, rows), reader);
    }
    State* next = cases_.states.data();
    for (std::size_t row = 0; row < rows; ++row) {
      for (std::size_t cell = row; cell < codes.size(); cell += rows) *next++ = codes[cell];
    }
    if (!errors_.empty()) blank_failed_rows();
  }

  /// The posteriors, the log10 of each row's evidence, the errors, and each row's place among them or -1.
  [[nodiscard]] nb::tuple score(const Engine& engine, const std::vector<std::size_t>& ids, nb::handle progress) const {
    const std::vector<VariableId> targets(ids.begin(), ids.end());
    Predictions predictions =
        call(progress, [&](const Control& control) { return predict(engine, cases_, targets, control); });
    return nb::make_tuple(to_arrays(std::move(predictions.posteriors)), to_array(std::move(predictions.log10_evidence)),
                          all_failures(predictions.failures));
  }

  /// Columns by rows: the state that fills each gap, and -1 in any other cell. Then the failures, as for `score`.
  [[nodiscard]] nb::tuple impute(const Engine& engine, bool jointly, nb::handle progress) const {
    Cases filled = cases_;
    // With no gap, a row that has failed costs nothing.
    for (std::size_t row = 0; row < filled.rows; ++row) {
      if (failures_[row] != kNoError) std::ranges::fill(cells_of_row(filled, row), 0);
    }
    const std::vector<Predictions::Failure> failures = call(progress, [&](const Control& control) {
      return foresum::impute(engine, filled, jointly ? Imputation::jointly : Imputation::each, control);
    });
    const std::size_t width = filled.columns.size();
    std::vector<std::int64_t> states(filled.states.size(), -1);
    for (std::size_t cell = 0; cell < states.size(); ++cell) {
      if (filled.states[cell] != cases_.states[cell] && failures_[cell / width] == kNoError)
        states[cell % width * filled.rows + cell / width] = filled.states[cell];
    }
    return nb::make_tuple(to_array(std::move(states), std::array{width, filled.rows}), all_failures(failures));
  }

  /// Learns from the rows that could be read.
  nb::tuple materialize(Engine& engine, const std::vector<std::size_t>& ids, std::optional<std::uint64_t> count,
                        std::optional<std::uint64_t> bytes, double max_work, nb::handle progress) const {
    const std::vector<VariableId> targets(ids.begin(), ids.end());
    if (cases_.rows > 0 && std::ranges::find(failures_, kNoError) == failures_.end())
      throw Error(errors_[failures_[0]]);
    return summary_fields(call(progress, [&](const Control& control) {
      return materialize_cases(engine, cases_, targets, {.count = count, .bytes = bytes, .max_work = max_work},
                               control);
    }));
  }

 private:
  static constexpr std::int64_t kNoError = -1;

  static std::span<State> cells_of_row(Cases& cases, std::size_t row) {
    return std::span(cases.states).subspan(row * cases.columns.size(), cases.columns.size());
  }

  void blank_failed_rows() {
    for (std::size_t row = 0; row < cases_.rows; ++row) {
      const std::span<State> cells = cells_of_row(cases_, row);
      const auto failed = std::ranges::find_if(cells, CellReader::is_error);
      if (failed == cells.end()) continue;
      failures_[row] = *failed - CellReader::kFirstError;
      std::ranges::fill(cells, Cases::kUnobserved);
    }
  }

  [[nodiscard]] nb::tuple all_failures(std::span<const Predictions::Failure> later) const {
    nb::list errors;
    for (const Error& error : errors_) errors.append(to_exception(error));
    std::vector<std::int64_t> failures = failures_;
    for (const Predictions::Failure& failure : later) {
      if (failures[failure.row] != kNoError) continue;
      failures[failure.row] = static_cast<std::int64_t>(errors.size());
      errors.append(to_exception(failure.error));
    }
    return nb::make_tuple(errors, to_array(std::move(failures)));
  }

  Cases cases_;
  std::vector<std::int64_t> failures_;
  std::vector<Error> errors_;
};

/// The short way for one case and one target: a dict from each of its states to its probability. It gives None for
/// anything that needs a warning or is no single case, and then the way of whole tables has the last word.
nb::object score_case(const Engine& engine, const nb::list& axes, const nb::dict& cells, nb::handle target_name,
                      std::vector<std::string> missing, std::string_view unknown) {
  const Network network = engine.network();
  const CellOptions options{std::move(missing), to_unknown(unknown)};
  const std::optional<VariableId> target = network.find(view(target_name));
  if (!target) return nb::none();
  Cases cases{{}, 1, {}};
  cases.columns.reserve(cells.size());
  cases.states.reserve(cells.size());
  std::vector<Error> errors;
  for (const auto [title, cell] : cells) {
    const std::optional<VariableId> variable = is_text(title) ? network.find(view(title)) : std::nullopt;
    if (!variable || variable == target || (!cell.is_none() && is_collection(cell))) return nb::none();
    CellReader reader(network, *variable, options, errors);
    cases.columns.push_back(*variable);
    cases.states.push_back(code_of_object(cell, reader));
  }
  if (!errors.empty()) return nb::none();
  const Predictions predictions =
      call([&](const Control& control) { return predict(engine, cases, {&*target, 1}, control); });
  if (!predictions.failures.empty()) return nb::none();
  const nb::object states = axes[std::size_t{*target}][1];
  nb::dict posterior;
  for (std::size_t state = 0; state < predictions.posteriors[0].size(); ++state)
    posterior[nb::object(states[state])] = predictions.posteriors[0][state];
  return posterior;
}

/// For each label, the number of its variable, or -1.
std::vector<std::int64_t> find_columns(const Network& network, const nb::list& labels) {
  std::vector<std::int64_t> variables;
  variables.reserve(labels.size());
  for (const nb::handle label : labels) {
    try {
      const std::optional<VariableId> variable = find_column(network, view(nb::str(label)));
      variables.push_back(variable ? static_cast<std::int64_t>(*variable) : -1);
    } catch (const Error&) {
      variables.push_back(-1);
    }
  }
  return variables;
}

nb::object likeliest_states(nb::handle array, std::size_t states) {
  const std::span<const double> posteriors = doubles_of(array);
  std::vector<std::int64_t> likeliest(states == 0 ? 0 : posteriors.size() / states);
  for (std::size_t row = 0; row < likeliest.size(); ++row) {
    likeliest[row] = likeliest_state(posteriors.subspan(row * states, states));
  }
  return to_array(std::move(likeliest));
}

/// NaN for a state that stands for no numbers.
nb::object typical_numbers(const Network& network, std::size_t variable) {
  std::vector<double> numbers(network.variables().at(variable).states.size());
  for (State state = 0; state < numbers.size(); ++state) {
    numbers[state] =
        typical_number(network, VariableId(variable), state).value_or(std::numeric_limits<double>::quiet_NaN());
  }
  return to_array(std::move(numbers));
}

/// The state of each cell, or -1.
nb::object states_of_cells(const Network& network, std::size_t variable, nb::handle cells) {
  const FrameColumn column = FrameColumn::from(cells);
  check_readable(column, network.variables().at(variable).name);
  const CellOptions options{.unknown = Unknown::unobserved};
  std::vector<Error> errors;
  CellReader reader(network, VariableId(variable), options, errors);
  std::vector<Code> codes(column.size());
  column.encode(0, codes, reader);
  std::vector<std::int64_t> states(codes.size());
  std::ranges::transform(codes, states.begin(),
                         [](Code code) { return code < CellReader::kFirstError ? std::int64_t{code} : -1; });
  return to_array(std::move(states));
}

}  // namespace

void bind_cases(nb::module_& module) {
  nb::class_<FrameColumn>(module, "Column")
      .def_static("of", &FrameColumn::from)
      .def_static("of_codes", &FrameColumn::from_codes)
      .def_prop_ro("holds", &FrameColumn::holds)
      .def_prop_ro("has_objects", &FrameColumn::has_objects);
  module.def("read_arrow", [](nb::handle source) {
    ArrowColumns table = read_arrow_stream(source);
    if (!table.is_table) throw nb::type_error("expected a table, not one column of it");
    return nb::make_tuple(table.titles, table.rows, std::move(table.columns));
  });
  module.def("find_columns", &find_columns);
  module.def("likeliest_states", &likeliest_states);
  module.def("likeliest_state", [](const std::vector<double>& posterior) { return likeliest_state(posterior); });
  module.def("typical_numbers", &typical_numbers);
  module.def("states_of_cells", &states_of_cells);
  module.def("score_case", &score_case);
  const auto any = nb::arg().none();
  nb::class_<CaseTable>(module, "CaseTable")
      .def("__init__",
           [](CaseTable* self, const Network& network, const std::vector<std::size_t>& variables,
              const nb::list& columns, std::size_t rows, std::vector<std::string> missing, std::string_view unknown) {
             new (self) CaseTable(network, variables, columns, rows, {std::move(missing), to_unknown(unknown)});
           })
      .def("materialize", &CaseTable::materialize, nb::arg(), nb::arg(), any, any, nb::arg(), any)
      .def("impute", &CaseTable::impute, nb::arg(), nb::arg(), any)
      .def("score", &CaseTable::score, nb::arg(), nb::arg(), any);
}

}  // namespace foresum::python
