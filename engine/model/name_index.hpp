#pragma once

#include <xxhash.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

namespace foresum::detail {

/// A hash index from names to their positions in a list that the caller keeps.
/// It holds no pointer into that list, so either may be copied or moved.
class NameIndex {
 public:
  /// `name_at(position)` gives the name that was added for that position.
  template <class NameAt>
  [[nodiscard]] std::optional<std::uint32_t> find(std::string_view name, const NameAt& name_at) const {
    if (slots_.empty()) return std::nullopt;
    const std::uint32_t hash = hash_of(name);
    for (std::size_t i = hash & mask(); slots_[i].position != kVacant; i = (i + 1) & mask()) {
      if (slots_[i].hash == hash && name_at(slots_[i].position) == name) return slots_[i].position;
    }
    return std::nullopt;
  }

  void add(std::string_view name, std::size_t position) {
    if (2 * ++count_ > slots_.size()) {
      const std::size_t size = std::max<std::size_t>(32, 2 * slots_.size());
      for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(size))) {
        if (slot.position != kVacant) place(slot);
      }
    }
    place({hash_of(name), static_cast<std::uint32_t>(position)});
  }

  [[nodiscard]] bool empty() const { return count_ == 0; }

 private:
  static constexpr std::uint32_t kVacant = UINT32_MAX;

  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t position = kVacant;
  };

  static std::uint32_t hash_of(std::string_view name) {
    return static_cast<std::uint32_t>(XXH3_64bits(name.data(), name.size()));
  }

  [[nodiscard]] std::size_t mask() const { return slots_.size() - 1; }

  void place(Slot slot) {
    std::size_t i = slot.hash & mask();
    while (slots_[i].position != kVacant) i = (i + 1) & mask();
    slots_[i] = slot;
  }

  std::vector<Slot> slots_;
  std::size_t count_ = 0;
};

}  // namespace foresum::detail
