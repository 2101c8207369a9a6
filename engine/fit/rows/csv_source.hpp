#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/fit/rows/temporary_file.hpp"
#include "engine/fit/rows/word_index.hpp"
#include "engine/io/cases/case_header.hpp"
#include "foresum/fit.hpp"
#include "scheduler/scheduler.hpp"

namespace foresum::detail::fitting {

/// The rows of a CSV file, as columns of text. One thread cuts the file into batches of rows while the others split
/// the batches before. A pipe is first copied to a temporary file.
class CsvSource final : public RowSource {
 public:
  /// Reads up to the header, which it finds by the network of `options` if there is one.
  CsvSource(const std::string& path, const FitOptions& options, scheduler::Scheduler& scheduler,
            const std::atomic<bool>* cancel);

  [[nodiscard]] std::vector<Column> columns() const override;
  void rewind() override;
  bool read(RowBlock& block) override;
  [[nodiscard]] double fraction_read() const override { return records_->fraction_read(); }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool has_decimal_commas() const { return header_.dialect.delimiter != ','; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return header_.warnings; }

 private:
  /// The text of the rows of one block.
  struct Batch {
    std::string text;
    std::vector<std::size_t> ends;
    std::vector<std::uint64_t> lines;
    std::optional<Error> failure;  ///< Of what follows its rows.
  };

  struct Splitter {
    CsvRecord record;
    std::vector<WordIndex> indexes;
    RowBlock block;
    std::optional<Error> failure;
  };

  void choose_fields(std::uint64_t line);
  void cut(Batch& batch);
  void split(const Batch& batch, Splitter& splitter) const;
  void advance();
  [[nodiscard]] bool is_row(const CsvRecord& record) const;

  std::string name_;
  std::string path_;
  bool keeps_empty_rows_;
  scheduler::Scheduler& scheduler_;
  const std::atomic<bool>* cancel_;
  std::optional<TemporaryFile> copy_;
  std::optional<CsvRecords> records_;
  CaseLayout layout_;
  CaseHeader header_;  // Its `fields` are those that have a title.

  bool is_at_start_ = true;
  bool has_ended_ = false;
  std::uint64_t blank_lines_ = 0;  // Since the last row.
  std::vector<Batch> batches_;
  std::vector<Batch> next_batches_;
  std::vector<Splitter> splitters_;
  std::size_t delivered_ = 0;
};

}  // namespace foresum::detail::fitting
