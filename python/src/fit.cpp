// Fitting to a file, to the columns of a frame, and to partitions in other processes.

#include "foresum/fit.hpp"

#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "binding.hpp"
#include "frame_column.hpp"

namespace foresum::python {
namespace {

/// The name, the kind and the states of each column.
using ColumnFields = std::vector<std::tuple<std::string, std::string, std::vector<std::string>>>;

std::vector<Column> to_columns(const ColumnFields& fields) {
  std::vector<Column> columns;
  for (const auto& [name, kind, states] : fields) {
    const std::size_t place = choice("kind", kind, {"text", "category", "number", "timestamp"});
    columns.push_back({name, static_cast<ColumnKind>(place), states});
  }
  return columns;
}

/// Gives each new text the next code.
class WordList final : public Coder {
 public:
  explicit WordList(std::vector<std::string>& words) : words_(words) { words.clear(); }

  Code code(std::string_view text) override {
    if (text.empty()) return Cases::kUnobserved;
    const auto [known, is_new] = codes_.try_emplace(std::string(text), static_cast<Code>(words_.size()));
    if (is_new) words_.emplace_back(text);
    return known->second;
  }

 private:
  std::vector<std::string>& words_;
  std::unordered_map<std::string, Code> codes_;
};

/// The distinct cells of a column as text, in their order.
std::vector<std::string> words_of(nb::handle cells) {
  const FrameColumn column = FrameColumn::from(cells);
  check_readable(column, "of categories");
  std::vector<std::string> words;
  WordList list(words);
  std::vector<Code> codes(column.size());
  column.encode(0, codes, list);
  return words;
}

class FrameRows final : public RowSource {
 public:
  /// In `cells`, None stands for a column of gaps.
  FrameRows(const ColumnFields& fields, const nb::list& cells, std::size_t rows)
      : columns_(to_columns(fields)), rows_(rows) {
    for (const Column& column : columns_) {
      const nb::object given = cells[cells_.size()];
      cells_.push_back(given.is_none() ? gaps(rows) : FrameColumn::from(given));
      check_readable(cells_.back(), column.name);
    }
  }

  [[nodiscard]] std::vector<Column> columns() const override { return columns_; }
  void rewind() override { next_ = 0; }

  [[nodiscard]] double fraction_read() const override {
    return rows_ == 0 ? 1 : static_cast<double>(next_) / static_cast<double>(rows_);
  }

  bool read(RowBlock& block) override {
    constexpr std::size_t kBlockRows = 8192;
    if (next_ == rows_) return false;
    const nb::gil_scoped_acquire gil;
    block.rows = std::min(kBlockRows, rows_ - next_);
    block.columns.resize(columns_.size());
    for (std::size_t place = 0; place < columns_.size(); ++place) read_column(place, block.rows, block.columns[place]);
    next_ += block.rows;
    return true;
  }

 private:
  static FrameColumn gaps(std::size_t rows) {
    const Chunk chunk{.type = Chunk::Type::nothing, .length = rows};
    FrameColumn column(chunk, nullptr);
    column.append(chunk);
    return column;
  }

  void read_column(std::size_t place, std::size_t rows, RowBlock::Cells& cells) const {
    const Column& column = columns_[place];
    if (column.kind == ColumnKind::text || column.kind == ColumnKind::category) {
      cells.codes.resize(rows);
      WordList words(cells.words);
      return cells_[place].encode(next_, cells.codes, words);
    }
    cells.numbers.resize(rows);
    if (!cells_[place].numbers(next_, cells.numbers))
      throw Error(ErrorKind::input,
                  "the column '" + column.name + "' has numbers in one partition and text in another");
  }

