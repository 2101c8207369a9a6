#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/model/request.hpp"
#include "engine/plan/simplify/reduction.hpp"

namespace foresum::detail {

/// What a question does with a variable. Merged variables get the later of their two fates.
enum class Fate : std::uint8_t {
  absent,     ///< In no table: pruned, fixed, merged or removed.
  summed,     ///< Nobody asks for its state.
  drawn,      ///< Summed, but its state is drawn afterwards.
  maximized,  ///< After all sums.
  free,       ///< An axis of the answer.
};

/// What is known of one table's cells. It fits one word, as a table has at most 2^27 cells and 27 axes.
struct alignas(8) Survey {
  std::uint32_t zeros = 0;
  std::uint32_t distinct_axes : 28 = 0;  ///< Bit i: along axis i, no slice is a multiple of another.
  bool tame : 1 = false;
  bool settled : 1 = false;   ///< It has no dead state, no axis to split off and no equal variables.
  bool usable : 1 = false;    ///< The table can enter a graph as it is, with this survey.
  bool examined : 1 = false;  ///< By `Groundwork`.
};

/// A product of tables and a constant, which rules rewrite without changing the answer.
///
/// A table never changes: it is removed, and another is added with the next id. So a rule needs only a cursor to
/// know what it has not seen. No table has a variable of one state.
class FactorGraph {
 public:
  /// The product of `tables` and the likelihoods, at the observed states. `request` has its likelihoods bound.
  /// `surveys` has one for each of `tables`, or none.
  FactorGraph(const Model& network, std::span<const TableId> tables, const Request& request, Fate of_free,
              Fate of_others, std::span<const Survey> surveys = {});

  /// The state counts as they are now, and every table that there has been.
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] Fate fate(VariableId variable) const { return nodes_[variable].fate; }
  /// Whether the product has been found to be 0 everywhere.
  [[nodiscard]] bool is_zero() const { return constant_ == 0; }

  [[nodiscard]] bool has(TableId id) const { return model_.tables[id].values != nullptr; }
  /// Valid until the next change.
  [[nodiscard]] const Table& table(TableId id) const { return model_.tables[id]; }
  [[nodiscard]] std::size_t zeros(TableId id) const { return surveys_[id].zeros; }
  /// Whether its nonzeros are within 2^±200, so that five of them multiply within the range of a double.
  [[nodiscard]] bool is_tame(TableId id) const { return surveys_[id].tame; }
  /// These two are false where it is not known; see `Survey`.
  [[nodiscard]] bool is_settled(TableId id) const { return surveys_[id].settled; }
  [[nodiscard]] bool tells_all_apart(TableId id, VariableId variable) const;

  /// The tame table over `variable` alone, if there is one. Further ones are multiplied into it as they are added.
  [[nodiscard]] std::optional<TableId> weights_of(VariableId variable) const { return nodes_[variable].weights; }
  /// All its other tables. Valid until the next change.
  [[nodiscard]] std::span<const TableId> links_of(VariableId variable);
  [[nodiscard]] std::size_t degree(VariableId variable) const { return nodes_[variable].degree; }

  /// The next variable from `cursor` on whose tables have changed. Each rule has a cursor, which starts at 0.
  [[nodiscard]] std::optional<VariableId> next_touched(std::size_t& cursor) const;

  VariableId add_variable(std::uint32_t states, Fate fate);
  /// Multiplies the product by a table. A constant one joins the constant.
  void add(std::vector<VariableId> scope, std::vector<double> values);
  Table remove(TableId id);

  /// Drops all other states. `kept` is in rising order.
  void keep_states(VariableId variable, std::span<const State> kept);
  /// Makes one variable of two. `second` is in state `states[i]` exactly when `first` is in state i.
  void merge(VariableId first, VariableId second, std::span<const State> states);
  /// Sums or maximizes the last variable out of `joined`, the product of all its tables, which have been removed.
  void reduce(std::span<const VariableId> scope, std::vector<double> joined);

  /// How far, relatively, cells may differ and count as equal: a few ulps, or 0 once the errors add up to 1e-10.
  [[nodiscard]] double tolerance() const { return error_ < 1e-10 ? 0x1p-47 : 0; }
  /// Notes that cells have changed by this much, relatively. No term is negative, so neither does the answer by more.
  void charge(double error) { error_ += error; }

  [[nodiscard]] Tally& tally() { return tally_; }

  [[nodiscard]] Reduction finish() &&;

 private:
  struct Node {
    Fate fate = Fate::absent;
    std::optional<TableId> weights = {};
    std::uint32_t degree = 0;
    std::size_t touched = 0;          // Its last place in `touched_`.
    std::vector<TableId> links = {};  // Removed ones stay until the list is next read.
  };

  void add_sliced(const Model& network, Table table, std::span<const std::vector<State>> kept);
  void insert(Table table);
  void link(Table table, Survey survey);
  void scale(double factor);
  void touch(VariableId variable);
  std::vector<Table> take_tables(VariableId variable);
  void retire(VariableId variable);

  Model model_;
  std::vector<Survey> surveys_;
  std::vector<Node> nodes_;
  std::vector<VariableId> touched_;
  StateMap map_;
  double constant_ = 1;
  std::int64_t exponent_ = 0;
  double error_ = 0;
  Tally tally_;
};

}  // namespace foresum::detail
