#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "foresum/store.hpp"

// After a refit: new tables for a running engine, and an old store for a new network. Neither needs the workload.

namespace foresum {

struct NewTable {
  VariableId variable;
  std::vector<double> values;  ///< Laid out as `Network::table` returns it.
};

struct RefreshSummary {
  std::size_t factors = 0;  ///< That the store has now.
  std::uint64_t bytes = 0;  ///< Of those. Other bins or fewer zeros can take it past the budget that it was made for.
  std::size_t recomputed = 0;  ///< The others were kept as they were.
  /// Left out, since they do not suit the new arcs, or would pass a limit or a double's range.
  std::size_t dropped = 0;
};

/// As `replace_table`, for many tables at once. A query sees all of them or none, and each stored factor is computed
/// at most once. If it throws, the engine is as it was.
RefreshSummary replace_tables(Engine& engine, std::span<const NewTable> tables, Rows rows = Rows::strict,
                              const Control& control = {});

/// The same with all tables of `refitted`, which becomes the engine's network. Its arcs may differ. Its variables,
/// states and edges must not, since queries under way refer to them; otherwise it throws an `Error` of kind `input`.
RefreshSummary replace_tables(Engine& engine, const Network& refitted, const Control& control = {});

/// As `use_store`, for a store that was made before the network was refitted: its factors are computed afresh, in at
/// most `max_work` multiply-adds. States and arcs may have changed. The variables must have the same names, in any
/// order; otherwise it throws an `Error` of kind `store`.
RefreshSummary refresh_store(Engine& engine, const Store& store, double max_work = 1e11, const Control& control = {});

}  // namespace foresum
