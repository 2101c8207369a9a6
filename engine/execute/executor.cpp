#include "engine/execute/executor.hpp"

#include "engine/execute/compile/compile.hpp"
#include "engine/execute/compile/lower.hpp"
#include "engine/execute/run/fresh_cells.hpp"
#include "engine/execute/run/rearrange.hpp"
#include "engine/execute/run/sliced_run.hpp"
#include "kernels/range.hpp"
#include "support/limit_text.hpp"

namespace foresum::detail {
namespace {

/// A large output that must be laid out anew is made after the arena, whose pages are mapped and need no clearing.
bool makes_output_in_arena(const Program& program, const Arguments& arguments, Precision precision) {
  constexpr std::uint64_t kLeastCells = 4096;
  return program.output_cells >= kLeastCells && !arguments.order.empty() && precision == Precision::scaled &&
         !lies_alike(arguments.model, program.outputs[0].scope, arguments.order);
}

bool run_whole(const Program& program, const Arguments& arguments, const Executor& executor, MemoryPool& memory,
               Precision precision, std::vector<Factor>& outputs) {
  const std::uint64_t width = precision == Precision::wide ? 2 : 1;
  const bool in_arena = makes_output_in_arena(program, arguments, precision);
  const MemoryPool::Grant grant(memory, width * program.cost.peak_bytes,
                                (width * program.arena_cells + (in_arena ? program.output_cells : 0)) * sizeof(double),
                                arguments);
  Runner runner(program, arguments, executor.scheduler(), precision, grant.arena(), program.arena_cells,
                arguments.scratch->values);
  double* const made = grant.arena() + program.arena_cells;
  if (in_arena) runner.send_output_to(made);
  runner.bind_inputs();
  outputs.resize(program.outputs.size());
  std::atomic<bool> in_range = true;
  const auto run_ops = [&] {
    grant.map_pages(executor.scheduler());
    if (program.branches.tasks.empty()) {
      in_range.store(runner.run(0, outputs), std::memory_order_relaxed);
      return;
    }
    executor.scheduler().run(program.branches, [&](std::size_t branch) {
      if (in_range && !runner.run(branch, outputs)) in_range = false;
    });
  };
  if (!in_arena) {
    run_ops();
    for (std::size_t i = 0; i < outputs.size(); ++i) outputs[i].scope = program.outputs[i].scope;
  } else {
    // Clearing the fresh pages of a very large answer is a job of its own for a second thread.
    constexpr std::uint64_t kCellsForAThread = 1 << 16;
    Factor& answer = outputs[0];
    answer.cell_exponents.clear();
    const auto job = [&](std::size_t index) {
      index == 0 ? run_ops() : resize_for_overwriting(answer.values, program.output_cells);
    };
    program.output_cells < kCellsForAThread ? (job(0), job(1)) : executor.scheduler().for_each(2, job);
    answer.scope.assign(arguments.order.begin(), arguments.order.end());
    if (in_range)
      rearrange(arguments.model, made, program.outputs[0].scope, answer.values, answer.scope, executor.scheduler());
  }
  return in_range;
}

/// The program of a run with an exponent for each cell, which takes twice the memory.
Program widened(const Program& program, const Plan& plan, const Limits& limits, const Stop& stop) {
  try {
    return compile_program(plan, program.cases, {limits.memory_bytes / 2, limits.multiply_adds, limits.spelling}, 1,
                           stop);
  } catch (const Error& error) {
    const std::optional<PassedLimit>& passed = error.passed_limit();
    if (!passed || passed->which != Limit::memory) throw;
    throw memory_passed("with numbers beyond the range of a double, the plan", 2 * passed->need,
                        static_cast<double>(limits.memory_bytes), limits.spelling);
  }
}

}  // namespace

const ProgramCost& cost_of(const Program& program) { return program.cost; }

std::vector<VariableId> output_scope(const Program& program) {
  const Output& output = program.outputs.front();
  std::vector<VariableId> scope;
  for (std::size_t j = 0; j < program.cost.sliced.size(); ++j) {
    if ((output.sliced_axes >> j & 1) != 0) scope.push_back(program.cost.sliced[j]);
  }
  scope.insert(scope.end(), output.scope.begin(), output.scope.end());
  return scope;
}

Factor in_program_order(const Model& model, Factor output, const Program& program) {
  return program.plan ? rearranged(model, std::move(output), output_scope(program)) : std::move(output);
}

std::size_t footprint(const Program& program) {
  return sizeof program + program.slots.capacity() * sizeof(Slot) + program.inputs.capacity() * sizeof(Input) +
         program.ops.capacity() * sizeof(Op) + program.offsets.capacity() * sizeof(std::uint32_t) +
         program.outputs.capacity() * sizeof(Output) +
         (program.plan ? program.plan->size() * 2 * sizeof(Plan::Node) : 0);
}

std::shared_ptr<const Program> compact_copy(const Program& program) { return std::make_shared<const Program>(program); }

Executor::Executor(scheduler::Scheduler& scheduler, Limits limits)
    : scheduler_(scheduler), limits_(limits), memory_(std::make_unique<MemoryPool>(limits, scheduler.threads())) {}

Executor::~Executor() = default;

std::shared_ptr<const Program> Executor::compile(Plan plan, std::size_t cases, const Stop& stop) const {
  struct Recycled {
    explicit Recycled(Program made) : program(std::move(made)) {}
    Recycled(const Recycled&) = delete;
    Recycled& operator=(const Recycled&) = delete;
    ~Recycled() { recycle(program); }

    Program program;
  };
  const auto owner =
      std::make_shared<Recycled>(compile_program(std::move(plan), cases, limits_, scheduler_.threads(), stop));
  return {owner, &owner->program};
}

std::vector<Factor> Executor::run(const Program& program, const Arguments& arguments) const {
  std::vector<Factor> outputs;
  run(program, arguments, outputs);
  return outputs;
}

void Executor::run(const Program& program, const Arguments& arguments, std::vector<Factor>& outputs) const {
  if (arguments.scratch == nullptr) {
    Scratch scratch;
    Arguments completed = arguments;
    completed.scratch = &scratch;
    run(program, completed, outputs);
    multiply_adds_ += scratch.multiply_adds();
    return;
  }
  const auto attempt = [&](const Program& version, Precision precision) {
    arguments.stop.check();
    return (version.cost.sliced.empty() ? run_whole : run_sliced)(version, arguments, *this, *memory_, precision,
                                                                  outputs);
  };
  if (!kernels::range_can_be_watched() || !attempt(program, Precision::scaled)) {
    outputs.clear();
    if (program.plan) {
      attempt(widened(program, *program.plan, limits_, arguments.stop), Precision::wide);
    } else {
      attempt(program, Precision::wide);
    }
  }
  for (Factor& factor : outputs) {
    if (!factor.cell_exponents.empty()) share_exponent(factor);
  }
  arguments.scratch->count(program.cost.multiply_adds);
}

bool Executor::is_light(const Program& program) const {
  constexpr double kLongestTime = 3e5;  // A run that leaves the range is lost.
  return program.cases == 1 && program.outputs.size() == 1 && program.cost.sliced.empty() &&
         program.branches.tasks.empty() && program.time <= kLongestTime && fits_scratch(program.cost.peak_bytes) &&
         kernels::range_can_be_watched();
}

SlotValue Executor::run_light(const Program& program, const Arguments& arguments) const {
  Scratch& scratch = *arguments.scratch;
  double* const arena = scratch.arena(program.arena_cells + program.output_cells);
  Runner runner(program, arguments, scheduler_, Precision::scaled, arena, program.arena_cells, scratch.values);
  runner.send_output_to(arena + program.arena_cells);
  runner.bind_inputs();
  const SlotValue output = runner.run_light();
  if (output.cells != nullptr) scratch.count(program.cost.multiply_adds);
  memory_->note_unbooked(program.cost.peak_bytes);
  return output;
}

bool Executor::fits_scratch(std::uint64_t bytes) const { return memory_->is_unbooked(bytes); }

void Executor::note_scratch(std::uint64_t bytes) const { memory_->note_unbooked(bytes); }

void Executor::run_booked(std::uint64_t bytes, const Arguments& arguments, const std::function<void()>& work) const {
  const MemoryPool::Grant grant(*memory_, bytes, 0, arguments);
  work();
}

std::uint64_t Executor::peak_bytes() const { return memory_->peak_bytes(); }

}  // namespace foresum::detail
