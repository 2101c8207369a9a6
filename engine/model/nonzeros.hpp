#pragma once

#include "engine/model/model.hpp"

namespace foresum::detail {

/// The cells of a table that are not zero, row by row. A row runs along the table's last variable.
struct Nonzeros {
  std::vector<std::uint32_t> starts;  ///< Where each row begins in the two lists below, and where the last ends.
  std::vector<std::uint32_t> columns;
  std::vector<double> values;
  double density = 1;  ///< Their share of all cells.
};

/// Lists the nonzeros of `table` if it is large and has so few that skipping the rest beats a dense kernel.
std::shared_ptr<const Nonzeros> list_nonzeros(const Model& model, const Table& table);

}  // namespace foresum::detail
