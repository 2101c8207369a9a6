#include "engine/model/nonzeros.hpp"

#include <algorithm>

namespace foresum::detail {

std::shared_ptr<const Nonzeros> list_nonzeros(const Model& model, const Table& table) {
  constexpr std::size_t kLeastCells = 4096;
  constexpr std::size_t kLeastCellsPerNonzero = 8;
  const std::vector<double>& cells = *table.values;
  if (cells.size() < kLeastCells) return nullptr;
  const auto count = static_cast<std::size_t>(std::ranges::count_if(cells, [](double cell) { return cell != 0; }));
  const std::uint32_t columns = model.cardinality[table.scope.back()];
  if (count * kLeastCellsPerNonzero > cells.size() || columns < kLeastCellsPerNonzero) return nullptr;

  auto listed = std::make_shared<Nonzeros>();
  listed->density = static_cast<double>(count) / static_cast<double>(cells.size());
  listed->starts.reserve(cells.size() / columns + 1);
  listed->columns.reserve(count);
  listed->values.reserve(count);
  listed->starts.push_back(0);
  for (std::size_t first = 0; first < cells.size(); first += columns) {
    for (std::uint32_t column = 0; column < columns; ++column) {
      if (cells[first + column] == 0) continue;
      listed->columns.push_back(column);
      listed->values.push_back(cells[first + column]);
    }
    listed->starts.push_back(static_cast<std::uint32_t>(listed->values.size()));
  }
  return listed;
}

}  // namespace foresum::detail
