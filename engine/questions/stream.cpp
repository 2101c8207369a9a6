#include "foresum/stream.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "engine/io/queries/answer_queue.hpp"
#include "engine/io/queries/answer_writer.hpp"
#include "engine/io/queries/query_parser.hpp"
#include "engine/io/text/line_reader.hpp"
#include "engine/session/answer_query.hpp"
#include "engine/session/batch.hpp"
#include "engine/session/quick_answers.hpp"

namespace foresum {
namespace {

using detail::AnswerQueue;
using detail::LineReader;

constexpr std::size_t kChunkLines = AnswerQueue::kMostPlaces;
constexpr std::size_t kChunkBytes = std::size_t{2} << 20U;
constexpr std::size_t kKeptQueryBytes = std::size_t{8} << 10U;  // A longer query gives its memory back.
constexpr double kWaitingBytes = 16 << 20;                      // Of the answers that may wait for an earlier one.

// A query that a store makes quick is answered as soon as it is parsed, if that takes no longer than this and so much
// for each byte of its line. More threads could not keep up with the parser then, and one is spared fresh memory.
constexpr double kQuickTime = 3000;
constexpr double kQuickTimeForByte = 4;
constexpr std::size_t kQuickAnswersAtOnce = 16;

/// Parses the lines that have come, answers them, and writes the answers in order, over and over.
class Stream {
 public:
  Stream(const Engine& engine, const std::string& path, const StreamOptions& options, const Control& control)
      : engine_(engine),
        network_(engine.network()),
        options_(options),
        control_(control),
        reader_(path, control.cancel, LineReader::Blank::skip, LineReader::Arrays::split),
        parser_(network_, {options.unknown}),
        answers_(options, [this] { tell_progress(); }) {
    queries_.reserve(kChunkLines);
  }

  StreamSummary run() {
    const double spent_before = engine_.spent().multiply_adds;
    try {
      while (!unreadable_ && read_chunk()) {
        options_.dry_run ? plan_chunk() : answer_chunk();
        answers_.flush();
      }
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::cancelled) answers_.flush();
      throw;
    }
    if (unreadable_) throw Error(*unreadable_);
    if (const auto warning = reader_.warning(); warning && options_.warn) options_.warn(*warning);
    const double seconds = std::chrono::duration<double>(answers_.last_write() - start_).count();
    const Cost spent = {engine_.spent().multiply_adds - spent_before, engine_.spent().peak_bytes};
    return {read_, answers_.failed(), read_ > 0 ? seconds : 0, options_.dry_run ? planned_ : spent};
  }

 private:
  /// A query that waits for its chunk to run.
  struct Item {
    std::uint64_t line = 0;
    std::uint32_t place = 0;  // Among the replies.
    bool is_long = false;
  };

  bool read_chunk() {
    for (std::size_t i = 0; i < count_; ++i) {
      if (items_[i].is_long) queries_[i] = {};
    }
    count_ = places_ = 0;
    answers_.restart();
    const std::uint64_t read_before = read_;
    try {
      detail::Line line;
      std::optional<detail::Call> call;
      for (std::size_t bytes = 0;
           places_ < kChunkLines && bytes < kChunkBytes && (!call || reader_.ready()) && reader_.next(line);) {
        if (read_++ == 0) start_ = AnswerQueue::Clock::now();
        if (!call) call.emplace(engine_.state(), control_);
        bytes += take(*call, line);
        if (count_ > 0 || places_ < kQuickAnswersAtOnce) continue;
        tell_warnings();
        answers_.pass_on();
        answers_.restart();
        bytes = places_ = 0;
        call->follow_engine();
      }
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::input) throw;
      unreadable_ = error;  // The lines before the damage are still answered.
    }
    tell_warnings();
    return read_ > read_before;
  }

  void tell_warnings() {
    while (options_.warn && warned_ < parser_.warnings().size()) options_.warn(parser_.warnings()[warned_++]);
  }

