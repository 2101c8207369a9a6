#include "engine/select/family/family_orders.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "engine/plan/order/order.hpp"
#include "engine/plan/prune.hpp"
#include "support/random.hpp"

namespace foresum::detail {
namespace {

using Vertices = std::vector<std::uint32_t>;

/// Trees of up to so many variables are improved move by move.
constexpr std::size_t kMostToClimb = 10;

class OrderSearch {
 public:
  OrderSearch(const Model& model, std::span<const VariableId> named, std::span<const TableId> tables,
              const FamilySearch& search, const Stop& stop)
      : search_(search), stop_(stop) {
    for (const TableId table : tables) {
      variables_.insert(variables_.end(), model.tables[table].scope.begin(), model.tables[table].scope.end());
    }
    std::ranges::sort(variables_);
    variables_.erase(std::unique(variables_.begin(), variables_.end()), variables_.end());
    for (const VariableId variable : variables_) {
      graph_.cardinality.push_back(model.cardinality[variable]);
      named_.push_back(std::ranges::binary_search(named, variable) ? 1 : 0);
    }
    for (const TableId table : tables) {
      for (const VariableId variable : model.tables[table].scope) graph_.vertices.push_back(vertex_of(variable));
      graph_.close_edge();
    }
  }

  std::optional<FamilyDraft> run() {
    if (variables_.size() > search_.most_variables) return {};
    const std::vector<std::uint8_t> none(variables_.size());
    Criterion best_criterion = Criterion::weighted_fill;
    for (const Criterion criterion : {Criterion::weighted_fill, Criterion::weight, Criterion::fill}) {
      if (try_order(greedy(criterion, none))) best_criterion = criterion;
    }
    if (!best_) return {};
    for (const VariableId root : search_.roots) {
      std::vector<std::uint8_t> last = none;
      last[vertex_of(root)] = 1;
      try_order(greedy(best_criterion, last));
    }
    Vertices hidden_first = best_order_;
    std::stable_partition(hidden_first.begin(), hidden_first.end(),
                          [&](std::uint32_t vertex) { return named_[vertex] == 0; });
    try_order(hidden_first);
    while (variables_.size() <= kMostToClimb && try_moves()) {
    }
    if (variables_.size() > kMostToClimb) try_random_moves();
    return std::move(best_);
  }

 private:
  [[nodiscard]] std::uint32_t vertex_of(VariableId variable) const {
    return static_cast<std::uint32_t>(std::ranges::lower_bound(variables_, variable) - variables_.begin());
  }

  /// Empty if it is hopeless.
  Vertices greedy(Criterion criterion, const std::vector<std::uint8_t>& last) {
    graph_.kept = last;
    Order order;
    greedy_order(graph_, {.criterion = criterion, .give_up_above = search_.most_work, .stop = &stop_}, order);
    if (order.cost > search_.most_work) return {};
    for (std::uint32_t vertex = 0; vertex < last.size(); ++vertex) {
      if (last[vertex] != 0) order.vertices.push_back(vertex);
    }
    return std::move(order.vertices);
  }

  bool try_moves() {
    bool improved = false;
    for (std::ptrdiff_t from = 0; from < std::ssize(variables_); ++from) {
      for (std::ptrdiff_t to = 0; to < std::ssize(variables_); ++to) {
        if (to == from || to == from - 1) continue;
        Vertices order = best_order_;
        order.erase(order.begin() + from);
        order.insert(order.begin() + to, best_order_[from]);
        improved |= try_order(order);
      }
    }
    return improved;
  }

