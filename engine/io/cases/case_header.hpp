#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "engine/io/cases/case_cells.hpp"
#include "engine/io/cases/case_layout.hpp"
#include "engine/io/cases/csv_records.hpp"

namespace foresum::detail {

/// How a file of cases is laid out.
struct CaseHeader {
  CsvDialect dialect;
  std::vector<std::string> titles;  ///< One for each field of a row; empty for an index column.
  std::vector<VariableId> variables;
  std::vector<std::size_t> fields;  ///< Where each of `variables` stands in a row.
  std::vector<std::size_t> kept_fields;
  std::vector<std::string> warnings;
};

/// Finds the header among the first lines, and takes all lines up to and with it. `source` is for messages.
CaseHeader read_case_header(CsvRecords& records, const Catalog& catalog, const std::vector<std::string>& keep,
                            const CellOptions& options, const std::string& source);

/// Takes the lines up to and with the header, and gives its titles and the dialect of the rows. Returns its line.
std::uint64_t take_titles(CsvRecords& records, const CaseLayout& layout, const std::string& source, CaseHeader& header);

/// Throws an `Error` of kind `query` unless the row has a cell for each title. Empty ones at the end of either may
/// lack.
void check_shape(const CsvRecord& record, const std::vector<std::string>& titles);

}  // namespace foresum::detail
