#include "engine/io/cases/csv_records.hpp"

#include "engine/model/limits.hpp"
#include "engine/model/text.hpp"

namespace foresum::detail {
namespace {

constexpr std::size_t kMostLinesInRow = 200;

/// Of a line of nothing but white space: whether it is a row.
bool has_empty_cells(std::string_view text, const CsvDialect& dialect) {
  if (dialect.delimiter == ' ') return dialect.single_spaced_fields == text.size() + 1;
  return text.find(dialect.delimiter) != std::string_view::npos;
}

void start_record(const Line& line, const CsvDialect& dialect, CsvRecord& record) {
  record.line = line.number;
  record.blank = !line.too_long && trim(line.text).empty() && !has_empty_cells(line.text, dialect);
  record.fault.clear();
}

}  // namespace

CsvRecords::CsvRecords(const std::string& path, const std::atomic<bool>* cancel)
    : reader_(path, cancel, LineReader::Blank::keep) {}

bool CsvRecords::peek(std::size_t distance, Line& line) {
  while (ahead_.size() <= distance) {
    if (!reader_.next(line)) return false;
    ahead_.push_back({std::string(line.text), line.number, line.too_long});
  }
  const HeldLine& held = ahead_[distance];
  line = {held.text, held.number, held.too_long};
  return true;
}

void CsvRecords::skip(std::size_t lines) { ahead_.erase(ahead_.begin(), ahead_.begin() + static_cast<long>(lines)); }

CsvRecord::Status CsvRecords::join_lines(const CsvDialect& dialect, CsvRecord& record) {
  Line line;
  for (std::size_t taken = 0; taken < kMostLinesInRow && peek(taken, line); ++taken) {
    if (line.too_long || current_.size() + line.text.size() > limits::kLineBytes) break;
    current_.append("\n").append(line.text);
    if (line.text.find('"') == std::string_view::npos) continue;
    const CsvRecord::Status status = record.split(current_, dialect);
    if (status == CsvRecord::Status::stray_quote) break;
    if (status == CsvRecord::Status::whole) {
      skip(taken + 1);
      return status;
    }
  }
  return CsvRecord::Status::open_quote;
}

bool CsvRecords::take_line(Line& line) {
  if (ahead_.empty()) return reader_.next(line);
  current_ = std::move(ahead_.front().text);
  line = {current_, ahead_.front().number, ahead_.front().too_long};
  ahead_.pop_front();
  return true;
}

bool CsvRecords::next(const CsvDialect& dialect, CsvRecord& record) {
  Line line;
  if (!take_line(line)) return false;
  start_record(line, dialect, record);
  split_row(line, dialect, record);
  return true;
}

bool CsvRecords::next_text(const CsvDialect& dialect, CsvRecord& record, std::string_view& text) {
  Line line;
  if (!take_line(line)) return false;
  start_record(line, dialect, record);
  if (line.too_long || line.text.find('"') != std::string_view::npos) split_row(line, dialect, record);
  text = line.text;
  return true;
}

/// Leaves all lines of the row in `line`.
void CsvRecords::split_row(Line& line, const CsvDialect& dialect, CsvRecord& record) {
  CsvRecord::Status status = record.split(line.text, dialect);
  if (status == CsvRecord::Status::open_quote) {
    current_ = std::string(line.text);
    status = join_lines(dialect, record);
    line.text = current_;
  }
  if (line.too_long) record.fault = too_long_message();
  if (status == CsvRecord::Status::open_quote) record.fault = "a quote is never closed";
  if (status == CsvRecord::Status::stray_quote) {
    record.fault = "text follows a closing quote; a quote within a cell must be doubled";
  }
  if (!record.fault.empty()) record.clear();
}

}  // namespace foresum::detail
