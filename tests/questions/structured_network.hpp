#pragma once

#include "foresum/engine.hpp"
#include "tests/support/random_network.hpp"

namespace foresum::testing {

/// A small model rich in zeros, copies, ORs, constant axes and tables that factor. By turns it is a Bayesian network,
/// one whose rows are kept as they stand, a Markov model, or a set of weighted clauses.
Network structured_network(Random& random, int turn);

/// An engine that simplifies every question, however light; with `by_parts`, in one sum for each marginal.
Engine simplifying_engine(const Network& network, bool by_parts = false, EngineOptions options = {.threads = 1});

}  // namespace foresum::testing
