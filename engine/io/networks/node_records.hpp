#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/model/draft.hpp"

namespace foresum::detail {

/// What a format has no place for, its writer records in properties of the node. Other programs pass over them,
/// and our readers restore it. The values survive the quoting rules of every format.
class NodeRecords {
 public:
  /// The variable's true name and then its states, parted by commas, with all but ASCII letters, digits and `_.-`
  /// written as `%` and two hex digits.
  static constexpr std::string_view kNamesKey = "foresum_names";
  /// `Variable::edges`, parted by commas.
  static constexpr std::string_view kEdgesKey = "foresum_edges";

  /// The name of a fitted network. Its bins are the names of its states, so even UAI records them, in comments.
  static constexpr std::string_view kFittedName = "foresum_fit";

  static std::string encode_names(const Variable& variable);
  static std::string encode_edges(const Variable& variable);

  /// Takes note of a property, if it is one of ours or pyAgrum's description of the variable.
  void read(std::string_view key, std::string_view value);

  /// The same for `key = value`.
  void read_property(std::string_view text);

  /// Gives `variable` the names and edges that were read, if any were.
  void apply(VariableId variable, NetworkDraft& draft) const;

  /// The edges alone. Without any, those that pyAgrum's labels spell out.
  void apply_edges(VariableId variable, NetworkDraft& draft) const;

 private:
  std::vector<std::string> names_;
  std::vector<double> edges_;
};

}  // namespace foresum::detail
