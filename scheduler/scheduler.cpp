#include "scheduler/scheduler.hpp"

#include <algorithm>
#include <queue>
#include <stdexcept>
#include <utility>

#include "scheduler/board.hpp"
#include "scheduler/machine.hpp"

namespace foresum::scheduler {
namespace {

class Loop final : public Call {
 public:
  Loop(std::size_t count, const Task& task) : Call(task), count_(count) {}

 private:
  [[nodiscard]] std::size_t count_ready() const override { return count_ - std::min(next_.load(), count_); }

  bool run_one(const Task& task) override {
    const std::size_t index = next_.fetch_add(1, std::memory_order_relaxed);
    if (index >= count_) return false;
    task(index);
    return true;
  }

  std::size_t count_;
  std::atomic<std::size_t> next_ = 0;
};

/// List scheduling: of the ready tasks, the one with the costliest path to the end of the graph goes first.
class GraphRun final : public Call {
 public:
  GraphRun(const TaskGraph& graph, const Task& task, Board& board)
      : Call(task), board_(board), nodes_(graph.tasks.size()) {
    for (std::size_t index = nodes_.size(); index-- > 0;) {
      Node& node = nodes_[index];
      node.path += graph.tasks[index].cost;
      node.waits_for = graph.tasks[index].after.size();
      for (const std::uint32_t earlier : graph.tasks[index].after) {
        if (earlier >= index) throw std::invalid_argument("a task may only come after tasks of lower number");
        nodes_[earlier].followers.push_back(static_cast<std::uint32_t>(index));
        nodes_[earlier].path = std::max(nodes_[earlier].path, node.path);
      }
      if (node.waits_for == 0) queue_.push({node.path, index});
    }
    queued_ = queue_.size();
  }

 private:
  struct Node {
    double path = 0;
    std::size_t waits_for = 0;
    std::vector<std::uint32_t> followers;
  };
  struct Ready {
    double path;
    std::size_t index;
    bool operator<(const Ready& other) const { return std::pair(path, other.index) < std::pair(other.path, index); }
  };

  [[nodiscard]] std::size_t count_ready() const override { return queued_; }

  bool run_one(const Task& task) override {
    std::unique_lock lock(mutex_);
    if (queue_.empty()) return false;
    const std::size_t index = queue_.top().index;
    queue_.pop();
    queued_ = queue_.size();
    lock.unlock();

    task(index);

    lock.lock();
    std::size_t released = 0;
    for (const std::uint32_t follower : nodes_[index].followers) {
      if (--nodes_[follower].waits_for > 0) continue;
      queue_.push({nodes_[follower].path, follower});
      ++released;
    }
    queued_ = queue_.size();
    lock.unlock();
    // This thread takes one of them itself.
    if (released > 1) board_.announce(released - 1);
    return true;
  }

  Board& board_;
  tbb::spin_mutex mutex_;
  std::vector<Node> nodes_;
  std::priority_queue<Ready> queue_;
  std::atomic<std::size_t> queued_ = 0;
};

}  // namespace

Scheduler::Scheduler(int threads) : threads_(1 + affordable_workers((threads > 0 ? threads : usable_cores()) - 1)) {
  if (threads_ > 1 && Workers::available()) board_ = std::make_shared<Board>(threads_ - 1, usable_cores());
}

Scheduler::~Scheduler() {
  // Taking down an arena needs locks that a lost worker may hold, so a child of `fork` never does.
  if (board_ && !Workers::available()) board_->abandon();
}

int Scheduler::threads() const { return threads_; }

bool Scheduler::runs_inline(std::size_t tasks) const { return tasks < 2 || !board_ || !Workers::available(); }

void Scheduler::for_each(std::size_t count, const std::function<void(std::size_t)>& task) {
  if (runs_inline(count)) {
    for (std::size_t index = 0; index < count; ++index) task(index);
    return;
  }
  Loop loop(count, task);
  board_->complete(loop);
}

void Scheduler::run(const TaskGraph& graph, const std::function<void(std::size_t)>& task) {
  if (runs_inline(graph.tasks.size())) {
    for_each(graph.tasks.size(), task);
    return;
  }
  GraphRun graph_run(graph, task, *board_);
  board_->complete(graph_run);
}

}  // namespace foresum::scheduler