  /// Moves a variable of a conditional next to another of it, or to the end. Large conditionals are drawn most often.
  void try_random_moves() {
    Random random(1);
    for (std::size_t move = 0; move < search_.moves; ++move) {
      const std::vector<ConditionalSpec>& specs = best_->specs;
      const ConditionalSpec* spec = nullptr;
      for (std::size_t draw = 0; draw < 3 + specs.size() / 16; ++draw) {
        const ConditionalSpec& other = specs[random.next() % specs.size()];
        if (spec == nullptr || other.context.size() > spec->context.size()) spec = &other;
      }
      if (spec->context.size() < 2) continue;
      const auto member = [&] {
        const std::size_t place = random.next() % (spec->context.size() + 1);
        return vertex_of(place == 0 ? spec->variable : spec->context[place - 1]);
      };
      const std::uint32_t moved = member();
      const std::uint32_t beside = member();
      Vertices order = best_order_;
      std::erase(order, moved);
      const auto place = std::ranges::find(order, beside);
      order.insert(place == order.end() || random.next() % 2 == 0 ? place : place + 1, moved);
      try_order(order);
    }
  }

  bool try_order(const Vertices& order) {
    stop_.check();
    std::optional<FamilyDraft> draft = order.size() == variables_.size() ? draft_of(order) : std::nullopt;
    const double score = draft ? search_.judge(*draft) : best_score_;
    if (!(score < best_score_ * (1 - 1e-6))) return false;
    best_score_ = score;
    best_order_ = order;
    best_ = std::move(draft);
    return true;
  }

  /// Eliminates in `order`, and keeps the nodes that are named or have a named one below them.
  [[nodiscard]] std::optional<FamilyDraft> draft_of(const Vertices& order) const {
    Vertices place_of(order.size());
    for (std::uint32_t place = 0; place < order.size(); ++place) place_of[order[place]] = place;
    std::vector<Vertices> contexts(order.size());  // By place, and as places.
    for (std::size_t edge = 0; edge < graph_.edge_count(); ++edge) {
      std::uint32_t first = std::numeric_limits<std::uint32_t>::max();
      for (const std::uint32_t vertex : graph_.edge(edge)) first = std::min(first, place_of[vertex]);
      for (const std::uint32_t vertex : graph_.edge(edge)) {
        if (place_of[vertex] != first) contexts[first].push_back(place_of[vertex]);
      }
    }

    FamilyDraft draft;
    Vertices kept;
    std::vector<bool> needed(order.size());
    for (std::uint32_t place = 0; place < order.size(); ++place) {
      Vertices& context = contexts[place];
      std::ranges::sort(context);
      context.erase(std::unique(context.begin(), context.end()), context.end());
      double cells = graph_.cardinality[order[place]];
      for (const std::uint32_t other : context) cells *= graph_.cardinality[order[other]];
      draft.work += cells;
      if (needed[place] || named_[order[place]] != 0) {
        kept.push_back(place);
        draft.cells += cells;
        if (!context.empty()) needed[context.front()] = true;
      }
      if (draft.cells > search_.most_cells || draft.work > search_.most_work) return {};
      if (!context.empty()) contexts[context[0]].insert(contexts[context[0]].end(), context.begin() + 1, context.end());
    }

    Vertices root_of(order.size());
    for (std::size_t place = order.size(); place-- > 0;) {
      root_of[place] = contexts[place].empty() ? static_cast<std::uint32_t>(place) : root_of[contexts[place].front()];
    }
    std::ranges::stable_sort(kept, {}, [&](std::uint32_t place) { return root_of[place]; });
    for (const std::uint32_t place : kept) {
      ConditionalSpec& spec = draft.specs.emplace_back();
      spec.variable = variables_[order[place]];
      for (const std::uint32_t other : contexts[place]) spec.context.push_back(variables_[order[other]]);
    }
    return draft;
  }

  const FamilySearch& search_;
  const Stop& stop_;
  std::vector<VariableId> variables_;  // Of the vertices.
  std::vector<std::uint8_t> named_;
  Hypergraph graph_;

  double best_score_ = std::numeric_limits<double>::infinity();
  Vertices best_order_;
  std::optional<FamilyDraft> best_;
};

}  // namespace

std::optional<FamilyDraft> search_family(const Model& model, std::span<const VariableId> named,
                                         const FamilySearch& search, const Stop& stop) {
  const std::vector<TableId> tables = relevant_tables(model, {{named.begin(), named.end()}});
  if (named.empty() || (model.directed && tables.size() > search.most_variables)) return {};
  return OrderSearch(model, named, tables, search, stop).run();
}

}  // namespace foresum::detail
