#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/fit/passes/passes.hpp"
#include "engine/io/bytes.hpp"
#include "scheduler/scheduler.hpp"

namespace foresum::detail::fitting {

/// Sends each pass to the parts of a table as a request, and adds up the replies.
class PartitionedPasses final : public Passes {
 public:
  PartitionedPasses(const Partitions& partitions, Reading reading, const Control& control)
      : partitions_(partitions), reading_(std::move(reading)), control_(control) {}

  std::vector<ColumnProfile> profile(const std::vector<ProfileRoom>& rooms) override;
  void use(Coding coding) override { coding_ = std::move(coding); }
  Tally count(const std::vector<Scope>& scopes) override;
  Tally expect(const std::vector<Table>& tables, Goal goal) override;

 private:
  [[nodiscard]] std::vector<std::string> ask(const ByteWriter& request) const;
  [[nodiscard]] Tally sum_of_replies(const ByteWriter& request, const std::vector<Scope>& scopes) const;

  const Partitions& partitions_;
  Reading reading_;
  const Control& control_;
  std::optional<Coding> coding_;
};

/// One part's reply to such a request.
std::string reply_to(std::string_view request, RowSource& rows, std::size_t part, scheduler::Scheduler& scheduler,
                     const Control& control);

}  // namespace foresum::detail::fitting
