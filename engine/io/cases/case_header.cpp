#include "engine/io/cases/case_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "engine/model/text.hpp"

namespace foresum::detail {
namespace {

constexpr std::size_t kMostTitlesShown = 10;

/// An exact title wins over a loose one. Two of one kind for one variable are an error.
void match_columns(const Catalog& catalog, CaseHeader& header) {
  struct Claim {
    std::size_t field = 0;
    bool exact = false;
  };
  std::map<VariableId, Claim> claims;
  for (const bool exact : {true, false}) {
    for (std::size_t field = 0; field < header.titles.size(); ++field) {
      const std::string& title = header.titles[field];
      std::optional<VariableId> variable = exact_variable(catalog, title);
      if (variable.has_value() != exact || plain_cell(title).empty()) continue;
      if (!exact) variable = catalog.match(plain_cell(title));
      if (!variable) continue;
      const auto [entry, is_new] = claims.emplace(*variable, Claim{field, exact});
      if (!is_new && entry->second.exact == exact) {
        throw Error(ErrorKind::input,
                    fmt::format("columns {} and {} both name the variable {}; keep one", entry->second.field + 1,
                                field + 1, quote(catalog.variables[*variable].name)));
      }
    }
  }
  std::map<std::size_t, VariableId> in_file_order;
  for (const auto& [variable, claim] : claims) in_file_order.emplace(claim.field, variable);
  for (const auto& [field, variable] : in_file_order) {
    header.fields.push_back(field);
    header.variables.push_back(variable);
  }
}

std::size_t kept_field(const std::string& name, const std::vector<std::string>& titles) {
  const auto exact = std::find(titles.begin(), titles.end(), name);
  if (exact != titles.end()) return exact - titles.begin();
  const NameList list{titles.size(), [&](std::size_t i) { return plain_cell(titles[i]); }};
  const std::vector<std::uint32_t> loose = loose_matches(name, list);
  if (loose.size() == 1) return loose[0];
  throw Error(ErrorKind::input,
              loose.empty() ? fmt::format("there is no column {} to keep{}", quote(name), suggestion(name, list))
                            : fmt::format("the column to keep, {}, is ambiguous; write it exactly", quote(name)));
}

void warn_of_ignored(const Catalog& catalog, CaseHeader& header) {
  std::vector<bool> used(header.titles.size());
  for (const std::size_t field : header.fields) used[field] = true;
  for (const std::size_t field : header.kept_fields) used[field] = true;
  std::string list;
  std::size_t count = 0;
  for (std::size_t field = 0; field < used.size(); ++field) {
    const std::string_view title = plain_cell(header.titles[field]);
    if (used[field] || title.empty() || ++count > kMostTitlesShown) continue;
    list.append(list.empty() ? "" : ", ").append(quote(title));
    const std::string hint = suggestion(title, catalog.variable_names());
    if (!hint.empty()) list.append(" (").append(hint, 2).append(")");
  }
  if (count > kMostTitlesShown) list += fmt::format(" and {} more", count - kMostTitlesShown);
  if (count > 0) {
    header.warnings.push_back(
        fmt::format("ignoring {} no variable: {}", count == 1 ? "a column that is" : "columns that are", list));
  }
}

}  // namespace

std::uint64_t take_titles(CsvRecords& records, const CaseLayout& layout, const std::string& source,
                          CaseHeader& header) {
  header.dialect = layout.dialect;
  CsvRecord record;
  records.skip(layout.lines_above);
  records.next(header.dialect, record);
  if (!record.fault.empty()) throw Error(ErrorKind::input, fmt::format("{}:{}: {}", source, record.line, record.fault));
  if (layout.untitled_index) header.titles.emplace_back();
  header.titles.insert(header.titles.end(), record.fields().begin(), record.fields().end());
  if (header.dialect.single_spaced_fields > 0) header.dialect.single_spaced_fields = header.titles.size();
  return record.line;
}

void check_shape(const CsvRecord& record, const std::vector<std::string>& titles) {
  if (!record.fault.empty()) throw Error(ErrorKind::query, record.fault);
  std::size_t least = titles.size();
  while (least > 0 && trim(titles[least - 1]).empty()) --least;
  std::size_t width = record.fields().size();
  while (width > titles.size() && trim(record.fields()[width - 1]).empty()) --width;
  if (width >= least && width <= titles.size()) return;
  throw Error(ErrorKind::query,
              fmt::format("the row has {} cell{}, but the header has {}", width, width == 1 ? "" : "s", titles.size()));
}

CaseHeader read_case_header(CsvRecords& records, const Catalog& catalog, const std::vector<std::string>& keep,
                            const CellOptions& options, const std::string& source) {
  CaseHeader header;
  const std::uint64_t line = take_titles(records, find_layout(records, catalog, options, source), source, header);
  try {
    match_columns(catalog, header);
    for (const std::string& name : keep) header.kept_fields.push_back(kept_field(name, header.titles));
  } catch (const Error& error) {
    throw Error(ErrorKind::input, fmt::format("{}:{}: {}", source, line, error.what()));
  }
  warn_of_ignored(catalog, header);
  return header;
}

}  // namespace foresum::detail
