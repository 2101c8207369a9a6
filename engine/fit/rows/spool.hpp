#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "engine/fit/rows/coded_block.hpp"
#include "engine/fit/rows/temporary_file.hpp"

namespace foresum::detail::fitting {

/// Keeps coded blocks for further passes: the first few in memory, and the rest in a temporary file.
class Spool {
 public:
  /// False if there is no room. The spool is then of no use.
  bool append(const CodedBlock& block);

  [[nodiscard]] std::size_t size() const { return held_.size() + written_.size(); }

  /// The block of this number, which may have been read into `room`. Any thread may call it.
  const CodedBlock& at(std::size_t index, CodedBlock& room) const;

 private:
  struct Written {
    std::uint64_t offset = 0;
    std::size_t rows = 0;
  };

  std::vector<CodedBlock> held_;
  std::vector<Written> written_;
  std::size_t variables_ = 0;
  bool has_weights_ = false;
  std::size_t held_bytes_ = 0;
  std::uint64_t written_bytes_ = 0;
  std::optional<TemporaryFile> file_;
};

}  // namespace foresum::detail::fitting
