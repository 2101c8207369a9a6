#include "scheduler/workers.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>
#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <deque>
#include <list>
#include <mutex>
#include <numeric>
#include <utility>

namespace foresum::scheduler {
namespace {

using Clock = std::chrono::steady_clock;

/// A run shorter than this never loads the topology.
constexpr auto kPlaceAfter = std::chrono::milliseconds(250);

std::atomic<bool> tbb_started = false;
std::atomic<bool> workers_lost = false;
thread_local int bound_domain = -1;

[[maybe_unused]] const int fork_handler = pthread_atfork(nullptr, nullptr, [] { workers_lost = tbb_started.load(); });

/// oneTBB stops at the number of cores unless told otherwise, and obeys the least of all limits that
/// exist. So the process has one limit, which only grows.
void allow_threads(std::size_t threads) {
  static std::mutex mutex;
  static tbb::global_control* limit = nullptr;
  constexpr auto kParameter = tbb::global_control::max_allowed_parallelism;
  const std::lock_guard lock(mutex);
  if (threads > tbb::global_control::active_value(kParameter)) {
    delete std::exchange(limit, new tbb::global_control(kParameter, threads));
  }
}

/// A job may still be waiting when the process ends, and oneTBB keeps its tasks in memory that leak
/// checkers cannot see. So each waits in a list of ours, which lives as long as the workers do.
void enqueue(tbb::task_arena& arena, std::function<void()> job) {
  struct Waiting {
    std::mutex mutex;
    std::list<std::function<void()>> jobs;
  };
  static auto* const waiting = new Waiting;
  std::unique_lock lock(waiting->mutex);
  const auto place = waiting->jobs.insert(waiting->jobs.end(), std::move(job));
  lock.unlock();
  arena.enqueue([place] {
    (*place)();
    std::list<std::function<void()>> done;  // Destroyed after the lock is given up.
    const std::lock_guard hold(waiting->mutex);
    done.splice(done.end(), waiting->jobs, place);
  });
}

struct Domain {
  Domain(std::size_t domain, int workers) : index(domain), arena(workers, 0), idle(workers) {}

  std::size_t index;
  tbb::task_arena arena;
  std::atomic<int> idle;
};

}  // namespace

std::vector<int> share_workers(int workers, const std::vector<int>& domain_sizes) {
  const int cpus = std::accumulate(domain_sizes.begin(), domain_sizes.end(), 0);
  if (domain_sizes.size() < 2 || 2 * (workers + 1) < cpus) return {};
  std::vector<int> shares;
  std::int64_t cpus_so_far = 0;
  int given = 0;
  for (const int size : domain_sizes) {
    cpus_so_far += size;
    shares.push_back(static_cast<int>(workers * cpus_so_far / cpus) - given);
    given += shares.back();
  }
  return shares;
}

int current_cpu() { return sched_getcpu(); }

void step_aside(int cpu) {
  cpu_set_t allowed;
  if (cpu < 0 || cpu != current_cpu() || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(cpu, &others);
  if (sched_setaffinity(0, sizeof others, &others) == 0) sched_setaffinity(0, sizeof allowed, &allowed);
}

int affordable_workers(int wanted) {
  // Each reserves a stack and a heap of the C library's. Together they get a quarter of the limit.
  constexpr rlim_t kBytesEach = rlim_t{4 + 64} << 20;
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0) return wanted;
  return static_cast<int>(std::min<rlim_t>(wanted, limit.rlim_cur / 4 / kBytesEach));
}

struct Workers::Arenas {
  explicit Arenas(int workers) : count(workers), anywhere(workers, 0) {}

  void open() {
    if (!tbb_started) tbb_started = true;
    std::call_once(opened, [&] {
      allow_threads(count + 1);
      anywhere.initialize();
      start_time = Clock::now();
    });
  }

  void place(const std::shared_ptr<const Topology>& machine) {
    topology = machine;
    const std::vector<int> shares = share_workers(count, topology->domain_sizes());
    for (std::size_t domain = 0; domain < shares.size(); ++domain) {
      if (shares[domain] > 0) domains.emplace_back(domain, shares[domain]).arena.initialize();
    }
    placed = !domains.empty();
  }

  int count;
  std::once_flag opened;
  Clock::time_point start_time;
  tbb::task_arena anywhere;
  std::atomic<bool> placing = false;
  std::atomic<bool> placed = false;  ///< Publishes the members below.
  std::shared_ptr<const Topology> topology;
  std::deque<Domain> domains;
};

Workers::Workers(int count) : arenas_(std::make_shared<Arenas>(count)) {}

Workers::~Workers() = default;

bool Workers::available() { return !workers_lost.load(std::memory_order_relaxed); }

int Workers::current_domain() { return bound_domain; }

void Workers::start(std::function<void()> job) {
  Arenas& arenas = *arenas_;
  arenas.open();

  if (arenas.placed) {
    Domain& domain = *std::max_element(arenas.domains.begin(), arenas.domains.end(),
                                       [](const Domain& a, const Domain& b) { return a.idle < b.idle; });
    --domain.idle;
    // oneTBB's own constraints would bind too, but are dropped in silence where tbbbind is not installed.
    enqueue(domain.arena, [job = std::move(job), &domain, alive = arenas_] {
      alive->topology->bind_thread(domain.index);
      bound_domain = static_cast<int>(domain.index);
      job();
      bound_domain = -1;
      alive->topology->unbind_thread();
      ++domain.idle;
    });
    return;
  }
  // One worker has no other to be placed apart from.
  if (arenas.count > 1 && !arenas.placing && Clock::now() - arenas.start_time > kPlaceAfter &&
      !arenas.placing.exchange(true)) {
    enqueue(arenas.anywhere, [alive = arenas_] { alive->place(Topology::shared()); });
  }
  enqueue(arenas.anywhere, std::move(job));
}

void Workers::place(const std::shared_ptr<const Topology>& topology) {
  arenas_->open();
  if (!arenas_->placing.exchange(true)) arenas_->place(topology);
}

}  // namespace foresum::scheduler
