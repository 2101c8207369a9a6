#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "engine/io/cases/case_layout.hpp"
#include "engine/model/text.hpp"
#include "engine/model/timestamp.hpp"

namespace foresum::detail {
namespace {

struct SampledLine {
  std::size_t distance = 0;
  std::vector<std::string> cells = {};  ///< None if a quote leads on to another line.
  std::size_t filled = 0;
};

/// The first lines that have text, under one delimiter.
struct LineSample {
  char delimiter = ',';
  std::vector<SampledLine> lines = {};
  std::size_t width = 1;     ///< The commonest above 1,
  std::size_t agreeing = 0;  ///< and how many lines have it.
};

bool is_comment(std::string_view text) { return text.starts_with("# ") || text.starts_with("//"); }

LineSample sample_lines(CsvRecords& records, char delimiter) {
  constexpr std::size_t kMostBytes = 1 << 20;
  LineSample sample{delimiter};
  std::map<std::size_t, std::size_t> widths;
  CsvRecord record;
  Line line;
  std::size_t bytes = 0;
  for (std::size_t distance = 0; distance < kMostLinesBeforeHeader && records.peek(distance, line); ++distance) {
    if (has_no_text(line.text) && !line.too_long) continue;
    const bool is_whole = record.split(line.text, {delimiter}) == CsvRecord::Status::whole;
    // `# of rooms` may well be a title.
    if (is_comment(line.text) && (record.fields().size() < 2 || delimiter == ' ')) continue;
    SampledLine& sampled = sample.lines.emplace_back(SampledLine{distance});
    if (!is_whole) continue;
    for (const std::string_view field : record.fields()) {
      sampled.filled += sampled.cells.emplace_back(plain_cell(field)).empty() ? 0 : 1;
    }
    if (sampled.cells.size() > 1 && ++widths[sampled.cells.size()] >= sample.agreeing) {
      sample.width = sampled.cells.size();
      sample.agreeing = widths[sample.width];
    }
    bytes += line.text.size();
    if (bytes > kMostBytes && sample.lines.size() > 2) break;
  }
  return sample;
}

/// Under the delimiter that the most lines agree on. Spaces part words too, so they count only if nothing else does.
LineSample best_sample(CsvRecords& records) {
  LineSample best = sample_lines(records, kDelimiters[0]);
  for (const char delimiter : kDelimiters.substr(1)) {
    LineSample sample = sample_lines(records, delimiter);
    if (std::pair(sample.agreeing, sample.width) > std::pair(best.agreeing, best.width)) best = std::move(sample);
  }
  if (best.agreeing > 0) return best;
  LineSample spaced = sample_lines(records, ' ');
  return spaced.agreeing > 1 && 10 * spaced.agreeing >= 9 * spaced.lines.size() && spaced.lines[0].cells.size() > 1
             ? spaced
             : best;
}

/// Whether the first of `lines` has a number, a date, or a word that recurs below it.
bool looks_like_row(std::span<const SampledLine> lines) {
  for (std::size_t field = 0; !lines.empty() && field < lines[0].cells.size(); ++field) {
    const std::string& cell = lines[0].cells[field];
    const auto has_it = [&](const SampledLine& line) { return field < line.cells.size() && line.cells[field] == cell; };
    if (parse_number(cell) || parse_timestamp(cell) || !with_decimal_point(cell).empty()) return true;
    if (!cell.empty() && std::ranges::any_of(lines.subspan(1), has_it)) return true;
  }
  return false;
}

}  // namespace

/// The header is the first line that is about as wide and as full as the rows. A title above it is neither.
CaseLayout guess_layout(CsvRecords& records, const std::string& source) {
  const LineSample sample = best_sample(records);
  if (sample.lines.empty()) throw Error(ErrorKind::input, source + ": the file is empty; it needs a header and rows");
  const std::span<const SampledLine> lines = sample.lines;
  const std::size_t fullest = std::ranges::max_element(lines, {}, &SampledLine::filled)->filled;
  for (std::size_t i = 0; i < lines.size() && 2 * sample.agreeing > lines.size() - i; ++i) {
    const SampledLine& line = lines[i];
    const std::span<const SampledLine> below = lines.subspan(i + 1);
    if (line.cells.empty()) return {line.distance, {sample.delimiter}};
    const bool has_index = line.cells.size() == 2 && line.cells[0].empty();
    if (2 * line.filled <= std::min(fullest, sample.width) && !has_index) continue;
    if (line.cells.size() != sample.width && !looks_like_row(below)) continue;
    const auto has_extra_cell = [&](const SampledLine& row) {
      return row.cells.size() == sample.width && !row.cells.back().empty();
    };
    const bool untitled_index = line.cells.size() + 1 == sample.width && std::ranges::any_of(below, has_extra_cell);
    return {line.distance, {sample.delimiter}, untitled_index};
  }
  return {lines[0].distance, {sample.delimiter}};
}

}  // namespace foresum::detail