  /// Answers a line or adds it to the chunk, and returns about the memory that it takes there.
  std::size_t take(detail::Call& call, const detail::Line& line) {
    Query& query = count_ < queries_.size() ? queries_[count_] : queries_.emplace_back();
    Item& item = items_[count_] = {line.number, static_cast<std::uint32_t>(places_++)};
    try {
      parser_.parse(line, query);
      call.restart_clock();
      const double longest = kQuickTime + kQuickTimeForByte * static_cast<double>(line.text.size());
      using Fate = detail::QuickAnswers::Fate;
      const Fate fate = options_.dry_run ? Fate::open : quick_.answer(call, query, longest, answer_);
      unrouted_[count_] = fate == Fate::unrouted;
      if (fate == Fate::answered) {
        const double bytes = AnswerQueue::waiting_bytes(static_cast<double>(answer_.values.size()));
        answers_.put_answer(item.place, answer_, query.id);
        return static_cast<std::size_t>(bytes) + query.id.size();
      }
    } catch (...) {
      fail(count_, detail::failure_of_one_query(engine_.options()));
      return line.text.size();
    }
    ++count_;
    const std::size_t bytes = query.id.size() + parser_.findings().draft().range_count() * sizeof(StateRange);
    item.is_long = bytes > kKeptQueryBytes || line.text.size() > kKeptQueryBytes;
    return bytes + sizeof query + (query.bound.size() + query.given.size()) * sizeof(Finding);
  }

  void fail(std::size_t index, const Error& error) {
    answers_.put_error(items_[index].place, fmt::format("line {}: {}", items_[index].line, error.what()),
                       queries_[index].id);
  }

  void plan_chunk() {
    std::vector<Cost> costs(count_);
    engine_.state().scheduler().for_each(count_, [&](std::size_t i) {
      detail::Stop{control_.cancel}.check();
      try {
        costs[i] = engine_.cost(queries_[i], {control_.cancel});
        answers_.put_line(items_[i].place,
                          detail::cost_line(costs[i].multiply_adds, costs[i].peak_bytes, queries_[i].id));
      } catch (...) {
        fail(i, detail::failure_of_one_query(engine_.options()));
      }
      answers_.pass_on();
    });
    for (const Cost& cost : costs) {
      planned_.multiply_adds += cost.multiply_adds;
      planned_.peak_bytes = std::max(planned_.peak_bytes, cost.peak_bytes);
    }
  }

  void answer_chunk() {
    for (std::size_t last = 0; last < count_;) {
      first_ = last;
      for (double bytes = 0; last < count_ && bytes < kWaitingBytes; ++last) {
        if (!options_.write) continue;
        bytes += AnswerQueue::waiting_bytes(detail::count_cells(network_.model(), queries_[last].free));
      }
      const auto deliver = [this](std::size_t index, Outcome&& outcome) {
        if (outcome.error) return fail(first_ + index, *outcome.error);
        answers_.put_answer(items_[first_ + index].place, outcome.answer, queries_[first_ + index].id);
      };
      batch_.run(
          engine_.state(), std::span(queries_).subspan(first_, last - first_), deliver, control_,
          [this] { answers_.pass_on(); }, std::span(unrouted_).subspan(first_, last - first_));
      answers_.pass_on();
    }
  }

  void tell_progress() const {
    if (!control_.progress) return;
    const double share = reader_.fraction_read();
    const double total = share > 0 ? static_cast<double>(read_) / share : 0;
    control_.progress(answers_.passed(), static_cast<std::uint64_t>(std::llround(total)));
  }

  const Engine& engine_;
  const Network network_;
  const StreamOptions& options_;
  const Control& control_;
  LineReader reader_;
  detail::QueryParser parser_;
  detail::Batch batch_;
  detail::QuickAnswers quick_;
  Answer answer_;
  AnswerQueue answers_;

  std::array<Item, kChunkLines> items_;
  std::array<bool, kChunkLines> unrouted_{};
  std::vector<Query> queries_;  // Each is written over by the next chunk's, which keeps its memory.
  std::size_t count_ = 0;       // Of the queries that wait.
  std::size_t places_ = 0;      // Of the replies, theirs included.
  std::size_t first_ = 0;       // Of the queries that are running.

  std::uint64_t read_ = 0;
  std::size_t warned_ = 0;
  std::optional<Error> unreadable_;
  Cost planned_;
  AnswerQueue::Clock::time_point start_;
};

}  // namespace

StreamSummary answer_stream(const Engine& engine, const std::string& workload_path, const StreamOptions& options,
                            const Control& control) {
  return std::make_unique<Stream>(engine, workload_path, options, control)->run();
}

}  // namespace foresum
