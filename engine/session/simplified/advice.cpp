#include "engine/session/simplified/advice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>

namespace foresum::detail {

Error with_advice(const Call& call, Question question, const Shape& shape, const Error& error) {
  const std::optional<PassedLimit>& passed = error.passed_limit();
  if (error.kind() != ErrorKind::limit || (passed && passed->which != Limit::work)) return error;
  // By spelling.
  constexpr std::array kAutomatic{"Method::automatic", "--method auto", "method=\"auto\""};
  constexpr std::array kNormalize{"Rows::normalize", "--rows normalize", "rows=\"normalize\""};
  const auto spelling = static_cast<std::size_t>(call.executor().limits().spelling);

  std::string text;
  if (question == Question::sum && call.snapshot().store().method == Method::tree) {
    text += fmt::format("; {} would prune and simplify the network first", kAutomatic.at(spelling));
  } else if (call.model().directed && !call.model().normalized && question != Question::maximum) {
    text += fmt::format("; if all rows are meant to sum to 1, {} lets more tables be dropped", kNormalize.at(spelling));
  }
  if (question == Question::sum && shape.free.size() > 1) {
    text += "; each free variable alone costs less than all of them together";
  } else if (question == Question::marginals && shape.free.size() > 1) {
    text += "; fewer targets may cost far less";
  } else if (!shape.weighted.empty()) {
    text += "; a variable fixed to one state costs less than one with a set or a likelihood";
  } else {
    text += "; it also helps to observe variables that have many neighbours";
  }
  // The message still ends with the option to raise.
  std::string message = error.what();
  message.insert(std::min(message.rfind(';'), message.size()), text);
  return passed ? Error(*passed, message) : Error(ErrorKind::limit, message);
}

}  // namespace foresum::detail
