#pragma once

#include "foresum/store.hpp"

namespace foresum::detail {

inline void check_build_work(double max_work) {
  if (!(max_work > 0)) throw Error(ErrorKind::query, "the bound on the work of building must be above 0");
}

/// Throws an `Error` of kind `query` unless `options` bound both the store and the work of building it.
inline void check_budget(const MaterializeOptions& options) {
  if (options.count.has_value() == options.bytes.has_value()) {
    throw Error(ErrorKind::query, "give one budget: a count of factors, or bytes");
  }
  check_build_work(options.max_work);
}

}  // namespace foresum::detail
