#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "engine/execute/factor.hpp"
#include "engine/execute/scratch.hpp"
#include "engine/model/request.hpp"
#include "engine/plan/plan.hpp"
#include "scheduler/scheduler.hpp"
#include "support/stop.hpp"

namespace foresum::detail {

/// A plan made ready to run: layouts, loop nests, a memory map and, if need be, slices.
struct Program;
class MemoryPool;

/// The most sets of evidence that a program runs on at once.
constexpr std::size_t kMostCases = 64;

/// The numbers that a program runs on.
struct Arguments {
  const Model& model;  ///< Of the same structure as the plan's.
  const Evidence& evidence;
  std::span<const StoredValues> stored = {};
  Stop stop = {};
  /// The order in which the caller will lay out the only output. The executor does that itself where it saves a copy.
  std::span<const VariableId> order = {};
  Scratch* scratch = nullptr;  ///< The caller's; it also counts the work. Without it the run makes its own.
};

struct Limits {
  std::uint64_t memory_bytes = 0;  ///< For all runs at one time.
  double multiply_adds = 0;        ///< For each run.
  Spelling spelling = Spelling::cpp;
};

struct ProgramCost {
  double multiply_adds = 0;  ///< With all slices.
  std::uint64_t peak_bytes = 0;
  std::size_t cases = 1;
  std::vector<VariableId> sliced;  ///< Fixed in turn to stay within the memory limit.
  double critical_path = 0;        ///< The multiply-adds that must run one after another on any number of cores.
};

const ProgramCost& cost_of(const Program& program);

/// The axes of the program's first output, the last fastest. A run that had to be sliced anew may return others.
std::vector<VariableId> output_scope(const Program& program);

/// `output`, the first of a run of `program`, laid out over `output_scope`.
Factor in_program_order(const Model& model, Factor output, const Program& program);

/// About how many bytes the program itself takes.
std::size_t footprint(const Program& program);

/// For a program that is kept: it has no room to spare, and may outlive its thread.
std::shared_ptr<const Program> compact_copy(const Program& program);

/// Runs plans within one memory limit, from any number of threads at once.
class Executor {
 public:
  Executor(scheduler::Scheduler& scheduler, Limits limits);
  ~Executor();

  /// Readies `plan`, in slices if it would pass the memory limit. The outputs themselves must fit.
  /// Throws an `Error` of kind `limit`, with the size or the work needed, if nothing helps.
  ///
  /// With `cases` above 1, the program runs on that many sets of evidence at once. Each entry of
  /// `Evidence::states` then becomes `cases` entries in a row, and each likelihood, like each output,
  /// gains a last axis for the case. Such a program is never sliced.
  [[nodiscard]] std::shared_ptr<const Program> compile(Plan plan, std::size_t cases = 1, const Stop& stop = {}) const;

  /// The plan's outputs, each over its scope in an order of the executor's choice. They are the same
  /// bit for bit on any number of threads. Waits until the program's memory is free.
  [[nodiscard]] std::vector<Factor> run(const Program& program, const Arguments& arguments) const;

  /// The same, in the memory of earlier outputs.
  void run(const Program& program, const Arguments& arguments, std::vector<Factor>& outputs) const;

  /// Whether `program` is so light that `run_light` may run it.
  [[nodiscard]] bool is_light(const Program& program) const;

  /// Runs a light program in the caller's scratch, with no allocation and nothing shared. Its only output lies there
  /// until the next run. The cells are null if the run left the range of a double; `run` then gets it right.
  [[nodiscard]] SlotValue run_light(const Program& program, const Arguments& arguments) const;

  /// Whether work in `bytes` of the caller's own scratch is too small to be booked against the memory limit.
  [[nodiscard]] bool fits_scratch(std::uint64_t bytes) const;

  /// Counts such work towards `peak_bytes`.
  void note_scratch(std::uint64_t bytes) const;

  /// Calls `work`, which takes up to `bytes` from the heap and runs no program, once those are free under the limit.
  void run_booked(std::uint64_t bytes, const Arguments& arguments, const std::function<void()>& work) const;

  [[nodiscard]] const Limits& limits() const { return limits_; }
  [[nodiscard]] scheduler::Scheduler& scheduler() const { return scheduler_; }
  /// For runs of another kind, which share the limit.
  [[nodiscard]] MemoryPool& memory() const { return *memory_; }

  /// Of the runs so far that brought no scratch.
  [[nodiscard]] double multiply_adds() const { return multiply_adds_; }
  /// Over all runs so far.
  [[nodiscard]] std::uint64_t peak_bytes() const;

 private:
  scheduler::Scheduler& scheduler_;
  Limits limits_;
  std::unique_ptr<MemoryPool> memory_;
  mutable std::atomic<double> multiply_adds_ = 0;
};

}  // namespace foresum::detail
