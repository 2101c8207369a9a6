#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "scheduler/topology.hpp"

namespace foresum::scheduler {

/// Negative if it is not known.
int current_cpu();

/// If this thread is on `cpu`, moves it to another that it may use, without binding it there. Linux often starts or
/// wakes a thread on the CPU of the one that called it, and takes 10 ms or more to part them.
void step_aside(int cpu);

/// Shares `workers` among domains of these sizes, in proportion. Empty where the operating system places
/// threads better: with one domain, or when the workers and their caller fill less than half of the CPUs.
std::vector<int> share_workers(int workers, const std::vector<int>& domain_sizes);

/// How many of `wanted` workers fit under the process's limit on address space. oneTBB ends the process
/// when it cannot start one.
int affordable_workers(int wanted);

/// A number of oneTBB's worker threads, in one arena or in one for each domain of the machine.
class Workers {
 public:
  /// Touches neither oneTBB nor hwloc. There may be more workers than cores.
  explicit Workers(int count);
  ~Workers();

  /// False in a child of `fork` whose parent had started oneTBB: the workers are gone, and their locks may
  /// be held for ever. Nothing of this class may then be used or destroyed.
  static bool available();

  /// The domain that the calling thread is bound to, or -1.
  static int current_domain();

  /// Has some worker call `job`, which must not throw. The first calls go to one arena. Once calls have
  /// come for long enough to pay for it, a worker loads the topology and calls `place`.
  void start(std::function<void()> job);

  /// Sends later jobs to an arena for each domain, if `share_workers` finds that worth it. Only the first call counts.
  void place(const std::shared_ptr<const Topology>& topology);

 private:
  struct Arenas;
  std::shared_ptr<Arenas> arenas_;
};

}  // namespace foresum::scheduler
