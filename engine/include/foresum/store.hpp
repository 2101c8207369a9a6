#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "foresum/engine.hpp"

namespace foresum {

namespace detail {
struct StoreImage;
}

enum class FactorKind {
  product,      ///< Some of the network's tables, multiplied, and summed down to a scope.
  conditional,  ///< A step of a family: the distribution of its first variable given the others. It lists no tables.
  cumulative,   ///< A conditional with sums over its first variable's states, for ranges.
  look_up,      ///< A product over columns of cases, in which an empty cell is one more state.
};

/// One table of a store.
struct StoredFactor {
  std::vector<std::string> scope;   ///< The names of its axes.
  std::vector<std::string> tables;  ///< Each table by its variable's name; a Markov model's by `#` and its number.
  std::uint64_t bytes = 0;
  FactorKind kind = FactorKind::product;
  std::size_t table_count = 0;
};

/// What a store holds.
struct StoreDescription {
  Method method = Method::automatic;
  std::string network;      ///< The name of the network that it was made for.
  std::string fingerprint;  ///< Of that network's structure and numbers, in hexadecimal.
  std::size_t variables = 0;
  std::size_t trees = 0;    ///< For `tree`: the whole network's tree and those of the lattice. Else 0.
  std::uint64_t bytes = 0;  ///< Of all factors, at 8 bytes a cell.
  std::vector<StoredFactor> factors;
};

struct StoreLoadOptions {
  /// Maps the file, so that processes share one copy of its values. It must then not be written to while the store
  /// is in use, or answers go wrong or the process dies; replace it by renaming, as `save` does.
  bool map = false;
};

/// Factors computed in advance for one network, with the method that uses them. Immutable, and cheap to copy.
class Store {
 public:
  explicit Store(std::shared_ptr<const detail::StoreImage> image) : image_(std::move(image)) {}

  /// Reads a store into memory. Throws an `Error` of kind `store`, with the cause,
  /// if the file is unreadable, cut short, damaged or of a newer format.
  [[nodiscard]] static Store load(const std::string& path, const StoreLoadOptions& options = {});

  /// Whether `path` is a regular file that begins as a store does. It may still be damaged.
  [[nodiscard]] static bool is_store_file(const std::string& path);

  /// Writes the store under a temporary name, syncs it and renames it, so `path` is never half written.
  void save(const std::string& path) const;

  /// As `load` and `save`, with the bytes of the file in memory.
  [[nodiscard]] static Store from_bytes(std::string_view bytes);
  [[nodiscard]] std::string to_bytes() const;

  [[nodiscard]] StoreDescription describe() const;
  /// The same without the names of each factor's tables, which on a deep network take far more memory than the store.
  [[nodiscard]] StoreDescription describe_briefly() const;

  /// For foresum's own use.
  [[nodiscard]] const detail::StoreImage& image() const { return *image_; }

 private:
  std::shared_ptr<const detail::StoreImage> image_;
};

/// How the factors of one tree are chosen.
enum class Selector {
  exact,   ///< The paper's dynamic program.
  greedy,  ///< Lazy greedy.
};

/// Set exactly one of `count` and `bytes`.
struct MaterializeOptions {
  std::optional<std::uint64_t> count = {};  ///< At most this many factors.
  std::optional<std::uint64_t> bytes = {};  ///< At most this many bytes, at 8 a stored cell.
  Selector selector = Selector::exact;
  double epsilon = 0.01;    ///< The share of the best benefit that `exact` may give up under a byte budget.
  std::size_t lattice = 0;  ///< For `tree`: at most this many sub-networks, each with a tree of its own.
  bool tune_order = false;  ///< For `tree`: change the order so that often-named variables sit near the root.
  double max_work = 1e11;   ///< The bound on effort: building all factors takes at most this many multiply-adds.
};

struct MaterializeSummary {
  std::size_t factors = 0;
  std::uint64_t bytes = 0;
  double select_seconds = 0;
  double build_seconds = 0;
  double build_multiply_adds = 0;
  double multiply_adds_before = 0;  ///< Planned for the workload without a store, each query times its weight.
  double multiply_adds_after = 0;   ///< The same with the new store.
  std::optional<double> benefit;    ///< For `tree`: the paper's expected saving B(R), in cells a query.
  std::size_t dropped = 0;          ///< Chosen, but left out: over `max_work`, the memory limit or a double's range.
  /// How many times as fast a batch of such queries should be, from the text to the answers. A prediction.
  double expected_speedup = 1;
};

/// Chooses the factors that save most on `workload` under the engine's method, computes them, and makes
/// them the engine's store. Queries go on meanwhile. If it throws, the engine keeps its old store.
MaterializeSummary materialize(Engine& engine, std::span<const Query> workload, const MaterializeOptions& options,
                               const Control& control = {});

/// Makes the engine answer with `store`, by the store's own method and order.
/// Throws an `Error` of kind `store` if it was made for another network.
void use_store(Engine& engine, const Store& store);

/// The store that the engine answers with now. It has no factors until the engine is given some.
[[nodiscard]] Store current_store(const Engine& engine);

/// Gives `variable` another table, laid out as `Network::table` returns it, and recomputes the stored
/// factors that contain it; returns how many. Every query sees the old network or the new, never a mixture.
std::size_t replace_table(Engine& engine, VariableId variable, std::vector<double> values, Rows rows = Rows::strict,
                          const Control& control = {});

struct AdaptOptions {
  std::uint64_t bytes = 0;  ///< The budget of each store, at 8 bytes a cell.
  double half_life = 2000;  ///< A query counts half as much once this many more have come.
  double max_work = 1e10;   ///< The most multiply-adds for building one store.
};

struct AdaptSummary {
  std::uint64_t reviews = 0;  ///< How often a new selection was worked out.
  std::uint64_t swaps = 0;    ///< How often it paid for its building, and was swapped in.
};

/// Makes an engine of method `automatic` follow its workload: it counts the shapes of its queries, and
/// when other factors would pay for their building, builds them on a background thread and swaps them in.
void start_adapting(Engine& engine, const AdaptOptions& options);

/// Stops adapting; the engine keeps its store, which `current_store` hands out for saving. Work in the
/// background is abandoned, unless `finish` asks to wait for it and to review the latest queries too.
AdaptSummary stop_adapting(Engine& engine, bool finish = false);

}  // namespace foresum
