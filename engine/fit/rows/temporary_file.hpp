#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace foresum::detail::fitting {

/// A file in `TMPDIR` that has no name, so it is gone however the process ends. Failures are errors of kind `output`.
class TemporaryFile {
 public:
  TemporaryFile();
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  void append(std::string_view bytes);
  void read(std::uint64_t offset, void* bytes, std::size_t size) const;

  /// Opens the file anew, in this process.
  [[nodiscard]] std::string path() const;

 private:
  [[noreturn]] void fail() const;

  std::string folder_;
  int descriptor_ = -1;
};

}  // namespace foresum::detail::fitting
