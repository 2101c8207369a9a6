#include "engine/fit/passes/local_passes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/fit/passes/counting.hpp"
#include "engine/fit/passes/expectation.hpp"
#include "foresum/engine.hpp"
#include "scheduler/machine.hpp"

namespace foresum::detail::fitting {

LocalPasses::LocalPasses(RowSource& source, Reading reading, scheduler::Scheduler& scheduler, const Control& control,
                         std::optional<std::size_t> part)
    : source_(source),
      reading_(std::move(reading)),
      scheduler_(scheduler),
      control_(control),
      stop_{.cancel = control.cancel},
      part_(part.value_or(0)),
      blocks_(scheduler.threads() == 1 ? 1 : 2 * scheduler.threads()),
      places_(blocks_.size()),
      coded_(blocks_.size()) {
  if (!part) spool_.emplace();
}

void LocalPasses::read_source(const std::function<void(std::size_t)>& visit) {
  source_.rewind();
  std::uint64_t rows = 0;
  for (bool has_more = true; has_more;) {
    stop_.check();
    std::size_t count = 0;
    for (; count < blocks_.size(); ++count) {
      has_more = source_.read(blocks_[count]);
      if (!has_more) break;
      reading_.check(blocks_[count]);
      places_[count] = {part_, rows};
      rows += blocks_[count].rows;
    }
    visit(count);
    if (!control_.progress) continue;
    const double share = source_.fraction_read();
    const auto guess = share > 0 ? static_cast<std::uint64_t>(static_cast<double>(rows) / share) : 0;
    control_.progress(rows, has_more ? rows_.value_or(guess) : rows);
  }
  if (rows_.value_or(rows) != rows) {
    throw Error(ErrorKind::input,
                fmt::format("the table changed while it was read: it had {} rows, and then {}", *rows_, rows));
  }
  rows_ = rows;
}

void LocalPasses::read_coded(Subset subset, const std::function<void(CodedBlocks)>& visit) {
  const bool is_training = subset == Subset::training;
  if (is_training && is_spooled_) return read_spool(visit);
  read_source([&](std::size_t count) {
    std::vector<std::optional<Error>> failures(count);  // So that the first in the table is the one reported.
    scheduler_.for_each(count, [&](std::size_t i) {
      try {
        encode(blocks_[i], places_[i], reading_, *coding_, subset, coded_[i]);
      } catch (const Error& error) {
        failures[i] = error;
      }
    });
    std::vector<const CodedBlock*> blocks;
    for (std::size_t i = 0; i < count; ++i) {
      if (failures[i]) throw Error(*failures[i]);
      if (is_training && spool_ && !spool_->append(coded_[i])) spool_.reset();
      if (coded_[i].rows > 0) blocks.push_back(&coded_[i]);
    }
    visit(blocks);
  });
  if (is_training) is_spooled_ = spool_.has_value();
}

void LocalPasses::read_spool(const std::function<void(CodedBlocks)>& visit) {
  for (std::size_t first = 0; first < spool_->size(); first += coded_.size()) {
    stop_.check();
    std::vector<const CodedBlock*> blocks(std::min(coded_.size(), spool_->size() - first));
    scheduler_.for_each(blocks.size(), [&](std::size_t i) { blocks[i] = &spool_->at(first + i, coded_[i]); });
    visit(blocks);
    if (control_.progress) control_.progress(*rows_ * (first + blocks.size()) / spool_->size(), *rows_);
  }
}

std::vector<ColumnProfile> LocalPasses::profile(const std::vector<ProfileRoom>& rooms) {
  std::vector<ColumnProfile> profiles(rooms.size());
  read_source([&](std::size_t count) {
    std::vector<std::vector<double>> weights(count);
    for (std::size_t i = 0; i < count; ++i) weights[i] = reading_.weights(blocks_[i], places_[i].first_row);
    scheduler_.for_each(rooms.size(), [&](std::size_t column) {
      for (std::size_t i = 0; i < count && rooms[column].values > 0; ++i) {
        profiles[column].add(blocks_[i].columns[column], reading_.columns[column], weights[i], reading_, rooms[column]);
      }
    });
  });
  return profiles;
}

Tally LocalPasses::count(const std::vector<Scope>& scopes) {
  const Model& model = coding_->network.model();
  Tally tally;
  tally.has_gaps.resize(model.visible_count);
  for (const Scope& scope : scopes) tally.counts.emplace_back(static_cast<std::size_t>(count_cells(model, scope)));
  read_coded(Subset::training, [&](CodedBlocks blocks) {
    scheduler_.for_each(scopes.size(), [&](std::size_t i) {
      for (const CodedBlock* block : blocks) count_rows(*block, model, scopes[i], tally.counts[i]);
    });
    for (const CodedBlock* block : blocks) {
      if (block->weights.empty()) tally.rows += static_cast<double>(block->rows);
      for (const double weight : block->weights) tally.rows += weight;
      for (std::size_t i = 0; i < tally.has_gaps.size(); ++i) tally.has_gaps[i] |= block->has_gaps[i];
    }
  });
  return tally;
}

Tally LocalPasses::expect(const std::vector<Table>& tables, Goal goal) {
  const Executor executor(scheduler_, {scheduler::usable_memory() / 2, EngineOptions{}.max_work});
  Expectation expectation(coding_->network.model(), tables, goal, executor, stop_);
  Tally tally = expectation.empty();
  read_coded(goal == Goal::held_out_likelihood ? Subset::held_out : Subset::training, [&](CodedBlocks blocks) {
    std::vector<Tally> parts(blocks.size());
    scheduler_.for_each(blocks.size(), [&](std::size_t i) { parts[i] = expectation.of(*blocks[i]); });
    for (const Tally& part : parts) tally.merge(part);
  });
  return tally;
}

}  // namespace foresum::detail::fitting
