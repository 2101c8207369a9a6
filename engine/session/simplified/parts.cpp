#include "engine/session/simplified/parts.hpp"

#include <algorithm>

#include "engine/plan/prune.hpp"
#include "engine/session/simplified/simplified.hpp"

namespace foresum::detail {
namespace {

/// Makes the sums one at a time, since together they might not fit in memory.
class Parts {
 public:
  Parts(const Call& call, Question question, const Request& request)
      : call_(call),
        whole_(request.shape),
        tables_(relevant_tables(call.model(), whole_)),
        by_table_(question == Question::gradient),
        request_(request) {}

  [[nodiscard]] std::size_t size() const {
    return by_table_ ? tables_.size() + 1 : std::max<std::size_t>(1, whole_.free.size());
  }
  [[nodiscard]] double time_to_simplify_one() const { return call_.snapshot().groundwork().time_to_simplify(tables_); }
  /// Of the last that was made.
  [[nodiscard]] std::span<const VariableId> free() const { return request_.shape.free; }

  Simplified make(std::size_t index) {
    call_.stop().check();
    std::vector<VariableId>& free = request_.shape.free;
    free.clear();
    if (!by_table_ && index < whole_.free.size()) free.push_back(whole_.free[index]);
    std::vector<TableId> tables = relevant_tables(call_.model(), request_.shape);
    if (by_table_ && index < tables.size()) {
      free = call_.model().tables[tables[index]].scope;
      std::erase_if(free, [&](VariableId variable) { return std::ranges::binary_search(whole_.observed, variable); });
      std::ranges::sort(free, {}, [](VariableId variable) -> std::size_t { return variable; });
      tables.erase(tables.begin() + static_cast<std::ptrdiff_t>(index));
    }
    return simplified(call_, Question::sum, request_, tables);
  }

 private:
  const Call& call_;
  const Shape& whole_;
  std::vector<TableId> tables_;
  bool by_table_;
  Request request_;
};

}  // namespace

bool parts_are_faster(const Call& call, Question question, const Request& request, double time) {
  constexpr double kMostShareToFindOut = 0.04;
  constexpr double kShareToBeat = 0.5;
  Parts parts(call, question, request);
  const double passes = static_cast<double>(parts.size()) * parts.time_to_simplify_one();
  if (parts.size() < 2 || passes > kMostShareToFindOut * time) return false;
  double work = 0;
  double sum = passes;
  for (std::size_t index = 0; index < parts.size(); ++index) {
    const Simplified part = parts.make(index);
    sum += part.time;
    work += part.multiply_adds;
    if (sum > kShareToBeat * time || work > call.executor().limits().multiply_adds) return false;
  }
  return true;
}

std::vector<Factor> run_parts(const Call& call, Question question, const Request& request) {
  Parts parts(call, question, request);
  std::vector<Factor> outputs;
  outputs.reserve(parts.size());
  for (std::size_t index = 0; index < parts.size(); ++index) {
    const std::shared_ptr<const Reduction> reduction = parts.make(index).reduction;
    const std::shared_ptr<const Prepared> prepared = prepare_simplified(call, Question::sum, *reduction);
    outputs.push_back(std::move(run_simplified(call, Question::sum, *reduction, *prepared, parts.free()).front()));
  }
  return outputs;
}

}  // namespace foresum::detail
