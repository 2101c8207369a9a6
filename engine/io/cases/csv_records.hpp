#pragma once

#include <deque>
#include <string>

#include "engine/io/cases/csv_record.hpp"
#include "engine/io/text/line_reader.hpp"

namespace foresum::detail {

/// Streams the rows of a CSV file, and can look ahead at its lines.
class CsvRecords {
 public:
  CsvRecords(const std::string& path, const std::atomic<bool>* cancel);

  /// The line that is `distance` lines ahead, without taking it; false past the end.
  bool peek(std::size_t distance, Line& line);
  void skip(std::size_t lines);

  /// Whether the next line, or the end, can be had without waiting.
  bool ready() { return !ahead_.empty() || reader_.ready(); }

  [[nodiscard]] double fraction_read() const { return reader_.fraction_read(); }

  /// Takes the next row, which may span lines within quotes. A quote that never closes spoils only its own line.
  bool next(const CsvDialect& dialect, CsvRecord& record);

  /// Takes the text of the next row, for another thread to split; it is valid until the next call. Only a row with
  /// a quote is split here, into `record`, whose `line` and `fault` are set in any case.
  bool next_text(const CsvDialect& dialect, CsvRecord& record, std::string_view& text);

 private:
  struct HeldLine {
    std::string text;
    std::uint64_t number = 0;
    bool too_long = false;
  };

  bool take_line(Line& line);
  void split_row(Line& line, const CsvDialect& dialect, CsvRecord& record);
  CsvRecord::Status join_lines(const CsvDialect& dialect, CsvRecord& record);

  LineReader reader_;
  std::deque<HeldLine> ahead_;
  std::string current_;
};

}  // namespace foresum::detail
