#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "engine/io/queries/quoted_name.hpp"
#include "engine/model/catalog.hpp"

namespace foresum::detail {

/// Reads the quoted names of a workload's lines. It guesses each, and looks one up only where the guess is wrong.
class NameGuesser {
 public:
  using Cursor = const char*;

  /// What the lines so far have shown of a variable.
  struct Seen {
    QuotedName name;
    VariableId id;
    Seen* next = nullptr;            ///< The variable that last came after it.
    std::vector<QuotedName> states;  ///< Empty until they are needed, and for good if there are very many.
    std::uint32_t list = 0;          ///< For the caller.
  };

  explicit NameGuesser(const Catalog& catalog) : catalog_(catalog) {}
  NameGuesser(const NameGuesser&) = delete;
  NameGuesser& operator=(const NameGuesser&) = delete;

  /// Takes the exact name of a variable off the front of `at`, or else returns null.
  [[gnu::always_inline]] Seen* take_variable(Cursor& at, Cursor end) {
    Seen* guess = previous_->next;
    if (!guess->name.take(at, end)) {
      at = look_up_variable(at, end);
      if (at == nullptr) return nullptr;
      guess = previous_->next;
    }
    return previous_ = guess;
  }

  /// Notes that a single value of `variable` had to be looked up.
  void note_value(Seen& variable) const;

  /// The states to try one by one for a single value: all, if they are few and a value has been noted.
  [[nodiscard]] static std::span<const QuotedName> few_states(const Seen& variable) {
    return variable.states.size() <= kFewStates ? variable.states : std::span<const QuotedName>();
  }

  /// The states to guess from in a list, which mostly follows the declared order. May be empty.
  std::span<const QuotedName> states(Seen& variable) const;

 private:
  static constexpr std::size_t kFewStates = 8;

  /// Makes the variable at `at` the guess after `previous_`, and returns where its name ends; null if there is none.
  Cursor look_up_variable(Cursor at, Cursor end);

  const Catalog& catalog_;
  Seen nobody_ = {{}, {}, &nobody_, {}};
  Seen* previous_ = &nobody_;
  std::vector<std::unique_ptr<Seen>> seen_;  // For each variable, once there has been a line.
};

}  // namespace foresum::detail
