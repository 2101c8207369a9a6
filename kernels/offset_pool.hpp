#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>

namespace foresum::kernels {

/// The offset tables of many nests: a vector that grows without being filled.
class OffsetPool {
 public:
  OffsetPool() = default;
  /// The copy has no room to spare.
  OffsetPool(const OffsetPool& other) {
    reserve(other.size_);
    std::copy_n(other.data(), size_ = other.size_, data());
  }
  OffsetPool(OffsetPool&& other) noexcept { *this = std::move(other); }
  OffsetPool& operator=(const OffsetPool&) = delete;
  OffsetPool& operator=(OffsetPool&& other) noexcept {
    std::swap(words_, other.words_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
    return *this;
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  [[nodiscard]] std::uint32_t* data() { return words_.get(); }
  [[nodiscard]] const std::uint32_t* data() const { return words_.get(); }

  void resize(std::size_t size) {
    if (size > capacity_) reserve(size + size / 2);
    size_ = size;
  }

  void reserve(std::size_t capacity) {
    if (capacity <= capacity_) return;
    auto larger = std::make_unique_for_overwrite<std::uint32_t[]>(capacity);
    std::copy_n(words_.get(), size_, larger.get());
    words_ = std::move(larger);
    capacity_ = capacity;
  }

 private:
  std::unique_ptr<std::uint32_t[]> words_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace foresum::kernels
