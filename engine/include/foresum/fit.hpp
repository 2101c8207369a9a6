#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "foresum/control.hpp"
#include "foresum/io.hpp"
#include "foresum/network.hpp"

namespace foresum {

enum class ColumnKind {
  text,       ///< Words, read as the cells of a CSV file are: they may all be numbers or timestamps, or mark a gap.
  category,   ///< Words that are categories, whatever they look like.
  number,     ///< Integers or reals.
  timestamp,  ///< Seconds since 1970 began in UTC, to a microsecond.
};

struct Column {
  std::string name;
  ColumnKind kind = ColumnKind::text;
  /// For a category: states that come first, in this order, even if no row has them. The others follow, sorted.
  std::vector<std::string> states = {};
};

/// Some consecutive rows of a table. A few thousand are best.
struct RowBlock {
  /// One column's cells: `numbers` for a number or a timestamp, and otherwise `codes` and `words`.
  struct Cells {
    std::vector<double> numbers;     ///< NaN is a gap.
    std::vector<State> codes;        ///< Places in `words`; `Cases::kUnobserved` is a gap.
    std::vector<std::string> words;  ///< This block's own dictionary. It may hold words that no row has.
  };

  std::size_t rows = 0;
  std::vector<Cells> columns;
  std::vector<std::uint64_t> lines = {};  ///< For messages: empty, or where each row stands in its file.
};

/// A table that can be read more than once. It is called only on the thread that called `fit` or `tally`.
class RowSource {
 public:
  virtual ~RowSource() = default;

  [[nodiscard]] virtual std::vector<Column> columns() const = 0;

  /// Goes to the first row. It is called before each pass, and each pass must give the same rows.
  virtual void rewind() = 0;

  /// Overwrites `block` with the next rows; false at the end.
  virtual bool read(RowBlock& block) = 0;

  /// About what share of this pass has been read, from 0 to 1; negative if that is not known.
  [[nodiscard]] virtual double fraction_read() const { return -1; }
};

enum class Structure {
  tree,    ///< The Chow-Liu tree, with `target` as its root if there is one.
  naive,   ///< `target` is the one parent of every other variable.
  tan,     ///< Naive Bayes, and a tree over the other variables.
  search,  ///< Hill climbing by BIC.
  given,   ///< The variables, states and arcs of `FitOptions::network`; without one, the required arcs alone.
};

/// What an empty cell means.
enum class Missing {
  unobserved,  ///< The value is not known; EM fills it in.
  state,       ///< The state `null`, as in SQL.
};

struct Arc {
  std::string parent;
  std::string child;
};

struct FitOptions {
  Structure structure = Structure::tree;
  std::string target = {};              ///< It is never left out, and its numbers are not binned if they are few.
  std::optional<Network> network = {};  ///< For `given`. A variable that has no column is hidden.
  std::size_t hidden_states = 0;        ///< If not 0, `target` is no column but a hidden variable with so many states.

  std::size_t bins = 0;    ///< The most states of a numeric column, `null` apart. 0: by the number of rows.
  bool open_ends = false;  ///< Every number finds a bin: the outer ones are unbounded, and there are no holes.
  Missing missing = Missing::unobserved;
  CellOptions cells = {};                     ///< Further markers of a gap, and values that `network` has no state for.
  std::vector<std::string> ignore = {};       ///< Columns to leave out.
  std::vector<std::string> keep = {};         ///< Columns to keep even if they look like ids or free text.
  std::vector<std::string> categorical = {};  ///< Columns to keep with a state for each value.
  std::string weight = {};                    ///< A column that says how many times each row counts.

  double prior = 1;  ///< The Dirichlet prior: so many imagined rows, spread evenly over the cells of each table.

  std::vector<Arc> required = {};
  std::vector<Arc> forbidden = {};
  std::size_t max_parents = 4;  ///< For `search`.
  double max_cost = 1e7;        ///< For `search`: the multiply-adds of a query that involves every variable.

  std::size_t max_rounds = 100;  ///< Of EM. With 0, each table is counted from the rows that have all of its cells.
  double tolerance = 1e-4;       ///< EM ends when a round adds less than this to the log-likelihood of a mean row.
  bool warm_start = false;       ///< EM starts from the tables of `network`.

  double holdout = 0;  ///< The share of the rows that is drawn to be scored, and not counted.
  std::uint64_t seed = 0;
  int threads = 0;  ///< 0: the cores that the process may use. The result does not depend on it.

  /// Told what the work turns to, such as `EM round 3`. `Control::progress` then starts afresh.
  std::function<void(std::string_view stage)> on_stage = {};
};

/// Rows are counted by their weights, and logarithms are natural.
struct FitSummary {
  double rows = 0;  ///< Those held out apart.
  double log_likelihood = 0;
  double held_out_rows = 0;
  double held_out_log_likelihood = 0;  ///< Minus infinity if one is impossible, which takes a prior of 0.
  double parameters = 0;               ///< The free ones.
  double bic = 0;                      ///< `log_likelihood` - `parameters` ln(`rows`) / 2.
  double query_cost = 0;               ///< What `FitOptions::max_cost` limits.
  std::vector<double> rounds;          ///< The log-likelihood before each round of EM.
  bool converged = true;               ///< False if EM was ended by `max_rounds`.
  std::vector<std::string> left_out;   ///< Columns of ids, of free text or of nothing but gaps.
  std::vector<std::string> warnings;
};

struct Fitted {
  /// Its variables are in the order of the columns, with a hidden target last; or as in `FitOptions::network`.
  Network network;
  FitSummary summary;
};

/// Fits a network to a table, in memory that does not grow with the rows. A numeric variable's states are named after
/// their intervals, so queries and cases give raw numbers and dates. Wrong options throw an `Error` of kind `query`.
Fitted fit(RowSource& rows, const FitOptions& options = {}, const Control& control = {});

/// The same for a CSV file, as `CaseReader` reads them.
Fitted fit(const std::string& path, const FitOptions& options = {}, const Control& control = {});

/// A table whose parts lie in other processes, all of which run one version of foresum.
struct Partitions {
  std::vector<Column> columns;
  /// Has `tally` answer `request` on every part, and returns the replies in the order of the parts.
  std::function<std::vector<std::string>(const std::string& request)> tally_all;
};

/// As `fit` on all rows together, but only counts travel: it makes one request for each pass over the table. Other rows
/// are held out, and the edges of a column with thousands of values may differ a little.
Fitted fit(const Partitions& partitions, const FitOptions& options = {}, const Control& control = {});

/// One part's reply to a request. `part` is its number among the parts, and `threads` is as in `FitOptions`.
std::string tally(RowSource& rows, std::size_t part, std::string_view request, int threads = 1,
                  const Control& control = {});

}  // namespace foresum
