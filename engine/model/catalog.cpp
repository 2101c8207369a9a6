#include "engine/model/catalog.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/model/text.hpp"
#include "engine/model/timestamp.hpp"
#include "support/per_thread.hpp"

namespace foresum::detail {
namespace {

std::optional<std::uint32_t> only_loose_match(std::string_view wanted, const NameList& names, const Variable* owner) {
  const std::vector<std::uint32_t> matches = loose_matches(wanted, names);
  if (matches.empty()) return std::nullopt;
  if (matches.size() == 1) return matches[0];
  const std::string subject = owner == nullptr ? "the variable name " + quote(wanted)
                                               : fmt::format("the state {} of {}", quote(wanted), quote(owner->name));
  throw Error(ErrorKind::query, fmt::format("{} is ambiguous: it could be {} or {}; write it exactly", subject,
                                            quote(names.at(matches[0])), quote(names.at(matches[1]))));
}

std::optional<State> state_by_alias(std::string_view wanted, const StateAliases& aliases, const Variable& owner) {
  const auto& entries = aliases.entries;
  const NameList names{entries.size(), [&](std::size_t i) -> std::string_view { return entries[i].first; },
                       &aliases.index};
  const std::vector<std::uint32_t> matches = loose_matches(wanted, names);
  if (matches.empty()) return std::nullopt;
  const State first = entries[matches.front()].second;
  const State second = entries[matches.back()].second;
  if (first == second) return first;
  throw Error(ErrorKind::query,
              fmt::format("the state {} of {} is ambiguous: it could be {} or {}; write its name", quote(wanted),
                          quote(owner.name), quote(owner.states[first]), quote(owner.states[second])));
}

}  // namespace

NameList Catalog::variable_names() const {
  return {variables.size(), [this](std::size_t i) -> std::string_view { return variables[i].name; },
          &loose_variable_index};
}

NameList Catalog::state_names(VariableId variable) const {
  const std::vector<std::string>& states = variables[variable].states;
  const LooseIndex* index = loose_state_indexes.empty() ? nullptr : &loose_state_indexes[variable];
  return {states.size(), [&states](std::size_t i) -> std::string_view { return states[i]; }, index};
}

std::optional<VariableId> Catalog::match(std::string_view wanted) const {
  if (const auto exact = find(wanted)) return exact;
  const auto loose = only_loose_match(wanted, variable_names(), nullptr);
  return loose ? std::optional(VariableId(*loose)) : std::nullopt;
}

std::optional<State> Catalog::match_state(VariableId variable, std::string_view wanted) const {
  if (const auto exact = find_state(variable, wanted)) return exact;
  if (const auto loose = only_loose_match(wanted, state_names(variable), &variables[variable])) return loose;
  const auto found = aliases.find(variable);
  return found == aliases.end() ? std::nullopt : state_by_alias(wanted, found->second, variables[variable]);
}

void Catalog::check_listed_once(const std::vector<VariableId>& free) const {
  if (free.size() < 2) return;
  auto& sorted = per_thread<std::vector<VariableId>, Catalog>();
  sorted = free;
  std::ranges::sort(sorted);
  if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
    throw Error(ErrorKind::query,
                fmt::format("the free variable {} is listed twice; list it once", quote(variables[*twice].name)));
  }
}

std::string Catalog::no_such_state(VariableId variable, std::string_view wanted) const {
  constexpr std::size_t kMostListed = 8;
  const std::vector<std::string>& states = variables[variable].states;
  std::string hint = suggestion(wanted, state_names(variable));
  if (hint.empty()) {
    for (std::size_t i = 0; i < states.size() && i < kMostListed; ++i) {
      hint += (i == 0 ? "; its states are " : ", ") + quote(states[i]);
    }
    if (states.size() > kMostListed) hint += fmt::format(" and {} more", states.size() - kMostListed);
  }
  return fmt::format("variable {} has no state {}{}", quote(variables[variable].name), quote(wanted), hint);
}

std::string Catalog::no_such_value(VariableId variable, std::string_view wanted) const {
  if (domain(variable).is_temporal()) {
    const auto text_of = [](const Cut& cut) {
      return std::isinf(cut.value) ? fmt::format("{}", cut.value) : format_timestamp(cut.value);
    };
    const auto [from, to] = domain(variable).extent();
    return fmt::format("variable {} has no state that holds {}; its states are dates, from {} to {}",
                       quote(variables[variable].name), quote(wanted), text_of(from), text_of(to));
  }
  if (!parse_number(trim(wanted)) || !domain(variable).is_numeric()) return no_such_state(variable, wanted);
  const auto [from, to] = domain(variable).extent();
  return fmt::format("variable {} has no state {}, nor one that holds this number; its states run from {} to {}",
                     quote(variables[variable].name), quote(wanted), from.value, to.value);
}

const NoisyMax* Catalog::noisy_max(VariableId variable) const {
  const auto found = noisy_nodes.find(variable);
  return found == noisy_nodes.end() || found->second.replaced ? nullptr : &found->second;
}

std::string Catalog::describe_row(VariableId child, const std::vector<VariableId>& parents, std::size_t row) const {
  if (parents.empty()) return "the table of " + quote(variables[child].name);
  std::vector<std::string> labels(parents.size());
  for (std::size_t i = parents.size(); i-- > 0;) {
    const std::vector<std::string>& states = variables[parents[i]].states;
    labels[i] = quote(states[row % states.size()]);
    row /= states.size();
  }
  std::string key;
  for (const std::string& label : labels) key.append(key.empty() ? "" : ", ").append(label, 1, label.size() - 2);
  return fmt::format("the row ({}) of {}", key, quote(variables[child].name));
}

}  // namespace foresum::detail
