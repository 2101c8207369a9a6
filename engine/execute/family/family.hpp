#pragma once

#include <span>
#include <vector>

#include "engine/execute/factor.hpp"
#include "engine/plan/family/family_tree.hpp"

namespace foresum::detail {

/// The stored cells of one conditional; `ConditionalLayout` says what they are.
struct Conditional {
  Conditional(const ConditionalLayout& layout, bool listed, const double* cells);

  const double* values;
  const double* prior;
  const double* marginal;
  const double* cumulative;
  const std::uint32_t* starts;  ///< Null if it is dense.
  const std::uint32_t* columns;
  std::uint32_t groups;
};

/// A family with its numbers, ready to run. It points into `values`, which must outlive it.
class Family {
 public:
  struct Node {
    Conditional table;
    /// A node's message has a row for each state of its parent, of so many cells.
    std::uint32_t row_cells = 1;
    /// For each column of the parent's table, its cell in such a row. Empty if the node is narrow.
    std::vector<std::uint32_t> cell_of_column = {};
    std::uint32_t run = 1;  ///< As `ColumnRun` says.
    bool contiguous = false;

    /// Fills in those four.
    void lay_along(const Model& model, const ConditionalSpec& parent, const ConditionalSpec& own);
  };

  /// As for `FamilyTree`; `values` has one entry for each of `conditionals`.
  Family(const Model& model, std::span<const ConditionalSpec> conditionals, std::span<const StoredValues> values,
         std::span<const std::uint32_t> members);

  [[nodiscard]] const FamilyTree& tree() const { return tree_; }
  [[nodiscard]] const Node& node(std::size_t index) const { return nodes_[index]; }

 private:
  FamilyTree tree_;
  std::vector<Node> nodes_;
};

}  // namespace foresum::detail
