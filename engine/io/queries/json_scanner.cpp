#include "engine/io/queries/json_scanner.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "engine/io/queries/json_cursor.hpp"

namespace foresum::detail {
namespace {

using json::take;
using json::take_key;
using json::take_separator;
using json::take_string;
using json::take_word;

/// An id that is written back as it stands: an integer, or a string of ASCII.
const char* scan_id(const char* at, std::string& id) {
  json::skip_spaces(at);
  const char* const start = at;
  if (std::string_view text; take_string(at, text)) {
    if (!std::ranges::all_of(text, is_ascii)) return nullptr;
  } else if (json::Number number; *start == '"' || !json::take_number(at, number) || !number.is_integer) {
    return nullptr;
  }
  if (!id.empty()) return nullptr;
  id.append(start, at - start);
  return at;
}

}  // namespace

bool JsonScanner::scan(std::string_view line) {
  end_ = line.data() + line.size();
  try {
    return scan_query(end_ - line.size()) == end_;
  } catch (const Error&) {
    return false;  // The line may be wrong in an earlier way, and its id may be yet to come.
  }
}

JsonScanner::Cursor JsonScanner::scan_query(Cursor at) {
  Query& query = findings_.draft().query();
  if (!take(at, '{')) return nullptr;
  do {
    json::skip_spaces(at);
    if (take_word(at, R"("free":)")) {
      at = scan_free(at);
    } else if (take_word(at, R"("given":)")) {
      at = scan_findings(at, Side::given);
    } else if (take_word(at, R"("bound":)")) {
      at = scan_findings(at, Side::bound);
    } else if (take_word(at, R"("id":)")) {
      at = scan_id(at, query.id);
    } else if (take_word(at, R"("do":)")) {
      at = scan_interventions(at);
    } else if (json::Number weight;
               take_word(at, R"("weight":)") && json::take_number(at, weight) && weight.value >= 0) {
      query.weight = weight.value;
    } else {
      return nullptr;
    }
    if (at == nullptr) return nullptr;
  } while (take(at, ','));
  if (!take(at, '}')) return nullptr;
  json::skip_spaces(at);
  return at;
}

JsonScanner::Cursor JsonScanner::scan_free(Cursor at) {
  if (!take(at, '[')) return nullptr;
  if (*at == ']') return at + 1;
  do {
    const Seen* variable = names_.take_variable(at, end_);
    if (variable == nullptr) return nullptr;
    findings_.draft().query().free.push_back(variable->id);
  } while (*at != ']' && take_separator(at, ','));
  return take(at, ']') ? at : nullptr;
}

/// A string, a boolean, or a number whose spelling does not matter.
JsonScanner::Cursor JsonScanner::scan_value(Cursor at, VariableId variable, std::string_view& value) const {
  json::skip_spaces(at);
  if (*at == '"') return take_string(at, value) ? at : nullptr;
  if (*at == 't' || *at == 'f') {
    value = *at == 't' ? "true" : "false";
    return take_word(at, value) ? at : nullptr;
  }
  json::Number number;
  if (!json::take_number(at, number)) return nullptr;
  value = number.text;
  if (number.is_integer) return at;
  const Domain& domain = catalog_.domain(variable);
  return domain.is_numeric() && domain.names_agree() ? at : nullptr;
}

JsonScanner::Cursor JsonScanner::scan_findings(Cursor at, Side side) {
  if (!take(at, '{')) return nullptr;
  if (*at == '}') return at + 1;
  const Cursor end = end_;
  do {
    Seen* variable = names_.take_variable(at, end);
    if (variable == nullptr || !take_separator(at, ':')) return nullptr;
    State state = 0;
    const Cursor value = at;
    for (const QuotedName& name : NameGuesser::few_states(*variable)) {
      if (name.take(at, end)) break;
      ++state;
    }
    if (at != value) {
      findings_.draft().add_state(side, variable->id, state);
    } else if (at = scan_finding(at, side, *variable); at == nullptr) {
      return nullptr;
    }
  } while (take_separator(at, ','));
  return take(at, '}') ? at : nullptr;
}

JsonScanner::Cursor JsonScanner::scan_finding(Cursor at, Side side, Seen& variable) {
  json::skip_spaces(at);
  if (*at == '[' || *at == '{') return scan_list(at, side, variable);
  if (take_word(at, "null")) return at;
  std::string_view value;
  at = scan_value(at, variable.id, value);
  if (at == nullptr) return nullptr;
  names_.note_value(variable);
  if (const std::optional<State> state = catalog_.find_state(variable.id, value)) {
    findings_.draft().add_state(side, variable.id, *state);
  } else {
    findings_.add_value(side, variable.id, value);
  }
  return at;
}

JsonScanner::Cursor JsonScanner::scan_interventions(Cursor at) {
  if (!take(at, '{')) return nullptr;
  do {
    const Seen* variable = names_.take_variable(at, end_);
    std::string_view value;
    if (variable == nullptr || !take(at, ':') || !take_string(at, value)) return nullptr;
    findings_.add_intervention(variable->id, value);
  } while (take_separator(at, ','));
  return take(at, '}') ? at : nullptr;
}

JsonScanner::Cursor JsonScanner::scan_list(Cursor at, Side side, Seen& variable) {
  QueryDraft& draft = findings_.draft();
  if (variable.list != 0) {
    const List& list = lists_[variable.list - 1];
    if (std::string_view(at, end_ - at).starts_with(list.text)) {
      draft.add_again(side, list.finding);
      return at + list.text.size();
    }
  }
  if (at[0] == '{' && at[1] == '"' && (at[2] == '<' || at[2] == '>')) {
    if (const Cursor end = scan_range(at + 1, side, variable.id)) return end;
  }
  const std::size_t settled = draft.settled_count();
  const Cursor end = *at == '[' ? scan_set(at + 1, side, variable) : scan_likelihoods(at + 1, side, variable);
  constexpr std::ptrdiff_t kLongList = 48;
  if (end != nullptr && end - at >= kLongList && draft.settled_count() > settled) {
    remember(variable, {at, static_cast<std::size_t>(end - at)}, draft.last(side));
  }
  return end;
}

void JsonScanner::remember(Seen& variable, std::string_view text, const Finding& finding) {
  constexpr std::size_t kMostBytes = std::size_t{1} << 20U;
  std::uint32_t& known = variable.list;
  const std::size_t room = known == 0 ? 0 : lists_[known - 1].text.capacity();
  if (text.size() > room) {
    if (list_bytes_ + text.size() > kMostBytes) return;
    list_bytes_ += text.size();
  }
  if (known == 0) {
    lists_.emplace_back();
    known = static_cast<std::uint32_t>(lists_.size());
  }
  lists_[known - 1].finding = finding;
  lists_[known - 1].text = text;
}

JsonScanner::Cursor JsonScanner::scan_set(Cursor at, Side side, Seen& variable) {
  findings_.begin_list(variable.id);
  const std::span<const QuotedName> states = names_.states(variable);
  const Cursor end = end_;
  State next = 0;
  do {
    if (next < states.size() && states[next].take(at, end)) {
      findings_.add_member(next++);
      continue;
    }
    std::string_view value;
    at = scan_value(at, variable.id, value);
    if (at == nullptr) return nullptr;
    if (const std::optional<State> state = catalog_.find_state(variable.id, value)) {
      findings_.add_member(*state);
      next = *state + 1;
    } else {
      findings_.add_member(value);
    }
  } while (take_separator(at, ','));
  findings_.end_set(side);
  return take(at, ']') ? at : nullptr;
}

JsonScanner::Cursor JsonScanner::scan_likelihoods(Cursor at, Side side, Seen& variable) {
  findings_.begin_list(variable.id);
  const std::span<const QuotedName> states = names_.states(variable);
  const Cursor end = end_;
  State next = 0;
  do {
    if (next >= states.size() || !states[next].take(at, end)) {
      std::string_view name;
      const std::optional<State> state = take_string(at, name) ? catalog_.find_state(variable.id, name) : std::nullopt;
      if (!state) return nullptr;
      next = *state;
    }
    json::Number likelihood;
    if (!take_separator(at, ':') || !json::take_number(at, likelihood) || likelihood.value < 0) return nullptr;
    findings_.add_likelihood(next++, likelihood.value);
  } while (take_separator(at, ','));
  findings_.end_likelihoods(side);
  return take(at, '}') ? at : nullptr;
}

JsonScanner::Cursor JsonScanner::scan_range(Cursor at, Side side, VariableId variable) {
  std::array<RangeEnd, 2> ends;
  std::size_t count = 0;
  do {
    std::string_view sign;
    if (count == ends.size() || !take_key(at, sign)) return nullptr;
    std::optional<RangeEnd> end = range_end_of(sign);
    if (!end || catalog_.find_state(variable, sign)) return nullptr;
    at = scan_value(at, variable, end->text);
    if (at == nullptr) return nullptr;
    ends[count++] = *end;
  } while (take(at, ','));
  if (!take(at, '}')) return nullptr;
  findings_.add_range(side, variable, {ends.data(), count});
  return at;
}

}  // namespace foresum::detail
