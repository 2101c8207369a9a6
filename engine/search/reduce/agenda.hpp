#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "engine/search/problem.hpp"

namespace foresum::detail::search {

/// Indices that wait for a rule, first come first served, each at most once.
class Agenda {
 public:
  void add(Index index) {
    if (index >= listed_.size()) listed_.resize(2 * index + 1);
    if (std::exchange(listed_[index], 1) == 0) waiting_.push_back(index);
  }
  [[nodiscard]] bool empty() const { return next_ == waiting_.size(); }
  Index take() {
    listed_[waiting_[next_]] = 0;
    return waiting_[next_++];
  }

 private:
  std::vector<Index> waiting_;
  std::size_t next_ = 0;
  std::vector<std::uint8_t> listed_;
};

}  // namespace foresum::detail::search
