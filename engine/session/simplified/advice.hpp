#pragma once

#include "engine/session/call.hpp"

namespace foresum::detail {

/// `error`, and if it refuses the work of a question, what else the user can try.
Error with_advice(const Call& call, Question question, const Shape& shape, const Error& error);

}  // namespace foresum::detail
