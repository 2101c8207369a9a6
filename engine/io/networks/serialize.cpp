// A network as bytes: its declarations, which are checked and built again on reading.
// That keeps every bit, since building leaves rows alone that it has scaled before.

#include <fmt/format.h>

#include <algorithm>

#include "engine/io/bytes.hpp"
#include "engine/model/draft.hpp"
#include "foresum/io.hpp"

namespace foresum {
namespace {

using detail::ByteReader;
using detail::ByteWriter;

constexpr std::string_view kMagic = "foresum network\n";
/// Version 2 adds each variable's edges and aliases. A network without any is still written as version 1.
constexpr std::uint64_t kNewestVersion = 2;

enum class Kind : std::uint64_t { normalized, unnormalized, markov };
enum class Node : std::uint64_t { table, noisy_max, replaced_noisy_max };

void write_node(const detail::Model& model, VariableId child, ByteWriter& out) {
  const auto noisy = model.catalog->noisy_nodes.find(child);
  Node node = Node::table;
  if (noisy != model.catalog->noisy_nodes.end())
    node = noisy->second.replaced ? Node::replaced_noisy_max : Node::noisy_max;
  out.number(static_cast<std::uint64_t>(node));
  out.list(model.catalog->variables[child].parents);
  if (node != Node::table) {
    for (const std::vector<double>& effect : noisy->second.effects) out.list(effect);
    out.list(noisy->second.leak);
  }
  if (node != Node::noisy_max) out.list(*model.tables[child].values);
}

void write_values(const detail::Catalog& catalog, VariableId variable, ByteWriter& out) {
  out.list(catalog.variables[variable].edges);
  const auto aliases = catalog.aliases.find(variable);
  out.number(aliases == catalog.aliases.end() ? 0 : aliases->second.entries.size());
  if (aliases == catalog.aliases.end()) return;
  for (const auto& [alias, state] : aliases->second.entries) {
    out.number(state);
    out.list(alias);
  }
}

void read_values(ByteReader& in, VariableId variable, detail::NetworkDraft& draft) {
  draft.set_edges(variable, in.values());
  for (std::size_t left = in.count(sizeof(std::uint64_t)); left > 0; --left) {
    const std::uint64_t state = in.number();
    if (state >= draft.variable(variable).states.size()) in.fail();
    draft.add_alias(variable, static_cast<State>(state), in.text());
  }
}

using Replacements = std::vector<std::pair<VariableId, std::vector<double>>>;

void read_node(ByteReader& in, VariableId child, detail::NetworkDraft& draft, Replacements& replacements) {
  const auto node = static_cast<Node>(in.number());
  if (node > Node::replaced_noisy_max) in.fail();
  std::vector<VariableId> parents = in.ids();
  if (node == Node::table) {
    draft.set_table(child, std::move(parents), in.values());
    return;
  }
  detail::NoisyMax parameters;
  for (std::size_t i = 0; i < parents.size(); ++i) parameters.effects.push_back(in.values());
  parameters.leak = in.values();
  draft.set_noisy_max(child, std::move(parents), std::move(parameters));
  if (node == Node::replaced_noisy_max) replacements.emplace_back(child, in.values());
}

}  // namespace

std::string serialize_network(const Network& network) {
  const detail::Model& model = network.model();
  ByteWriter out{std::string(kMagic)};
  const bool has_values =
      !model.catalog->aliases.empty() ||
      std::ranges::any_of(network.variables(), [](const Variable& variable) { return !variable.edges.empty(); });
  out.number(has_values ? 2 : 1);
  const Kind kind = !model.directed ? Kind::markov : model.normalized ? Kind::normalized : Kind::unnormalized;
  out.number(static_cast<std::uint64_t>(kind));
  out.list(network.name());
  out.number(network.variables().size());
  for (std::size_t i = 0; i < model.visible_count; ++i) {
    const Variable& variable = network.variables()[i];
    out.list(variable.name);
    out.texts(variable.states);
    if (has_values) write_values(*model.catalog, VariableId(i), out);
  }
  if (model.directed) {
    for (std::size_t i = 0; i < model.visible_count; ++i) write_node(model, VariableId(i), out);
  } else {
    out.number(model.tables.size());
    for (const detail::Table& potential : model.tables) {
      out.list(potential.scope);
      out.list(*potential.values);
    }
  }
  return std::move(out.bytes);
}

Network deserialize_network(std::string_view bytes) {
  if (!bytes.starts_with(kMagic)) throw Error(ErrorKind::input, "these bytes are not a serialized network");
  ByteReader in{bytes.substr(kMagic.size()), "the serialized network"};
  const std::uint64_t version = in.number();
  if (version == 0 || version > kNewestVersion) {
    throw Error(ErrorKind::input,
                fmt::format("the serialized network has version {}, but this foresum reads versions 1 to {}", version,
                            kNewestVersion));
  }
  const auto kind = static_cast<Kind>(in.number());
  if (kind > Kind::markov) in.fail();
  detail::NetworkDraft draft("the serialized network");
  draft.set_name(in.text());
  const std::size_t variables = in.count(sizeof(std::uint64_t));
  for (std::size_t i = 0; i < variables; ++i) {
    std::string name = in.text();
    const VariableId id = draft.add_variable(std::move(name), in.texts());
    if (version >= 2) read_values(in, id, draft);
  }
  Replacements replacements;
  if (kind == Kind::markov) {
    draft.set_undirected();
    for (std::size_t left = in.count(sizeof(std::uint64_t)); left > 0; --left) {
      std::vector<VariableId> scope = in.ids();
      draft.add_potential(std::move(scope), in.values());
    }
  } else {
    for (std::size_t i = 0; i < variables; ++i) read_node(in, VariableId(i), draft, replacements);
  }
  if (!in.rest.empty()) in.fail();
  const Rows rows = kind == Kind::normalized ? Rows::strict : Rows::keep;
  Network network = std::move(draft).build(rows);
  for (auto& [child, values] : replacements) network = network.with_table(child, std::move(values), rows);
  return network;
}

}  // namespace foresum
