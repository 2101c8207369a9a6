#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "foresum/stream.hpp"

namespace foresum::detail {

/// Takes the replies to a chunk of queries in any order and from any thread, and writes them in the queries' order.
/// It holds no lock, so a callback may take as long as it likes and call what it likes.
class AnswerQueue {
 public:
  using Clock = std::chrono::steady_clock;

  static constexpr std::size_t kMostPlaces = 1024;

  /// `flushed` is called after each write, or when one would have been due.
  AnswerQueue(const StreamOptions& options, std::function<void()> flushed);

  /// Starts a chunk. All of the last one must have been passed on.
  void restart();

  /// About the memory that an answer of so many cells takes while it waits.
  static double waiting_bytes(double cells);

  // Each place gets one of these. A large answer is taken over; the memory of any other is left alone.
  void put_answer(std::size_t place, Answer& answer, std::string_view id);
  void put_line(std::size_t place, std::string line);
  void put_error(std::size_t place, std::string message, std::string_view id);

  /// Passes on the replies that wait for no earlier one, unless another thread is at it.
  void pass_on();

  /// The same, and writes all that has been passed on. Nothing else may be running.
  void flush();

  [[nodiscard]] std::uint64_t passed() const { return passed_; }
  [[nodiscard]] std::uint64_t failed() const { return failed_; }
  [[nodiscard]] Clock::time_point last_write() const { return last_write_; }

 private:
  /// A reply that is no short answer line.
  struct Unusual {
    std::string text;  ///< Its line, or with nothing to write to, its error message.
    bool is_error = false;
    Answer large = {};  ///< In place of a line.
    std::string id = {};
  };

  struct Reply {
    std::uint32_t first = 0;  ///< Of its line, in `lines_`.
    std::uint32_t size = 0;
    std::unique_ptr<Unusual> unusual;
    std::atomic<bool> done = false;
  };

  void put(std::size_t place, Unusual unusual);
  void pass_unusual(const Unusual& reply);
  void append(std::string_view lines);
  void write_pending();

  const StreamOptions& options_;
  std::function<void()> flushed_;
  std::array<Reply, kMostPlaces> replies_;
  std::unique_ptr<char[]> lines_;  // In the order of their coming.
  alignas(64) std::atomic<std::size_t> lines_size_ = 0;

  // Whoever sets this has what follows. It stays set once a callback has thrown, so that nothing is written twice.
  alignas(64) std::atomic<bool> busy_ = false;
  std::size_t next_ = 0;
  std::string pending_;
  std::uint64_t passed_ = 0;
  std::uint64_t failed_ = 0;
  Clock::time_point last_write_ = Clock::now();
};

}  // namespace foresum::detail
