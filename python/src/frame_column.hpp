#pragma once

#include <nanobind/nanobind.h>

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "cells.hpp"
#include "chunk.hpp"

namespace foresum::python {

/// One column of any kind of frame, read in place. Using it needs the GIL.
class FrameColumn {
 public:
  FrameColumn() = default;
  /// `owner` keeps the memory of the chunks alive. `layout` says what type they have.
  FrameColumn(Chunk layout, std::shared_ptr<const void> owner) : layout_(std::move(layout)), owner_(std::move(owner)) {}

  /// From a `FrameColumn`, a flat NumPy array, a list or a tuple of cells, or a stream of Arrow arrays.
  static FrameColumn from(nanobind::handle cells);

  /// Each of the NumPy array `codes` is a place in `values`, or negative for a gap.
  static FrameColumn from_codes(nanobind::handle codes, nanobind::handle values);

  void append(Chunk chunk);

  [[nodiscard]] std::size_t size() const { return ends_.empty() ? 0 : ends_.back(); }

  /// `text`, `number`, `truth`, `timestamp`, `nothing` or `unreadable`. Objects go by the first that is no gap.
  [[nodiscard]] const char* holds() const;

  [[nodiscard]] bool is_readable() const;
  [[nodiscard]] bool has_objects() const;

  /// Codes the cells from `first` on.
  void encode(std::size_t first, std::span<Code> codes, Coder& coder) const;

  /// The same as numbers or seconds, with NaN for a gap. False if the cells are neither.
  [[nodiscard]] bool numbers(std::size_t first, std::span<double> numbers) const;

 private:
  /// Calls `visit(chunk, its first cell, the cells before, count)` for the chunks that hold some cells.
  template <class Visit>
  void each_chunk(std::size_t first, std::size_t count, const Visit& visit) const;

  Chunk layout_;
  std::shared_ptr<const void> owner_;
  std::vector<Chunk> chunks_;
  std::vector<std::size_t> ends_;
};

/// Throws an `Error` that names the column if its cells are no single values, such as lists.
void check_readable(const FrameColumn& column, const std::string& title);

/// The code of a cell that is any Python object, by its `str`. None, NaN, NA and NaT are gaps.
Code code_of_object(nanobind::handle cell, Coder& coder);

/// The columns of a stream of Arrow arrays. It is a table if they are structs, and otherwise has one column.
struct ArrowColumns {
  bool is_table = false;
  std::size_t rows = 0;
  std::vector<std::string> titles;
  std::vector<FrameColumn> columns;
};
ArrowColumns read_arrow_stream(nanobind::handle source);

}  // namespace foresum::python
