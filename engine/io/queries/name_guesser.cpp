#include "engine/io/queries/name_guesser.hpp"

#include "engine/io/queries/json_cursor.hpp"

namespace foresum::detail {

NameGuesser::Cursor NameGuesser::look_up_variable(Cursor at, Cursor end) {
  json::skip_spaces(at);
  Seen*& guess = previous_->next;
  if (guess->name.take(at, end)) return at;
  std::string_view name;
  if (!json::take_string(at, name)) return nullptr;
  const std::optional<VariableId> id = catalog_.find(name);
  if (!id) return nullptr;
  if (seen_.empty()) seen_.resize(catalog_.variables.size());
  std::unique_ptr<Seen>& variable = seen_[*id];
  if (!variable) variable = std::make_unique<Seen>(Seen{QuotedName(catalog_.variables[*id].name), *id, &nobody_, {}});
  guess = variable.get();
  return at;
}

void NameGuesser::note_value(Seen& variable) const {
  if (catalog_.variables[variable.id].states.size() <= kFewStates) states(variable);
}

std::span<const QuotedName> NameGuesser::states(Seen& variable) const {
  constexpr std::size_t kMostStates = 4096;
  const std::vector<std::string>& names = catalog_.variables[variable.id].states;
  if (variable.states.empty() && names.size() <= kMostStates) {
    variable.states.reserve(names.size());
    for (const std::string& name : names) variable.states.emplace_back(name);
  }
  return variable.states;
}

}  // namespace foresum::detail
