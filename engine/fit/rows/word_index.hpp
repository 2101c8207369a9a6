#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "foresum/id.hpp"

namespace foresum::detail::fitting {

/// Makes the dictionary of one column of one block, in the memory of the block before.
class WordIndex {
 public:
  /// Finds the place of a word, or adds it. Eight bytes must be readable at its start, however short it is.
  State code_of(std::string_view word) {
    const std::uint64_t hash = hash_of(word);
    for (std::size_t at = hash >> shift_;; at = (at + 1) & (slots_.size() - 1)) {
      const Slot& slot = slots_[at];
      if (slot.code == kVacant) return add(word, hash, at);
      // The hash of a short word is a one-to-one function of it.
      const bool is_short = word.size() < sizeof hash && slot.size == word.size();
      if (slot.hash == hash && (is_short || words_[slot.code] == word)) return slot.code;
    }
  }

  /// Swaps the words so far into `words`, and starts afresh.
  void hand_over(std::vector<std::string>& words) {
    words_.resize(count_);
    words_.swap(words);
    count_ = 0;
    std::ranges::fill(slots_, Slot{});
  }

 private:
  static constexpr State kVacant = ~State{0};

  struct Slot {
    std::uint64_t hash = 0;
    State code = kVacant;
    std::uint32_t size = 0;
  };

  static std::uint64_t hash_of(std::string_view word) {
    constexpr std::uint64_t kOdd = 0x9e3779b97f4a7c15;
    std::uint64_t hash = word.size();
    std::uint64_t part = 0;
    if (word.size() < sizeof part) {
      std::memcpy(&part, word.data(), sizeof part);
      return ((part & ((std::uint64_t{1} << 8 * word.size()) - 1)) << 8 | hash) * kOdd;
    }
    for (std::size_t at = 0; at < word.size(); at += sizeof part) {
      std::memcpy(&part, word.data() + std::min(at, word.size() - sizeof part), sizeof part);
      hash = (hash ^ part ^ hash >> 32) * kOdd;
    }
    return (hash ^ hash >> 32) * kOdd;
  }

  State add(std::string_view word, std::uint64_t hash, std::size_t at) {
    if (count_ == words_.size()) words_.emplace_back();
    words_[count_] = word;
    slots_[at] = {hash, count_, static_cast<std::uint32_t>(word.size())};
    if (std::size_t{count_} * 4 > slots_.size()) grow();
    return count_++;
  }

  void grow() {
    std::vector<Slot> old(4 * slots_.size());
    old.swap(slots_);
    shift_ -= 2;
    for (const Slot& slot : old) {
      if (slot.code == kVacant) continue;
      std::size_t at = slot.hash >> shift_;
      while (slots_[at].code != kVacant) at = (at + 1) & (slots_.size() - 1);
      slots_[at] = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(64);
  int shift_ = 58;
  std::vector<std::string> words_;  // Longer than `count_`.
  State count_ = 0;
};

}  // namespace foresum::detail::fitting
