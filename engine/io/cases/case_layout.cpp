#include "engine/io/cases/case_layout.hpp"

#include <fmt/format.h>

#include <map>
#include <span>

#include "engine/model/text.hpp"

namespace foresum::detail {
namespace {

/// One line, read as if it were the header.
struct Candidate {
  std::size_t distance = 0;
  CsvDialect dialect = {};
  std::size_t width = 0;
  std::map<VariableId, std::size_t> fields = {};

  [[nodiscard]] bool is_spaced() const { return dialect.delimiter == ' '; }
};

Candidate as_header(std::string_view text, std::size_t distance, char delimiter, const Catalog& catalog) {
  CsvRecord record;
  record.split(text, {delimiter});
  Candidate candidate{distance, {delimiter}, record.fields().size()};
  for (std::size_t field = 0; field < candidate.width; ++field) {
    const std::string_view title = record.fields()[field];
    if (const auto exact = exact_variable(catalog, title)) {
      candidate.fields.emplace(*exact, field);
    } else if (!plain_cell(title).empty()) {
      const std::vector<std::uint32_t> loose = loose_matches(plain_cell(title), catalog.variable_names());
      if (!loose.empty()) candidate.fields.emplace(VariableId(loose[0]), field);
    }
  }
  return candidate;
}

/// Under the delimiter that finds the most variables.
Candidate as_header(std::string_view text, std::size_t distance, const Catalog& catalog) {
  Candidate best;
  for (const char delimiter : kDelimiters) {
    if (delimiter != ',' && text.find(delimiter) == std::string_view::npos) continue;
    Candidate candidate = as_header(text, distance, delimiter, catalog);
    if (std::pair(candidate.fields.size(), candidate.width) > std::pair(best.fields.size(), best.width)) {
      best = std::move(candidate);
    }
  }
  const bool all_known = best.width > 0 && best.fields.size() == best.width;
  if (all_known || text.find(' ') == std::string_view::npos) return best;
  Candidate spaced = as_header(text, distance, ' ', catalog);
  if (spaced.fields.size() <= best.fields.size()) return best;
  if (!text.starts_with(' ') && text.find("  ") == std::string_view::npos &&
      text.find('\t') == std::string_view::npos) {
    spaced.dialect.single_spaced_fields = spaced.width;
  }
  return spaced;
}

/// Whether `text` is a case under `header`, if `shift` more fields stand in front.
bool is_case(std::string_view text, const Candidate& header, std::size_t shift, const Catalog& catalog,
             const CellOptions& options) {
  CsvRecord record;
  if (record.split(text, header.dialect) != CsvRecord::Status::whole) return false;
  const std::span<const std::string_view> fields = record.fields();
  if (fields.size() < header.width + shift) return false;
  for (const std::string_view beyond : fields.subspan(header.width + shift)) {
    if (!trim(beyond).empty()) return false;
  }
  try {
    for (const auto& [variable, field] : header.fields) {
      match_cell({catalog, variable, options, header.dialect.delimiter != ','}, fields[field + shift]);
    }
  } catch (const Error&) {
    return false;
  }
  return true;
}

}  // namespace

std::optional<VariableId> exact_variable(const Catalog& catalog, std::string_view title) {
  const std::optional<VariableId> exact = catalog.find(title);
  return exact ? exact : catalog.find(plain_cell(title));
}

/// A title may mention a variable too. So a line that names variables is the header only once a case follows it,
/// and until then gives way to a line that names as many. Words parted by spaces are the likeliest to be a title.
CaseLayout find_layout(CsvRecords& records, const Catalog& catalog, const CellOptions& options,
                       const std::string& source) {
  const CellOptions strict{.missing = options.missing};
  constexpr std::size_t kMostLinesInDoubt = 5;
  Candidate best;
  std::optional<std::size_t> first_text;
  std::size_t lines_in_doubt = 0;
  Line line;
  for (std::size_t distance = 0; distance < kMostLinesBeforeHeader && records.peek(distance, line); ++distance) {
    if (line.too_long && best.fields.empty()) {
      throw Error(ErrorKind::input, fmt::format("{}:{}: {}", source, line.number, too_long_message()));
    }
    if (has_no_text(line.text)) continue;
    first_text = first_text.value_or(distance);
    if (!best.fields.empty() && is_case(line.text, best, 0, catalog, strict)) break;
    if (!best.fields.empty() && lines_in_doubt == 0 && is_case(line.text, best, 1, catalog, strict)) {
      return {best.distance, best.dialect, true};
    }
    Candidate candidate = as_header(line.text, distance, catalog);
    const bool wins = candidate.is_spaced() == best.is_spaced() || best.fields.empty()
                          ? candidate.fields.size() >= best.fields.size()
                      : candidate.is_spaced() ? candidate.fields.size() > best.fields.size()
                                              : candidate.width > 1 || best.fields.size() < best.width;
    if (!candidate.fields.empty() && wins) {
      best = std::move(candidate);
      lines_in_doubt = 0;
    } else if (!best.fields.empty() &&
               (++lines_in_doubt == kMostLinesInDoubt || (best.fields.size() > 1 && !best.is_spaced()))) {
      break;
    }
  }
  if (!best.fields.empty()) return {best.distance, best.dialect};
  if (!first_text) throw Error(ErrorKind::input, source + ": the file is empty; it needs a header of variable names");
  records.peek(*first_text, line);
  const std::string_view first_title = plain_cell(line.text.substr(0, line.text.find_first_of(kDelimiters)));
  throw Error(ErrorKind::input,
              fmt::format("{}:{}: found no header that names a variable of the network; the file begins with {}{}",
                          source, line.number, quote(line.text), suggestion(first_title, catalog.variable_names())));
}

}  // namespace foresum::detail
