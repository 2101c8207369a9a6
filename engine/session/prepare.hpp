#pragma once

#include "engine/session/call.hpp"
#include "engine/session/prepared.hpp"

namespace foresum::detail {

/// In multiply-adds: no plan below the first is heavy, and every plan above the second is.
constexpr double kLeastHeavy = 4e6;
constexpr double kSurelyHeavy = 2e9;
/// A first plan repays simplification from this many multiply-adds for each nanosecond that it takes. First plans
/// overstate the work several times.
constexpr double kWorkToRepay = 12;

/// Plans and compiles a question, or finds it in the snapshot's cache. Every program is made here.
/// A light shape is kept at its second visit, or at once if the caller knows that it `recurs`.
/// Throws an `Error` of kind `limit` if the plan passes one.
std::shared_ptr<const Prepared> prepare(const Call& call, Purpose purpose, const Shape& shape, bool recurs = false);

/// The same with no cache, on the snapshot's model or on any other.
Prepared prepare_afresh(const Call& call, const Model& model, Purpose purpose, const Shape& shape);

}  // namespace foresum::detail
