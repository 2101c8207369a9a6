#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "foresum/io.hpp"

namespace foresum::python {

/// What a cell says: a state or a word by its number, or `Cases::kUnobserved` for a gap.
using Code = State;

/// Gives a code to the text of a cell. An empty text is a gap.
class Coder {
 public:
  virtual ~Coder() = default;
  virtual Code code(std::string_view text) = 0;
};

/// Reads the cells of one column as the states of a variable.
class CellReader final : public Coder {
 public:
  /// The code of a cell that is no state is this, plus the place of its error.
  static constexpr Code kFirstError = Code{1} << 31;

  static bool is_error(Code code) { return code >= kFirstError && code != Cases::kUnobserved; }

  CellReader(const Network& network, VariableId variable, const CellOptions& options, std::vector<Error>& errors)
      : network_(network), variable_(variable), options_(options), errors_(errors) {}

  Code code(std::string_view text) override;

 private:
  const Network& network_;
  VariableId variable_;
  const CellOptions& options_;
  std::vector<Error>& errors_;
};

/// A place among 256, by Fibonacci hashing.
inline std::size_t spread(std::uint64_t key) { return key * 0x9e3779b97f4a7c15 >> 56; }

/// Codes each spelling once. The texts must outlive it.
class Spellings {
 public:
  explicit Spellings(Coder& coder) : coder_(coder) {}

  Code recall(std::string_view text);

  /// The same for a text in a buffer that can be read up to `end`. Which spelling comes next is at random, so the
  /// usual way has no branch that depends on it.
  Code read(std::string_view text, const char* end) {
    constexpr std::size_t kWord = sizeof(std::uint64_t);
    static constexpr std::array<std::uint64_t, kWord + 1> kMasks{
        0, 0xFF, 0xFFFF, 0xFF'FFFF, 0xFFFF'FFFF, 0xFF'FFFF'FFFF, 0xFFFF'FFFF'FFFF, 0xFF'FFFF'FFFF'FFFF, ~0ULL};
    if (static_cast<std::size_t>(end - text.data()) < kWord) [[unlikely]]
      return recall(text);
    const std::size_t in_head = std::min(text.size(), kWord);
    std::uint64_t head = 0;
    std::uint64_t tail = 0;
    std::memcpy(&head, text.data(), kWord);
    std::memcpy(&tail, text.data() + text.size() - in_head, kWord);
    head &= kMasks[in_head];
    tail &= kMasks[in_head];
    Recent& recent = recent_[spread(head + std::rotl(tail, 29) + text.size())];
    const bool same_ends = ((recent.head ^ head) | (recent.tail ^ tail) | (recent.text.size() ^ text.size())) == 0;
    if (!same_ends || (text.size() > 2 * kWord && recent.text != text)) [[unlikely]]
      recent = {head, tail, text, recall(text)};
    return recent.code;
  }

 private:
  struct Recent {
    std::uint64_t head = 0;
    std::uint64_t tail = 0;
    std::string_view text;
    Code code = Cases::kUnobserved;
  };

  Coder& coder_;
  std::unordered_map<std::string_view, Code> all_;
  /// In front of `all_`, by the ends of a text.
  std::array<Recent, 256> recent_ = {};
};

}  // namespace foresum::python
