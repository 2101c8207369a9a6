#include "engine/plan/stored/factor_index.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "support/marks.hpp"
#include "support/per_thread.hpp"
#include "support/random.hpp"

namespace foresum::detail {
namespace {

constexpr std::size_t kWordBits = 64;

std::size_t words_for(std::size_t members) { return (members + kWordBits - 1) / kWordBits; }
std::uint64_t bit_of(std::size_t member) { return std::uint64_t{1} << (member % kWordBits); }

/// The same for any order, and additive over parts.
std::uint64_t digest_of(std::span<const VariableId> variables) {
  std::uint64_t digest = 0;
  for (const VariableId variable : variables) digest += Random(variable).next();
  return digest;
}

}  // namespace

std::vector<VariableId> hidden_variables(const Model& model, const FactorSpec& spec) {
  auto& seen = per_thread<std::vector<std::uint8_t>, FactorSpec>();  // All zero between calls.
  seen.resize(std::max(seen.size(), model.cardinality.size()));
  std::size_t most = 0;
  for (const TableId table : spec.tables) most += model.tables[table].scope.size();
  std::vector<VariableId> hidden;
  hidden.reserve(most);

  for (const VariableId variable : spec.scope) seen[variable] = 1;
  for (const TableId table : spec.tables) {
    for (const VariableId variable : model.tables[table].scope) {
      if (!seen[variable]) hidden.push_back(variable);
      seen[variable] = 1;
    }
  }
  for (const VariableId variable : spec.scope) seen[variable] = 0;
  for (const VariableId variable : hidden) seen[variable] = 0;
  return hidden;
}

void FactorIndex::append(SparseSet& set, std::size_t member) {
  const auto place = static_cast<std::uint32_t>(member / kWordBits);
  if (set.empty() || set.back().place != place) set.push_back({0, place});
  set.back().bits |= bit_of(member);
  ++set.back().count;
}

FactorIndex::FactorIndex(const Model& model, std::span<const FactorSpec> specs)
    : model_(model), specs_(specs), hiders_(model.cardinality.size()), entries_(specs.size()) {
  std::vector<SparseSet> holders(model.tables.size());
  std::vector<std::size_t> holder(model.tables.size(), specs.size());
  for (std::size_t factor = 0; factor < specs.size(); ++factor) {
    const FactorSpec& spec = specs[factor];
    const std::vector<VariableId> hidden = hidden_variables(model, spec);
    for (const TableId table : spec.tables) holder[table] = factor;
    // A variable summed out without its own table leaves its state count, not 1, when it is barren.
    const auto lacks_table = [&](VariableId variable) { return holder[variable] != factor; };
    if (model.normalized && std::any_of(hidden.begin(), hidden.end(), lacks_table)) continue;

    add_entry(factor);
    for (const TableId table : spec.tables) append(holders[table], factor);
    for (const VariableId variable : hidden) append(hiders_[variable], factor);
    by_scope_.emplace(digest_of(spec.scope), factor);
  }
  list_effects(holders);
}

void FactorIndex::add_entry(std::size_t factor) {
  const FactorSpec& spec = specs_[factor];
  const auto size_of = [](const auto& list) { return static_cast<std::uint32_t>(list.size()); };
  auto& axis_of = per_thread<Marks, FactorIndex>();
  axis_of.reset(model_.cardinality.size());
  for (std::uint32_t axis = 0; axis < spec.scope.size(); ++axis) axis_of.add(spec.scope[axis], axis);

  Entry& entry = entries_[factor];
  SparseSet tables;
  std::vector<std::pair<std::uint32_t, TableId>> uses;
  for (const TableId table : spec.tables) {
    append(tables, table);
    entry.table_cells += static_cast<double>(model_.tables[table].values->size());
    for (const VariableId variable : model_.tables[table].scope) {
      if (axis_of.has(variable)) uses.emplace_back(axis_of[variable], table);
    }
  }
  entry.tables = {size_of(tables_), size_of(tables)};
  tables_.insert(tables_.end(), tables.begin(), tables.end());

  std::sort(uses.begin(), uses.end());
  entry.axes = {size_of(axes_), size_of(spec.scope)};
  auto use = uses.begin();
  for (std::uint32_t axis = 0; axis < spec.scope.size(); ++axis) {
    const std::uint32_t begin = size_of(axis_tables_);
    for (; use != uses.end() && use->first == axis; ++use) axis_tables_.push_back(use->second);
    const bool has_own_table = std::binary_search(spec.tables.begin(), spec.tables.end(), TableId(spec.scope[axis]));
    axes_.push_back({spec.scope[axis], has_own_table, {begin, size_of(axis_tables_) - begin}});
  }
}

void FactorIndex::list_effects(std::span<const SparseSet> holders) {
  Marks listed;
  effect_starts_.push_back(0);
  for (std::size_t table = 0; table < holders.size(); ++table) {
    listed.reset(words_for(specs_.size()));
    const auto effect_at = [&](std::uint32_t place) -> Effect& {
      if (listed.add(place, static_cast<std::uint32_t>(effects_.size() - effect_starts_.back()))) {
        effects_.push_back({.place = place});
      }
      return effects_[effect_starts_.back() + listed[place]];
    };
    // While they are few, each table lists all words: a loop of changing length would be mispredicted.
    constexpr std::size_t kFewWords = 8;
    for (std::uint32_t place = 0; words_for(specs_.size()) <= kFewWords && place < words_for(specs_.size()); ++place)
      effect_at(place);
    for (const Word& word : holders[table]) effect_at(word.place).holding = word.bits;
    for (const VariableId variable : model_.tables[table].scope) {
      for (const Word& word : hiders_[variable]) {
        Effect& effect = effect_at(word.place);
        effect.barred |= word.bits & ~effect.holding;
      }
    }
    effect_starts_.push_back(effects_.size());
  }
}

std::optional<std::uint32_t> FactorIndex::find_whole(const Shape& shape, std::span<const TableId> tables) const {
  if (!shape.weighted.empty()) return std::nullopt;
  const auto is_named = [&](VariableId variable) {
    return std::ranges::binary_search(shape.observed, variable) || std::ranges::binary_search(shape.free, variable);
  };
  for (auto [entry, end] = by_scope_.equal_range(digest_of(shape.free) + digest_of(shape.observed)); entry != end;
       ++entry) {
    const FactorSpec& spec = specs_[entry->second];
    if (spec.scope.size() == shape.free.size() + shape.observed.size() && std::ranges::all_of(spec.scope, is_named) &&
        std::ranges::equal(spec.tables, tables)) {
      return entry->second;
    }
  }
  return std::nullopt;
}

std::vector<FactorIndex::Match> FactorIndex::find(const Shape& shape, std::span<const TableId> tables) const {
  const std::size_t words = words_for(specs_.size());
  auto& scratch = per_thread<std::vector<std::uint64_t>, FactorIndex>();
  scratch.assign(2 * words + words_for(model_.tables.size()), 0);
  std::uint64_t* const touching = scratch.data();
  std::uint64_t* const barred = touching + words;
  std::uint64_t* const in_sum = barred + words;

  for (const auto* named : {&shape.free, &shape.observed, &shape.weighted}) {
    for (const VariableId variable : *named) {
      for (const Word& word : hiders_[variable]) barred[word.place] |= word.bits;
    }
  }
  for (const VariableId variable : shape.cut) {
    for (const Effect& effect : effects_of(variable)) barred[effect.place] |= effect.holding;
  }
  for (const TableId table : tables) {
    in_sum[table / kWordBits] |= bit_of(table);
    for (const Effect& effect : effects_of(table)) {
      touching[effect.place] |= effect.holding;
      barred[effect.place] |= effect.barred;
    }
  }

  std::vector<Match> matches;
  for (std::size_t place = 0; place < words; ++place) {
    for (std::uint64_t left = touching[place] & ~barred[place]; left != 0; left &= left - 1) {
      if (matches.empty()) matches.reserve(tables.size());
      Match match{static_cast<std::uint32_t>(place * kWordBits + std::countr_zero(left)), 0};
      for (const Word& word : tables_of(match.factor)) {
        const std::uint64_t shared = word.bits & in_sum[word.place];
        if (shared != 0) match.shared += shared == word.bits ? word.count : std::popcount(shared);
      }
      matches.push_back(match);
    }
  }
  return matches;
}

}  // namespace foresum::detail
