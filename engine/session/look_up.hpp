#pragma once

#include <array>
#include <span>

#include "engine/session/query_plan.hpp"

namespace foresum::detail {

/// Divides a few cells by their sum, to the same bits as `divide` would. Returns the sum; or 0, having written nothing,
/// if it is near the edge of a double's range.
inline double normalize_few(const double* cells, std::span<double> values) {
  constexpr std::size_t kSummedInTurn = 8;
  double sum = 0;
  if (values.size() < kSummedInTurn) {
    for (std::size_t i = 0; i < values.size(); ++i) sum += cells[i];
  } else if (const Scaled all = total(Cells{{cells, values.size()}}); all.exponent == 0) {
    sum = all.mantissa;
  }
  if (!(sum > 0x1p-1000 && sum < 0x1p1000)) return 0;
  std::size_t i = 0;
  for (; i + 2 <= values.size(); i += 2) {
    // Two at a time, which the compiler makes one division.
    const std::array pair{cells[i] / sum, cells[i + 1] / sum};
    values[i] = pair[0];
    values[i + 1] = pair[1];
  }
  if (i < values.size()) values[i] = cells[i] / sum;
  return sum;
}

/// A posterior that is one stretch of a stored factor, with all that finding it takes in one place. It is for a query
/// that is asked again and again, where following the plan's pointers would take longer than the answer.
class LookUp {
 public:
  /// Takes in a plan and where the states of its joint sum are; both must outlive the use of this.
  /// It is left empty if they are no such look-up.
  void bind(const QueryPlan& plan, std::span<const State* const> states) {
    const QueryPlan::Sum& sum = plan.joint;
    cells_ = nullptr;
    if (!plan.is_plain_posterior || sum.slice == nullptr || !sum.slice->offsets.empty() || sum.stored->exponent != 0 ||
        states.size() > states_.size()) {
      return;
    }
    cells_ = sum.stored->cells.get();
    long_ = states.size() > states_.size() / 2;
    for (std::size_t axis = 0; axis < states_.size(); ++axis) {
      states_[axis] = axis < states.size() ? states[axis] : &kNoState;
      strides_[axis] = axis < states.size() ? sum.slice->strides[axis] : 0;
    }
  }

  void clear() { cells_ = nullptr; }
  [[nodiscard]] bool empty() const { return cells_ == nullptr; }

  /// As `normalize_few`, at the states as they are now.
  double run(std::span<double> values) const {
    const auto half = [this](std::size_t first) {
      std::uint32_t offset = 0;
#pragma GCC unroll 6
      for (std::size_t axis = first; axis < first + kMostAxes / 2; ++axis) offset += *states_[axis] * strides_[axis];
      return offset;
    };
    return normalize_few(cells_ + half(0) + (long_ ? half(kMostAxes / 2) : 0), values);
  }

 private:
  static constexpr std::size_t kMostAxes = 12;
  static constexpr State kNoState = 0;

  const double* cells_ = nullptr;
  bool long_ = false;
  // Padded, since a loop whose length depends on the shape would be mispredicted.
  std::array<std::uint32_t, kMostAxes> strides_{};
  std::array<const State*, kMostAxes> states_{};
};

}  // namespace foresum::detail