  std::vector<Column> columns_;
  std::vector<FrameColumn> cells_;
  std::size_t rows_;
  std::size_t next_ = 0;
};

FitOptions to_fit_options(const nb::dict& given) {
  FitOptions options;
  const auto take = [&]<class Field>(const char* name, Field& field) { field = nb::cast<Field>(given[name]); };
  const auto take_arcs = [&](const char* name, std::vector<Arc>& arcs) {
    for (auto& [parent, child] : nb::cast<std::vector<std::pair<std::string, std::string>>>(given[name]))
      arcs.push_back({std::move(parent), std::move(child)});
  };
  const auto word = [&](const char* name) { return nb::cast<std::string>(given[name]); };
  options.structure =
      static_cast<Structure>(choice("structure", word("structure"), {"tree", "naive", "tan", "search", "given"}));
  options.missing = static_cast<Missing>(choice("missing", word("missing"), {"unobserved", "state"}));
  options.cells.unknown = to_unknown(word("unknown"));
  take("target", options.target);
  take("network", options.network);
  take("hidden_states", options.hidden_states);
  take("bins", options.bins);
  take("open_ends", options.open_ends);
  take("markers", options.cells.missing);
  take("ignore", options.ignore);
  take("keep", options.keep);
  take("categorical", options.categorical);
  take("weight", options.weight);
  take("prior", options.prior);
  take_arcs("required", options.required);
  take_arcs("forbidden", options.forbidden);
  take("max_parents", options.max_parents);
  take("max_cost", options.max_cost);
  take("max_rounds", options.max_rounds);
  take("tolerance", options.tolerance);
  take("warm_start", options.warm_start);
  take("holdout", options.holdout);
  take("seed", options.seed);
  take("threads", options.threads);
  return options;
}

/// The network, the fields of `foresum.FitSummary`, and the warnings.
template <class Source>
nb::tuple fit_to(Source& source, const nb::dict& given, nb::handle progress) {
  const FitOptions options = to_fit_options(given);
  Fitted fitted = call(progress, [&](const Control& control) { return fit(source, options, control); });
  const FitSummary& s = fitted.summary;
  return nb::make_tuple(std::move(fitted.network),
                        nb::make_tuple(s.rows, s.log_likelihood, s.held_out_rows, s.held_out_log_likelihood,
                                       s.parameters, s.bic, s.query_cost, s.rounds, s.converged, s.left_out),
                        s.warnings);
}

nb::tuple fit_file(const Path& path, const nb::dict& options, nb::handle progress) {
  const std::string name = path.string();
  return fit_to(name, options, progress);
}

nb::tuple fit_frame(FrameRows& rows, const nb::dict& options, nb::handle progress) {
  return fit_to(rows, options, progress);
}

/// `tally_all` takes the bytes of a request, and returns those of each partition's reply.
nb::tuple fit_partitions(const ColumnFields& columns, nb::handle tally_all, const nb::dict& options,
                         nb::handle progress) {
  const Partitions partitions{to_columns(columns), [&](const std::string& request) {
                                const nb::gil_scoped_acquire gil;
                                std::vector<std::string> replies;
                                const nb::object answered = tally_all(nb::bytes(request.data(), request.size()));
                                for (const nb::handle reply : answered) {
                                  const auto bytes = nb::cast<nb::bytes>(reply);
                                  replies.emplace_back(bytes.c_str(), bytes.size());
                                }
                                return replies;
                              }};
  return fit_to(partitions, options, progress);
}

nb::bytes tally_part(FrameRows& rows, std::size_t part, const nb::bytes& request) {
  const std::string_view asked(request.c_str(), request.size());
  const std::string reply = call([&](const Control& control) { return tally(rows, part, asked, 1, control); });
  return nb::bytes(reply.data(), reply.size());
}

}  // namespace

void bind_fit(nb::module_& module) {
  const auto any = nb::arg().none();
  nb::class_<FrameRows>(module, "Rows")
      .def(nb::init<const ColumnFields&, const nb::list&, std::size_t>())
      .def("fit", &fit_frame, any, any)
      .def("tally", &tally_part);
  module.def("words_of", &words_of);
  module.def("fit_file", &fit_file, any, any, any);
  module.def("fit_partitions", &fit_partitions, any, any, any, any);
}

}  // namespace foresum::python
