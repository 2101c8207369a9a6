#include "engine/fit/rows/csv_source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <span>
#include <system_error>
#include <utility>

#include "engine/io/text/byte_source.hpp"
#include "engine/model/text.hpp"
#include "engine/model/timestamp.hpp"

namespace foresum::detail::fitting {

CsvSource::CsvSource(const std::string& path, const FitOptions& options, scheduler::Scheduler& scheduler,
                     const std::atomic<bool>* cancel)
    : name_(path == "-" ? "standard input" : path),
      path_(path),
      keeps_empty_rows_(options.missing == Missing::state),
      scheduler_(scheduler),
      cancel_(cancel),
      batches_(scheduler.threads() == 1 ? 1 : 2 * scheduler.threads()),
      next_batches_(batches_.size()),
      splitters_(batches_.size()) {
  if (std::error_code ignored; path == "-" || !std::filesystem::is_regular_file(path, ignored)) {
    ByteSource pipe(path, cancel);
    path_ = copy_.emplace().path();
    for (std::string_view piece; !(piece = *pipe.read(true)).empty();) copy_->append(piece);
  }
  records_.emplace(path_, cancel_);
  layout_ = options.network ? find_layout(*records_, *options.network->model().catalog, options.cells, name_)
                            : guess_layout(*records_, name_);
  choose_fields(take_titles(*records_, layout_, name_, header_));
}

void CsvSource::choose_fields(std::uint64_t line) {
  std::size_t values = 0;
  for (std::size_t field = 0; field < header_.titles.size(); ++field) {
    const std::string_view title = plain_cell(header_.titles[field]);
    if (!title.empty()) header_.fields.push_back(field);
    // `foresum sample` and pandas number the columns that have no names.
    const bool is_position = title == std::to_string(header_.fields.size() - 1);
    if (!is_position && (parse_number(title) || parse_timestamp(title))) ++values;
  }
  if (header_.fields.empty()) throw Error(ErrorKind::input, fmt::format("{}:{}: the header is empty", name_, line));
  if (2 * values >= header_.fields.size()) {
    header_.warnings.push_back(fmt::format(
        "{}:{}: this line is taken as the header, but looks like a row; the table needs a header", name_, line));
  }
}

std::vector<Column> CsvSource::columns() const {
  std::vector<Column> columns;
  columns.reserve(header_.fields.size());
  for (const std::size_t field : header_.fields) columns.push_back({std::string(plain_cell(header_.titles[field]))});
  return columns;
}

void CsvSource::rewind() {
  if (!std::exchange(is_at_start_, false)) {
    records_.emplace(path_, cancel_);
    Line line;
    CaseHeader again;
    if (records_->peek(layout_.lines_above, line)) take_titles(*records_, layout_, name_, again);
    if (again.titles != header_.titles) throw Error(ErrorKind::input, name_ + ": the file changed while it was read");
  }
  has_ended_ = false;
  blank_lines_ = 0;
  for (Batch& batch : next_batches_) cut(batch);
  delivered_ = splitters_.size();
}

void CsvSource::cut(Batch& batch) {
  constexpr std::size_t kMostBytes = 4 << 20;
  constexpr std::size_t kCells = 1 << 18;
  const std::size_t most_rows = std::clamp<std::size_t>(kCells / header_.titles.size(), 512, 4096);
  batch.text.clear();
  batch.ends.clear();
  batch.lines.clear();
  batch.failure.reset();
  const auto add_row = [&](std::string_view text, std::uint64_t line) {
    batch.ends.push_back(batch.text.append(text).size());
    batch.lines.push_back(line);
  };
  CsvRecord record;
  try {
    for (std::string_view text; !has_ended_ && batch.ends.size() < most_rows && batch.text.size() < kMostBytes;) {
      has_ended_ = !records_->next_text(header_.dialect, record, text);
      if (has_ended_) break;
      if (!record.fault.empty())
        throw Error(ErrorKind::input, fmt::format("{}:{}: {}", name_, record.line, record.fault));
      if (record.blank) {
        // In a file of one column, that is how a spreadsheet saves an empty cell between rows.
        if (header_.titles.size() == 1) ++blank_lines_;
        continue;
      }
      for (; blank_lines_ > 0; --blank_lines_) add_row("\"\"", record.line - blank_lines_);
      add_row(text, record.line);
    }
  } catch (const Error& error) {
    batch.failure = error;
    has_ended_ = true;
  }
}

/// Not so the header again, as in files that were joined; nor a row of empty cells, unless those are states.
bool CsvSource::is_row(const CsvRecord& record) const {
  const std::span<const std::string_view> fields = record.fields();
  const auto titles = std::span(header_.titles).subspan(layout_.untitled_index ? 1 : 0);
  if (titles.size() > 1 && std::ranges::equal(fields, titles, same_name)) return false;
  return keeps_empty_rows_ || !std::ranges::all_of(fields, [](std::string_view field) { return field.empty(); });
}

void CsvSource::split(const Batch& batch, Splitter& splitter) const {
  const std::size_t columns = header_.fields.size();
  RowBlock& block = splitter.block;
  splitter.indexes.resize(columns);
  block.columns.resize(columns);
  block.lines.clear();
  for (RowBlock::Cells& cells : block.columns) cells.codes.resize(batch.ends.size());
  for (std::size_t row = 0, start = 0; row < batch.ends.size(); start = batch.ends[row++]) {
    splitter.record.split(std::string_view(batch.text).substr(start, batch.ends[row] - start), header_.dialect);
    if (!is_row(splitter.record)) continue;
    const std::span<const std::string_view> fields = splitter.record.fields();
    try {
      if (fields.size() != header_.titles.size()) check_shape(splitter.record, header_.titles);
    } catch (const Error& error) {
      throw Error(ErrorKind::input, fmt::format("{}:{}: {}", name_, batch.lines[row], error.what()));
    }
    for (std::size_t column = 0; column < columns; ++column) {
      block.columns[column].codes[block.lines.size()] =
          splitter.indexes[column].code_of(fields[header_.fields[column]]);
    }
    block.lines.push_back(batch.lines[row]);
  }
  if (batch.failure) throw Error(*batch.failure);
  block.rows = block.lines.size();
  for (std::size_t column = 0; column < columns; ++column) {
    block.columns[column].codes.resize(block.rows);
    splitter.indexes[column].hand_over(block.columns[column].words);
  }
}

/// Failures wait for their turn, so that the first in the file is the one reported.
void CsvSource::advance() {
  batches_.swap(next_batches_);
  scheduler_.for_each(batches_.size() + 1, [&](std::size_t task) {
    if (task == 0) {
      for (Batch& batch : next_batches_) cut(batch);
      return;
    }
    try {
      split(batches_[task - 1], splitters_[task - 1]);
    } catch (const Error& error) {
      splitters_[task - 1].failure = error;
    }
  });
  delivered_ = 0;
}

bool CsvSource::read(RowBlock& block) {
  if (delivered_ == splitters_.size()) advance();
  Splitter& splitter = splitters_[delivered_];
  if (splitter.failure) throw Error(*splitter.failure);
  if (batches_[delivered_].ends.empty()) return false;
  std::swap(block, splitter.block);
  ++delivered_;
  return true;
}

}  // namespace foresum::detail::fitting
