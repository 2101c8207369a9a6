#pragma once

#include <vector>

#include "foresum/engine.hpp"
#include "tests/support/random_network.hpp"

namespace foresum::testing {

/// A network in which every variable is a noisy-MAX of some earlier ones. State 0 is the strongest.
struct NoisyRecipe {
  struct Node {
    std::vector<VariableId> parents;
    std::vector<std::vector<double>> effects;
    std::vector<double> leak;
  };

  std::vector<Node> nodes;

  [[nodiscard]] Network declared(Rows rows = Rows::strict) const;
  /// With full tables, each summed over all that the causes may draw.
  [[nodiscard]] Network in_full(Rows rows = Rows::strict) const;
  /// The same tables as potentials with the child first, and every variable's states in reverse.
  [[nodiscard]] Network as_potentials() const;
};

/// Rich in plain MAX nodes, cascades of them, and zeros. Some causes act with a chance of about `rare`.
NoisyRecipe random_noisy_recipe(Random& random, double rare);

/// `causes` binary roots, and then `findings` noisy-ORs of all of them, each of which lists them in its own order.
/// Cause i is present with chance `prior`, and then sets finding j off with chance `strength(i, j)`.
NoisyRecipe two_layers(Random& random, int causes, int findings, double prior, double leak,
                       double (*strength)(int cause, int finding));

/// An engine that takes the product form wherever there is one, however light the question, and no other way then.
Engine product_engine(const Network& network, const EngineOptions& options = {.threads = 1});

}  // namespace foresum::testing
