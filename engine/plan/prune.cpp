#include "engine/plan/prune.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "support/per_thread.hpp"

namespace foresum::detail {
namespace {

std::vector<TableId> tables_in(std::span<const std::uint64_t> bits, std::size_t count) {
  std::vector<TableId> tables(count);
  TableId* next = tables.data();
  for (std::size_t word = 0; word < bits.size(); ++word) {
    for (std::uint64_t rest = bits[word]; rest != 0; rest &= rest - 1)
      *next++ = TableId(word * 64 + std::countr_zero(rest));
  }
  return tables;
}

}  // namespace

std::vector<TableId> relevant_tables(const Model& model, const Shape& shape) {
  struct Scratch {
    std::vector<std::uint64_t> bits;
    Pool<VariableId> reached;
  };
  auto& scratch = per_thread<Scratch>();
  const std::size_t words = (model.tables.size() + 63) / 64;
  scratch.bits.assign(words, 0);
  std::uint64_t* const bits = scratch.bits.data();
  const auto mark = [bits](std::size_t table) {
    const std::uint64_t word = bits[table / 64];
    bits[table / 64] = word | std::uint64_t{1} << (table % 64);
    return ~word >> (table % 64) & 1;  // 1 if it is new.
  };

  // A cut table is marked first, so that the walk stops at it.
  for (const VariableId variable : shape.cut) mark(variable);
  std::size_t count = 0;
  if (model.normalized) {
    VariableId* const reached = scratch.reached.room(model.tables.size() + 1);
    const auto reach = [&](std::span<const VariableId> variables) {
      for (const VariableId variable : variables) {
        reached[count] = variable;
        count += mark(variable);
      }
    };
    for (const auto* named : {&shape.free, &shape.observed, &shape.weighted}) reach(*named);
    for (std::size_t next = 0; next < count; ++next) {
      const std::vector<VariableId>& family = model.tables[reached[next]].scope;
      reach({family.begin(), family.end() - 1});
    }
  } else {
    for (std::size_t table = 0; table < model.tables.size(); ++table) count += mark(table);
  }
  for (const VariableId variable : shape.cut) bits[variable / 64] &= ~(std::uint64_t{1} << (variable % 64));

  return tables_in({bits, words}, count);
}

Pruner::Pruner(const Model& model) : model_(model), words_((model.tables.size() + 63) / 64) {
  if (!model.normalized || words_ > kMostWords) return;
  ancestors_.resize(words_ * model.tables.size());
  for (const VariableId variable : model.topological_order) {
    std::uint64_t* const own = &ancestors_[variable * words_];
    own[variable / 64] = std::uint64_t{1} << (variable % 64);
    for (const VariableId member : model.tables[variable].scope) {
      for (std::size_t word = 0; word < words_; ++word) own[word] |= ancestors_[member * words_ + word];
    }
  }
}

std::vector<TableId> Pruner::relevant_tables(const Shape& shape) const {
  if (ancestors_.empty() || !shape.cut.empty()) return detail::relevant_tables(model_, shape);
  std::array<std::uint64_t, kMostWords> bits{};
  for (const auto* named : {&shape.free, &shape.observed, &shape.weighted}) {
    for (const VariableId variable : *named) {
      for (std::size_t word = 0; word < words_; ++word) bits[word] |= ancestors_[variable * words_ + word];
    }
  }
  std::size_t count = 0;
  for (std::size_t word = 0; word < words_; ++word) count += bits[word] == 0 ? 0 : std::popcount(bits[word]);
  return tables_in({bits.data(), words_}, count);
}

std::vector<NodeId> add_inputs(Plan& plan, std::span<const TableId> tables) {
  const std::size_t likelihoods = plan.shape().weighted.size();
  plan.reserve(plan.size() + tables.size() + likelihoods);
  std::vector<NodeId> inputs;
  inputs.reserve(tables.size() + likelihoods);
  for (const TableId table : tables) inputs.push_back(plan.add_table(table));
  for (std::size_t place = 0; place < likelihoods; ++place) inputs.push_back(plan.add_likelihood(place));
  return inputs;
}

}  // namespace foresum::detail
