#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "engine/io/cases/case_cells.hpp"
#include "engine/io/cases/csv_records.hpp"

namespace foresum::detail {

inline constexpr std::string_view kDelimiters = ",;\t|";
inline constexpr std::size_t kMostLinesBeforeHeader = 100;

inline bool has_no_text(std::string_view line) { return line.find_first_not_of(" \t,;|\"") == std::string_view::npos; }

/// Where the header of a file of cases stands, and how its rows are split.
struct CaseLayout {
  std::size_t lines_above = 0;
  CsvDialect dialect;
  bool untitled_index = false;  ///< Each row has a name in front that the header has no cell for, as R writes it.
};

/// Looks among the first lines, and takes none. `source` is for messages.
CaseLayout find_layout(CsvRecords& records, const Catalog& catalog, const CellOptions& options,
                       const std::string& source);

/// The same with no network to go by: from the widths of the first lines, and from what their cells look like.
CaseLayout guess_layout(CsvRecords& records, const std::string& source);

/// The variable whose exact name is `title`, but for what `plain_cell` drops.
std::optional<VariableId> exact_variable(const Catalog& catalog, std::string_view title);

}  // namespace foresum::detail
