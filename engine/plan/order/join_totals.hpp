#pragma once

#include "engine/plan/cost_model.hpp"
#include "engine/plan/order/order.hpp"

namespace foresum::detail {

/// The cost and the time of an order, join by join.
struct JoinTotals {
  double cost = 0;
  double time = 0;
  double result = 0;  ///< The cells that the last join left.

  /// A join of so many cells, which removes a variable of so many states.
  void add(double join, double states) {
    cost += join;
    // A join the size of the last result is, as a rule, one more variable summed in the same step.
    if (join != result) time += predicted_time(join, result);
    result = join / states;
  }

  void write(Order& order) const {
    order.cost = cost;
    order.time = time + predicted_time(0, result);
  }
};

}  // namespace foresum::detail
