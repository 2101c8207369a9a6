#include "engine/io/queries/answer_queue.hpp"

#include <cstring>
#include <utility>

#include "engine/io/queries/answer_writer.hpp"
#include "foresum/io.hpp"

namespace foresum::detail {
namespace {

constexpr std::size_t kShortLineBytes = 4096;
constexpr std::size_t kShortLinesBytes = std::size_t{256} << 10U;  // Lines beyond these get memory of their own.
constexpr std::size_t kLargeAnswerCells = std::size_t{1} << 15U;
constexpr std::size_t kBytesPerWrite = std::size_t{32} << 10U;
constexpr auto kLongestDelay = std::chrono::milliseconds(20);

}  // namespace

AnswerQueue::AnswerQueue(const StreamOptions& options, std::function<void()> flushed)
    : options_(options), flushed_(std::move(flushed)) {
  if (!options.write) return;
  lines_.reset(new char[kShortLinesBytes]);
  pending_.reserve(kBytesPerWrite + kShortLineBytes);
}

void AnswerQueue::restart() {
  next_ = 0;
  lines_size_.store(0, std::memory_order_relaxed);
}

double AnswerQueue::waiting_bytes(double cells) {
  constexpr double kTextBytes = 26;
  return cells * (cells < kLargeAnswerCells ? kTextBytes : sizeof(double));
}

void AnswerQueue::put(std::size_t place, Unusual unusual) {
  replies_[place].unusual = std::make_unique<Unusual>(std::move(unusual));
  replies_[place].done.store(true, std::memory_order_release);
}

void AnswerQueue::put_answer(std::size_t place, Answer& answer, std::string_view id) {
  Reply& reply = replies_[place];
  if (options_.write) {
    if (answer.values.size() >= kLargeAnswerCells) return put(place, {{}, false, std::move(answer), std::string(id)});
    if (const std::size_t room = answer_line_room(answer, id); room > kShortLineBytes) {
      std::string line(room, '\0');
      line.resize(write_answer_line(line.data(), answer, id) - line.data());
      return put_line(place, std::move(line));
    }
    std::array<char, kShortLineBytes> line;
    reply.size = write_answer_line(line.data(), answer, id) - line.data();
    reply.first = lines_size_.fetch_add(reply.size, std::memory_order_relaxed);
    if (reply.first + reply.size > kShortLinesBytes) return put_line(place, {line.data(), reply.size});
    std::memcpy(&lines_[reply.first], line.data(), reply.size);
  }
  reply.done.store(true, std::memory_order_release);
}

void AnswerQueue::put_line(std::size_t place, std::string line) { put(place, {std::move(line)}); }

void AnswerQueue::put_error(std::size_t place, std::string message, std::string_view id) {
  put(place, {options_.write ? error_line(message, id) : std::move(message), true});
}

void AnswerQueue::append(std::string_view lines) {
  if (lines.size() < kBytesPerWrite) {
    pending_ += lines;
    if (pending_.size() >= kBytesPerWrite) write_pending();
    return;
  }
  if (!pending_.empty()) options_.write(pending_);
  pending_.clear();
  options_.write(lines);
}

void AnswerQueue::pass_unusual(const Unusual& reply) {
  failed_ += reply.is_error ? 1 : 0;
  if (!options_.write) {
    if (reply.is_error && options_.warn) options_.warn(reply.text);
  } else if (reply.large.values.empty()) {
    append(reply.text);
  } else if (options_.split_lines) {
    // No callback but `write` comes between the pieces, since one that throws would leave half a line.
    if (!pending_.empty()) options_.write(pending_);
    pending_.clear();
    write_answer(reply.large, reply.id, options_.write);
  } else {
    append(format_answer(reply.large, reply.id) += '\n');
  }
}

void AnswerQueue::pass_on() {
  if (busy_.exchange(true, std::memory_order_acquire)) return;
  while (next_ < kMostPlaces && replies_[next_].done.load(std::memory_order_acquire)) {
    Reply& reply = replies_[next_++];
    reply.done.store(false, std::memory_order_relaxed);
    ++passed_;
    if (reply.unusual) {
      pass_unusual(*std::exchange(reply.unusual, nullptr));
    } else if (options_.write) {
      append({&lines_[reply.first], reply.size});
    }
  }
  if (Clock::now() - last_write_ > kLongestDelay) write_pending();
  busy_.store(false, std::memory_order_release);
}

void AnswerQueue::flush() {
  pass_on();
  if (busy_.exchange(true, std::memory_order_acquire)) return;
  write_pending();
  busy_.store(false, std::memory_order_release);
}

void AnswerQueue::write_pending() {
  if (!pending_.empty()) options_.write(pending_);
  pending_.clear();
  last_write_ = Clock::now();
  flushed_();
}

}  // namespace foresum::detail
