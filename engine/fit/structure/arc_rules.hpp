#pragma once

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "engine/fit/structure/graph.hpp"

namespace foresum::detail::fitting {

/// The arcs that a structure must have, and those that it must not.
class ArcRules {
 public:
  /// The arcs of the network of `options` are required too. Throws an `Error` of kind `query` if the rules clash.
  ArcRules(const Network& variables, const FitOptions& options, const std::vector<std::string>& left_out);

  [[nodiscard]] const Graph& required() const { return required_; }
  [[nodiscard]] bool allows(VariableId parent, VariableId child) const {
    return parent != child && !forbidden_.contains({parent, child});
  }

 private:
  Graph required_;
  std::set<std::pair<VariableId, VariableId>> forbidden_;
};

}  // namespace foresum::detail::fitting
