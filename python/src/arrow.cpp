// Arrow's C stream interface, through which polars, pyarrow, DuckDB and others hand over their memory.

#include <cmath>
#include <cstdlib>
#include <deque>
#include <optional>

#include "binding.hpp"
#include "frame_column.hpp"

namespace foresum::python {
namespace {

// The interface fixes these three layouts.

struct ArrowSchema {
  const char *format, *name, *metadata;
  std::int64_t flags, child_count;
  ArrowSchema **children, *dictionary;
  void (*release)(ArrowSchema*);
  void* private_data;
};

struct ArrowArray {
  std::int64_t length, null_count, offset, buffer_count, child_count;
  const void** buffers;
  ArrowArray **children, *dictionary;
  void (*release)(ArrowArray*);
  void* private_data;
};

struct ArrowStream {
  int (*get_schema)(ArrowStream*, ArrowSchema*);
  int (*get_next)(ArrowStream*, ArrowArray*);
  const char* (*get_last_error)(ArrowStream*);
  void (*release)(ArrowStream*);
  void* private_data;
};

/// A schema or an array that has been handed to us.
template <class Part>
struct Owned {
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    if (part.release != nullptr) part.release(&part);
  }

  Part part{};
};

Chunk fixed_layout(Chunk::Type type, std::size_t width, double divisor = 1) {
  return {.type = type, .width = width, .stride = static_cast<std::ptrdiff_t>(width), .divisor = divisor};
}

/// `d:precision,scale` or `d:precision,scale,bits`.
Chunk decimal_layout(const char* format) {
  char* rest = nullptr;
  static_cast<void>(std::strtol(format + 2, &rest, 10));
  const long scale = *rest == ',' ? std::strtol(rest + 1, &rest, 10) : 0;
  const long bits = *rest == ',' ? std::strtol(rest + 1, &rest, 10) : 128;
  if (bits != 32 && bits != 64 && bits != 128) return {};
  return fixed_layout(Chunk::Type::decimal, bits / 8, std::pow(10.0, scale));
}

Chunk layout_of_format(const char* text) {
  using Type = Chunk::Type;
  const std::string_view format = text;
  if (format.size() == 1) {
    constexpr std::string_view kIntegers = "cCsSiIlL";
    if (const std::size_t place = kIntegers.find(format[0]); place != std::string_view::npos)
      return fixed_layout(place % 2 == 0 ? Type::integer : Type::natural, std::size_t{1} << place / 2);
  }
  if (format == "u" || format == "U") return fixed_layout(Type::text, format == "u" ? 4 : 8);
  if (format == "f" || format == "g") return fixed_layout(Type::real, format == "f" ? 4 : 8);
  if (format == "vu") return fixed_layout(Type::text_view, 16);
  if (format == "b") return fixed_layout(Type::truth, 0);
  if (format == "n") return fixed_layout(Type::nothing, 0);
  if (format == "tdD") return fixed_layout(Type::date, 4, 1.0 / 86'400);
  if (format == "tdm") return fixed_layout(Type::date, 8, 1e3);
  if (format.starts_with("d:")) return decimal_layout(text);
  if (!format.starts_with("ts") || format.size() < 4) return {};
  Chunk layout = fixed_layout(Type::time, 8, std::pow(1e3, std::string_view("smun").find(format[2])));
  layout.is_utc = format.size() > 4;
  return layout;
}

Chunk layout_of_field(const ArrowSchema& schema) {
  Chunk layout = layout_of_format(schema.format);
  if (schema.dictionary != nullptr)
    layout.dictionary = std::make_shared<const Chunk>(layout_of_field(*schema.dictionary));
  return layout;
}

/// `length` cells of `array`, from `first` on.
Chunk chunk_of_arrow(Chunk chunk, const ArrowArray& array, std::int64_t first, std::int64_t length) {
  chunk.length = length;
  if (chunk.type == Chunk::Type::nothing || chunk.type == Chunk::Type::unreadable) return chunk;
  chunk.offset = array.offset + first;
  chunk.valid = array.null_count == 0 ? nullptr : static_cast<const std::uint8_t*>(array.buffers[0]);
  chunk.data = static_cast<const char*>(array.buffers[1]);
  chunk.buffers = array.buffers + 2;
  if (chunk.dictionary) {
    chunk.dictionary = std::make_shared<const Chunk>(
        chunk_of_arrow(*chunk.dictionary, *array.dictionary, 0, array.dictionary->length));
  }
  return chunk;
}

}  // namespace

ArrowColumns read_arrow_stream(nb::handle source) {
  const nb::object capsule = source.attr("__arrow_c_stream__")();
  auto* const stream = static_cast<ArrowStream*>(PyCapsule_GetPointer(capsule.ptr(), "arrow_array_stream"));
  if (stream == nullptr) throw nb::python_error();
  const auto check = [&](int status) {
    if (status == 0) return;
    const char* const cause = stream->get_last_error(stream);
    throw Error(ErrorKind::input,
                std::string("the Arrow stream failed: ") + (cause != nullptr ? cause : "no cause given"));
  };
  Owned<ArrowSchema> schema;
  check(stream->get_schema(stream, &schema.part));
  ArrowColumns result;
  result.is_table = std::string_view(schema.part.format) == "+s";

  const auto batches = std::make_shared<std::deque<Owned<ArrowArray>>>();
  {
    // A table's producer may run a query, on threads that need the GIL.
    std::optional<nb::gil_scoped_release> released;
    if (result.is_table) released.emplace();
    do {
      check(stream->get_next(stream, &batches->emplace_back().part));
    } while (batches->back().part.release != nullptr);
    batches->pop_back();
  }
  for (const Owned<ArrowArray>& batch : *batches) {
    if (result.is_table && batch.part.null_count > 0) throw Error(ErrorKind::input, "whole rows of the table are null");
    result.rows += batch.part.length;
  }

  for (std::int64_t place = 0; place < (result.is_table ? schema.part.child_count : 1); ++place) {
    const ArrowSchema& field = result.is_table ? *schema.part.children[place] : schema.part;
    const Chunk layout = layout_of_field(field);
    result.titles.emplace_back(field.name != nullptr ? field.name : "");
    FrameColumn& column = result.columns.emplace_back(layout, batches);
    for (const Owned<ArrowArray>& batch : *batches) {
      const ArrowArray& whole = batch.part;
      column.append(result.is_table ? chunk_of_arrow(layout, *whole.children[place], whole.offset, whole.length)
                                    : chunk_of_arrow(layout, whole, 0, whole.length));
    }
  }
  return result;
}

}  // namespace foresum::python
