#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "engine/io/cases/case_header.hpp"
#include "engine/io/cases/cell_cache.hpp"
#include "foresum/io.hpp"

namespace foresum {

class CaseReader::Impl {
 public:
  Impl(Network network, const std::string& path, const std::vector<std::string>& keep, const Control& control,
       CellOptions options)
      : network_(std::move(network)), options_(std::move(options)), records_(path, control.cancel) {
    const detail::Catalog& catalog = *network_.model().catalog;
    header_ = detail::read_case_header(records_, catalog, keep, options_, path == "-" ? "standard input" : path);
    for (const VariableId variable : header_.variables) {
      matchers_.emplace_back(detail::CellRules{catalog, variable, options_, header_.dialect.delimiter != ','});
    }
  }

  [[nodiscard]] const detail::CaseHeader& header() const { return header_; }
  [[nodiscard]] double fraction_read() const { return records_.fraction_read(); }

  bool read(CaseBlock& block, std::size_t max_rows) {
    block.cases.columns = header_.variables;
    block.cases.rows = 0;
    block.cases.states.clear();
    constexpr std::size_t kMostReservedCells = 1 << 20;
    block.cases.states.reserve(std::min(max_rows, kMostReservedCells / matchers_.size()) * matchers_.size());
    block.failures.clear();
    block.kept.clear();
    if (read_error_) throw Error(*read_error_);
    try {
      while (block.cases.rows == 0 || (block.cases.rows < max_rows && (holds_row_ || records_.ready()))) {
        if (!step(block)) break;
      }
    } catch (const Error& error) {
      // The rows before the damage in a file are still good.
      if (block.cases.rows == 0 || error.kind() == ErrorKind::cancelled) throw;
      read_error_ = error;
    }
    return block.cases.rows > 0;
  }

 private:
  /// Reads a line or adds a row. In a file of one column, a blank line between rows is how a spreadsheet
  /// saves an empty cell, so it is a case; anywhere else it is nothing.
  bool step(CaseBlock& block) {
    if (!holds_row_) {
      if (!records_.next(header_.dialect, record_)) return false;
      if (record_.blank) {
        if (header_.titles.size() == 1) ++blank_cases_;
        return true;
      }
      holds_row_ = true;
    }
    block.cases.states.resize(block.cases.states.size() + matchers_.size(), Cases::kUnobserved);
    if (!header_.kept_fields.empty()) block.kept.resize(block.kept.size() + header_.kept_fields.size());
    if (blank_cases_ > 0) {
      --blank_cases_;
    } else {
      fill_last_row(block);
      holds_row_ = false;
    }
    ++block.cases.rows;
    return true;
  }

  void fill_last_row(CaseBlock& block) {
    const std::span<const std::string_view> fields = record_.fields();
    const std::span<std::string> kept = std::span(block.kept).last(header_.kept_fields.size());
    for (std::size_t i = 0; i < kept.size(); ++i) {
      if (header_.kept_fields[i] < fields.size()) kept[i] = fields[header_.kept_fields[i]];
    }
    const std::span<State> states = std::span(block.cases.states).last(matchers_.size());
    try {
      if (fields.size() != header_.titles.size()) detail::check_shape(record_, header_.titles);
      const std::size_t* field = header_.fields.data();
      State* state = states.data();
      for (detail::CellCache& matcher : matchers_) *state++ = matcher.state_of(fields[*field++]);
    } catch (const Error& error) {
      std::fill(states.begin(), states.end(), Cases::kUnobserved);
      block.failures.push_back(
          {block.cases.rows, Error(error.kind(), fmt::format("line {}: {}", record_.line, error.what()))});
    }
  }

  static_assert(detail::CsvRecord::kPadding >= detail::CellCache::kPadding);

  Network network_;
  CellOptions options_;
  detail::CsvRecords records_;
  detail::CaseHeader header_;
  std::vector<detail::CellCache> matchers_;
  detail::CsvRecord record_;
  bool holds_row_ = false;  ///< `record_` is still to be added, after the blank cases.
  std::size_t blank_cases_ = 0;
  std::optional<Error> read_error_;
};

CaseReader::CaseReader(Network network, const std::string& path, const std::vector<std::string>& keep,
                       const Control& control, CellOptions options)
    : impl_(std::make_unique<Impl>(std::move(network), path, keep, control, std::move(options))) {}
CaseReader::CaseReader(CaseReader&&) noexcept = default;
CaseReader& CaseReader::operator=(CaseReader&&) noexcept = default;
CaseReader::~CaseReader() = default;

const std::vector<VariableId>& CaseReader::columns() const { return impl_->header().variables; }
const std::vector<std::string>& CaseReader::warnings() const { return impl_->header().warnings; }
double CaseReader::fraction_read() const { return impl_->fraction_read(); }
bool CaseReader::read(CaseBlock& block, std::size_t max_rows) { return impl_->read(block, max_rows); }

}  // namespace foresum
