#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "foresum/query.hpp"

namespace foresum::detail {

/// The findings of long lists, by their text, in bounded memory. A join's fan-outs and a long IN list come back word
/// for word.
class RecentLists {
 public:
  struct List {
    std::string text;
    Finding finding;
  };

  static std::uint32_t place_of(VariableId variable, std::string_view key) {
    return (std::hash<std::string_view>()(key) + variable) % kPlaces;
  }

  /// The list at `place`, if it is about `variable` and `text` begins with it.
  [[nodiscard]] const List* at(std::uint32_t place, VariableId variable, std::string_view text) const {
    const List* const list = lists_[place].get();
    return list != nullptr && list->finding.variable == variable && text.starts_with(list->text) ? list : nullptr;
  }

  void put(std::uint32_t place, std::string_view text, const Finding& finding) {
    const std::size_t others = bytes_ - (lists_[place] ? bytes_of(lists_[place]->text, lists_[place]->finding) : 0);
    if (others + bytes_of(text, finding) > kMostBytes) return;
    lists_[place] = std::make_unique<List>(List{std::string(text), finding});
    bytes_ = others + bytes_of(text, finding);
  }

 private:
  static constexpr std::uint32_t kPlaces = 1024;
  static constexpr std::size_t kMostBytes = std::size_t{4} << 20U;

  static std::size_t bytes_of(std::string_view text, const Finding& finding) {
    return text.size() + finding.likelihood.size() * sizeof(double) + finding.ranges.size() * sizeof(StateRange);
  }

  std::array<std::unique_ptr<List>, kPlaces> lists_;
  std::size_t bytes_ = 0;
};

}  // namespace foresum::detail
