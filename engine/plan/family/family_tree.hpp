#pragma once

#include <limits>
#include <span>
#include <vector>

#include "engine/plan/family/conditional.hpp"

namespace foresum::detail {

/// How the message of a child lies along the columns of its parent's table.
struct ColumnRun {
  std::uint32_t length = 1;
  bool contiguous = false;  ///< Else it is constant.
};

ColumnRun run_of(std::span<const std::uint32_t> cardinality, const ConditionalSpec& parent,
                 const ConditionalSpec& child);

/// A family is the joint distribution of some variables, factored along an elimination tree into one conditional for
/// each. A subtree with no finding in it then sends a message of ones, and all above the findings is summed up in a
/// stored marginal. So any query on these variables runs on just the nodes between its own, with no planning.
///
/// This is its shape. Nodes come after their children, and each tree of the forest lies in one stretch.
class FamilyTree {
 public:
  static constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();

  static constexpr std::uint32_t kMostSmallStates = 24;
  static constexpr std::uint32_t kShortestRun = 4;  ///< That is worth vectors.

  struct Node {
    VariableId variable;
    std::uint32_t parent = kNone;
    std::uint32_t root = 0;
    std::uint32_t states = 1;
    std::uint32_t columns = 1;
    std::uint32_t group = 0;
    /// Of a node that is not narrow: along so many columns of its parent, its message is contiguous or constant.
    std::uint32_t run = 1;
    float row_entries = 1;  ///< The values that a row has, on average.
    float cell_time = 0;    ///< Of reading one value of its table.
    bool listed = false;
    bool plain_leaf = false;  ///< It has a parent and no child, and is dense.
    bool narrow = false;      ///< Its context is its parent alone.
    bool small = false;       ///< Narrow and dense, and so small that the way to the arithmetic costs more than that.
  };

  /// Whether `members`, which index `conditionals`, make a family in this order.
  static bool is_sound(std::span<const ConditionalSpec> conditionals, std::span<const std::uint32_t> members);

  /// They must be sound.
  FamilyTree(std::span<const std::uint32_t> cardinality, std::span<const ConditionalSpec> conditionals,
             std::span<const std::uint32_t> members);

  [[nodiscard]] std::span<const Node> nodes() const { return nodes_; }

  /// `kNone` if the family lacks it.
  [[nodiscard]] std::uint32_t node_of(VariableId variable) const {
    for (std::size_t place = variable & (index_.size() - 1);; place = (place + 1) & (index_.size() - 1)) {
      if (index_[place].variable == variable || index_[place].node == kNone) return index_[place].node;
    }
  }

  /// A bit for each of its variables, as `bit_of` gives it.
  [[nodiscard]] std::uint64_t mask() const { return mask_; }
  static std::uint64_t bit_of(VariableId variable) { return std::uint64_t{1} << (variable % 64); }

 private:
  struct Entry {
    VariableId variable;
    std::uint32_t node = kNone;
  };

  std::vector<Node> nodes_;
  std::vector<Entry> index_;  // A hash table.
  std::uint64_t mask_ = 0;
};

}  // namespace foresum::detail
