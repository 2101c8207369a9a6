#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "engine/fit/passes/passes.hpp"
#include "engine/fit/rows/spool.hpp"
#include "scheduler/scheduler.hpp"
#include "support/stop.hpp"

namespace foresum::detail::fitting {

/// Passes over rows in this process. They take a few blocks at a time, and add up each sum in the order of the
/// blocks, so the result does not depend on the threads.
class LocalPasses final : public Passes {
 public:
  /// With a `part`, the rows are that part of a table, and get one pass only.
  LocalPasses(RowSource& source, Reading reading, scheduler::Scheduler& scheduler, const Control& control,
              std::optional<std::size_t> part = {});

  std::vector<ColumnProfile> profile(const std::vector<ProfileRoom>& rooms) override;
  void use(Coding coding) override { coding_ = std::move(coding); }
  Tally count(const std::vector<Scope>& scopes) override;
  Tally expect(const std::vector<Table>& tables, Goal goal) override;

 private:
  using CodedBlocks = std::span<const CodedBlock* const>;

  /// `visit` gets the number of blocks that have been read into `blocks_` and `places_`.
  void read_source(const std::function<void(std::size_t)>& visit);
  void read_coded(Subset subset, const std::function<void(CodedBlocks)>& visit);
  void read_spool(const std::function<void(CodedBlocks)>& visit);

  RowSource& source_;
  Reading reading_;
  scheduler::Scheduler& scheduler_;
  const Control& control_;
  Stop stop_;
  std::size_t part_;
  std::optional<Coding> coding_;

  std::vector<RowBlock> blocks_;
  std::vector<BlockPlace> places_;
  std::vector<CodedBlock> coded_;
  std::optional<std::uint64_t> rows_;  // Known after the first pass.
  std::optional<Spool> spool_;         // Of the training rows; none if they must be read afresh.
  bool is_spooled_ = false;
};

}  // namespace foresum::detail::fitting
