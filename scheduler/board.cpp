#include "scheduler/board.hpp"

#include <chrono>
#include <thread>

namespace foresum::scheduler {
namespace {

/// Waking a thread takes about as long as a short step, so an idle one stays awake across the gap between two.
constexpr auto kLinger = std::chrono::microseconds(100);

}  // namespace

void Board::complete(Call& call) {
  // The entry is allocated and freed outside the lock.
  std::list<Entry> own{{.call = &call, .domain = Workers::current_domain(), .cpu = current_cpu()}};
  const auto entry = own.begin();
  const std::size_t ready = call.ready();
  Lock lock(mutex_);
  entries_.splice(entries_.end(), own);
  lock.unlock();
  if (ready > 1) announce(ready - 1);
  call.work();

  for (;;) {
    const std::uint64_t seen = signals_;
    lock.lock();
    if (entry->guests == 0 && call.ready() == 0) break;
    const bool helped = help(&call, lock);
    lock.unlock();
    if (!helped && !spin_for_signal(seen)) sleep_for_signal(seen);
  }
  own.splice(own.end(), entries_, entry);
  lock.unlock();
  call.rethrow();
}

void Board::announce(std::size_t threads) {
  signal();
  for (auto coming = static_cast<std::size_t>(lingering_.load()); coming < threads; ++coming) {
    int unemployed = unemployed_;
    do {
      if (unemployed == 0) return;
    } while (!unemployed_.compare_exchange_weak(unemployed, unemployed - 1));
    try {
      workers_.start([board = shared_from_this()] { board->serve(); });
    } catch (const std::exception&) {
      // The system has no thread or no memory to give. Those at work finish the call alone.
      ++unemployed_;
      return;
    }
    std::this_thread::yield();  // If the worker was put on this CPU, it can now step aside.
  }
}

bool Board::help(const Call* scope, Lock& lock) {
  const int domain = Workers::current_domain();
  Entry* chosen = nullptr;
  std::size_t ready = 0;
  for (Entry& entry : entries_) {
    const std::size_t tasks = entry.call->ready();
    ready += tasks;
    if (tasks == 0 || (scope != nullptr && !entry.call->is_within(*scope))) continue;
    if (chosen == nullptr || (entry.domain == domain && chosen->domain != domain)) chosen = &entry;
  }
  if (chosen == nullptr) return false;

  ++chosen->guests;
  lock.unlock();
  if (scope == nullptr && has_spare_cores_) step_aside(chosen->cpu);
  // Two announcements may both have counted on this thread.
  if (ready > 1 && unemployed_ > 0) announce(1);
  chosen->call->work_as_guest();
  lock.lock();
  if (--chosen->guests == 0) {
    lock.unlock();
    signal();
    lock.lock();
  }
  return true;
}

void Board::serve() {
  for (;;) {
    const std::uint64_t seen = signals_;
    if (Lock lock(mutex_); help(nullptr, lock)) continue;
    ++lingering_;
    const bool signalled = spin_for_signal(seen);
    --lingering_;
    if (!signalled) {
      ++unemployed_;
      // An announcement just now may have counted on this thread.
      if (signals_ != seen) announce(1);
      return;
    }
  }
}

void Board::signal() {
  ++signals_;
  if (sleepers_ == 0) return;
  {
    const std::lock_guard after_their_check(sleep_mutex_);
  }
  wake_.notify_all();
}

bool Board::spin_for_signal(std::uint64_t seen) const {
  const auto deadline = std::chrono::steady_clock::now() + kLinger;
  while (signals_ == seen) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::yield();
  }
  return true;
}

void Board::sleep_for_signal(std::uint64_t seen) {
  std::unique_lock lock(sleep_mutex_);
  ++sleepers_;
  wake_.wait(lock, [&] { return signals_ != seen; });
  --sleepers_;
}

}  // namespace foresum::scheduler
