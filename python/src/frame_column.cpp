#include "frame_column.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <optional>

#include "binding.hpp"

namespace foresum::python {
namespace {

/// Fewer cells do not repay the setting up of a cache.
constexpr std::size_t kFewCells = 16;

nb::handle object_at(std::uint64_t bits) {
  return bits != 0 ? std::bit_cast<PyObject*>(static_cast<std::uintptr_t>(bits)) : Py_None;
}

bool is_gap(nb::handle cell) {
  if (is_missing(cell)) return true;
  if (is_text(cell) || PyLong_Check(cell.ptr()) != 0 || PyFloat_Check(cell.ptr()) != 0) return false;
  const std::string_view type = Py_TYPE(cell.ptr())->tp_name;
  return type.ends_with("NaTType") ||
         ((type.starts_with("numpy.float") || type == "numpy.datetime64") && cell.not_equal(cell));
}

bool is_text_chunk(const Chunk& chunk) {
  return chunk.type == Chunk::Type::text || chunk.type == Chunk::Type::text_view;
}

/// Where a cell of a chunk with a dictionary lies in that; its length for a gap.
std::size_t place_in_dictionary(const Chunk& chunk, std::size_t cell) {
  return chunk.is_valid(cell) ? std::min<std::size_t>(chunk.bits(cell), chunk.dictionary->length)
                              : chunk.dictionary->length;
}

Code code_of_cell(const Chunk& chunk, std::size_t cell, Coder& coder) {
  if (cell >= chunk.length || chunk.type == Chunk::Type::nothing || !chunk.is_valid(cell)) return Cases::kUnobserved;
  if (chunk.dictionary) return code_of_cell(*chunk.dictionary, place_in_dictionary(chunk, cell), coder);
  if (is_text_chunk(chunk)) return coder.code(chunk.text(cell).text);
  if (chunk.type == Chunk::Type::object) return code_of_object(object_at(chunk.bits(cell)), coder);
  return coder.code(chunk.print(chunk.bits(cell)));
}

void encode_places(const Chunk& chunk, std::size_t first, std::span<Code> codes, Coder& coder) {
  constexpr Code kNotYet = Cases::kUnobserved - 1;
  std::vector<Code> known(chunk.dictionary->length + 1, kNotYet);
  for (std::size_t i = 0; i < codes.size(); ++i) {
    const std::size_t place = place_in_dictionary(chunk, first + i);
    if (known[place] == kNotYet) [[unlikely]]
      known[place] = code_of_cell(*chunk.dictionary, place, coder);
    codes[i] = known[place];
  }
}

/// Gaps lie at random, so they are read as empty texts and nothing branches on one.
template <class Offset>
void encode_texts(const Chunk& chunk, std::size_t first, std::span<Code> codes, Coder& coder) {
  Spellings spellings(coder);
  const auto* const offsets = reinterpret_cast<const Offset*>(chunk.at(first));
  const auto* const bytes = static_cast<const char*>(chunk.buffers[0]);
  const char* const end = chunk.text(first).end;
  for (std::size_t i = 0; i < codes.size(); ++i) {
    const auto is_valid = static_cast<std::size_t>(chunk.is_valid(first + i));
    codes[i] = spellings.read({bytes + offsets[i], is_valid * (offsets[i + 1] - offsets[i])}, end);
  }
}

void encode_views(const Chunk& chunk, std::size_t first, std::span<Code> codes, Coder& coder) {
  Spellings spellings(coder);
  for (std::size_t i = 0; i < codes.size(); ++i) {
    codes[i] = Cases::kUnobserved;
    if (!chunk.is_valid(first + i)) continue;  // Its view may point anywhere.
    const auto [text, end] = chunk.text(first + i);
    codes[i] = spellings.read(text, end);
  }
}

/// Most columns repeat a few numbers, or a few objects.
void encode_bits(const Chunk& chunk, std::size_t first, std::span<Code> codes, Coder& coder) {
  std::optional<Spellings> spellings;
  if (chunk.type == Chunk::Type::object) spellings.emplace(coder);
  std::array<std::pair<std::uint64_t, Code>, 256> recent;
  // A place never holds a key that belongs elsewhere, so these match nothing.
  recent.fill({0, 0});
  recent[spread(0)].first = 1;
  for (std::size_t i = 0; i < codes.size(); ++i) {
    if (!chunk.is_valid(first + i)) {
      codes[i] = Cases::kUnobserved;
      continue;
    }
    const std::uint64_t bits = chunk.bits(first + i);
    auto& known = recent[spread(bits ^ bits >> 32)];
    if (known.first != bits) [[unlikely]] {
      const bool is_string = spellings && is_text(object_at(bits));
      known = {bits, is_string ? spellings->recall(view(object_at(bits))) : code_of_cell(chunk, first + i, coder)};
    }
    codes[i] = known.second;
  }
}

double number_of_cell(const Chunk& chunk, std::size_t cell) {
  if (cell >= chunk.length || chunk.type == Chunk::Type::nothing || !chunk.is_valid(cell))
    return std::numeric_limits<double>::quiet_NaN();
  return chunk.dictionary ? number_of_cell(*chunk.dictionary, place_in_dictionary(chunk, cell))
                          : chunk.number(chunk.bits(cell));
}

const char* what_objects_hold(const Chunk& chunk) {
  for (std::size_t cell = 0; cell < chunk.length; ++cell) {
    const nb::handle object = object_at(chunk.bits(cell));
    if (is_gap(object)) continue;
    const std::string_view type = Py_TYPE(object.ptr())->tp_name;
    if (type == "bool" || type == "numpy.bool") return "truth";
    if (type == "numpy.datetime64" || nb::hasattr(object, "toordinal")) return "timestamp";
    return !is_text(object) && PyNumber_Check(object.ptr()) != 0 ? "number" : "text";
  }
  return "nothing";
}

}  // namespace

void check_readable(const FrameColumn& column, const std::string& title) {
  if (column.is_readable()) return;
  throw Error(ErrorKind::input, "the column '" + title +
                                    "' has a type that cannot be read; cast it to strings, numbers, booleans or "
                                    "timestamps, or leave it out");
}

Code code_of_object(nb::handle cell, Coder& coder) {
  if (is_text(cell)) return coder.code(view(cell));
  return is_gap(cell) ? Cases::kUnobserved : coder.code(view(nb::str(cell)));
}

FrameColumn FrameColumn::from(nb::handle cells) {
  nb::object owner = nb::borrow(cells);
  std::optional<Chunk> chunk = chunk_of_array(cells);
  if (!chunk && (PyList_Check(cells.ptr()) != 0 || PyTuple_Check(cells.ptr()) != 0)) {
    owner = nb::tuple(cells);
    chunk = Chunk{.type = Chunk::Type::object,
                  .length = nb::len(owner),
                  .data = reinterpret_cast<const char*>(PySequence_Fast_ITEMS(owner.ptr())),
                  .width = sizeof(PyObject*),
                  .stride = sizeof(PyObject*)};
  }
  if (chunk) {
    FrameColumn column(*chunk, std::make_shared<nb::object>(std::move(owner)));
    column.append(std::move(*chunk));
    return column;
  }
  if (nb::isinstance<FrameColumn>(cells)) return nb::cast<const FrameColumn&>(cells);
  ArrowColumns stream = read_arrow_stream(cells);
  return stream.is_table ? FrameColumn() : std::move(stream.columns.front());
}

FrameColumn FrameColumn::from_codes(nb::handle codes, nb::handle values) {
  const auto both = std::make_shared<std::array<FrameColumn, 2>>(std::array{from(codes), from(values)});
  const auto& [places, dictionary] = *both;
  Chunk chunk = places.layout_;
  if (chunk.type != Chunk::Type::integer || dictionary.chunks_.size() > 1)
    throw nb::type_error("expected an array of integers, and values in one piece");
  chunk.dictionary =
      std::make_shared<const Chunk>(dictionary.chunks_.empty() ? dictionary.layout_ : dictionary.chunks_[0]);
  FrameColumn column(chunk, both);
  column.append(std::move(chunk));
  return column;
}

void FrameColumn::append(Chunk chunk) {
  if (chunk.length == 0) return;
  ends_.push_back(size() + chunk.length);
  chunks_.push_back(std::move(chunk));
}

bool FrameColumn::is_readable() const { return layout_.values().type != Chunk::Type::unreadable; }

bool FrameColumn::has_objects() const { return layout_.values().type == Chunk::Type::object; }

const char* FrameColumn::holds() const {
  switch (const Chunk& values = layout_.values(); values.type) {
    case Chunk::Type::unreadable:
      return "unreadable";
    case Chunk::Type::nothing:
      return "nothing";
    case Chunk::Type::truth:
      return "truth";
    case Chunk::Type::time:
    case Chunk::Type::date:
      return "timestamp";
    case Chunk::Type::object:
      return what_objects_hold(values);
    default:
      return is_text_chunk(values) ? "text" : "number";
  }
}

template <class Visit>
void FrameColumn::each_chunk(std::size_t first, std::size_t count, const Visit& visit) const {
  if (first + count > size()) throw nb::value_error("a column has fewer cells than its table has rows");
  std::size_t place = std::ranges::upper_bound(ends_, first) - ends_.begin();
  for (std::size_t done = 0; done < count; ++place) {
    const std::size_t left = ends_[place] - first - done;
    const std::size_t taken = std::min(left, count - done);
    visit(chunks_[place], chunks_[place].length - left, done, taken);
    done += taken;
  }
}

void FrameColumn::encode(std::size_t first, std::span<Code> codes, Coder& coder) const {
  each_chunk(first, codes.size(), [&](const Chunk& chunk, std::size_t cell, std::size_t done, std::size_t count) {
    const std::span<Code> part = codes.subspan(done, count);
    if (count < kFewCells || chunk.type == Chunk::Type::nothing) {
      for (Code& code : part) code = code_of_cell(chunk, cell++, coder);
    } else if (chunk.dictionary) {
      encode_places(chunk, cell, part, coder);
    } else if (chunk.type == Chunk::Type::text) {
      (chunk.width == 4 ? encode_texts<std::int32_t> : encode_texts<std::int64_t>)(chunk, cell, part, coder);
    } else if (chunk.type == Chunk::Type::text_view) {
      encode_views(chunk, cell, part, coder);
    } else {
      encode_bits(chunk, cell, part, coder);
    }
  });
}

bool FrameColumn::numbers(std::size_t first, std::span<double> numbers) const {
  if (const Chunk& values = layout_.values(); is_text_chunk(values) || values.type == Chunk::Type::object) return false;
  each_chunk(first, numbers.size(), [&](const Chunk& chunk, std::size_t cell, std::size_t done, std::size_t count) {
    for (double& number : numbers.subspan(done, count)) number = number_of_cell(chunk, cell++);
  });
  return true;
}

}  // namespace foresum::python
