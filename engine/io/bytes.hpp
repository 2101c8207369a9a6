#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "foresum/error.hpp"
#include "foresum/id.hpp"

// Plain values as bytes, for what travels between processes.

namespace foresum::detail {

static_assert(std::endian::native == std::endian::little, "the serialized forms are little-endian");

struct ByteWriter {
  void number(std::uint64_t value) { bytes.append(reinterpret_cast<const char*>(&value), sizeof value); }
  void real(double value) { number(std::bit_cast<std::uint64_t>(value)); }

  /// A string or a vector of plain values.
  template <class List>
  void list(const List& values) {
    number(values.size());
    if (!values.empty()) bytes.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof values[0]);
  }

  void texts(const std::vector<std::string>& values) {
    number(values.size());
    for (const std::string& value : values) list(value);
  }

  std::string bytes = {};
};

struct ByteReader {
  [[noreturn]] void fail() const { throw Error(ErrorKind::input, std::string(subject) + " is cut short or damaged"); }

  std::uint64_t number() {
    std::uint64_t value = 0;
    if (rest.size() < sizeof value) fail();
    std::memcpy(&value, rest.data(), sizeof value);
    rest.remove_prefix(sizeof value);
    return value;
  }

  double real() { return std::bit_cast<double>(number()); }

  /// The length of a list whose items take at least `item_bytes` each.
  std::size_t count(std::size_t item_bytes) {
    const std::uint64_t size = number();
    if (size > rest.size() / item_bytes) fail();
    return size;
  }

  template <class List>
  List list() {
    List values;
    values.resize(count(sizeof values[0]));
    if (values.empty()) return values;
    rest.remove_prefix(rest.copy(reinterpret_cast<char*>(values.data()), values.size() * sizeof values[0]));
    return values;
  }

  std::string text() { return list<std::string>(); }
  std::vector<double> values() { return list<std::vector<double>>(); }
  std::vector<VariableId> ids() { return list<std::vector<VariableId>>(); }

  std::vector<std::string> texts() {
    std::vector<std::string> values(count(sizeof(std::uint64_t)));
    for (std::string& value : values) value = text();
    return values;
  }

  std::string_view rest;
  std::string_view subject;  ///< What the bytes are, for the message.
};

}  // namespace foresum::detail
