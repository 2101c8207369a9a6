#include "engine/session/prepared_cache.hpp"

#include <array>
#include <list>
#include <mutex>
#include <unordered_map>
#include <utility>

#include "support/fork.hpp"

namespace foresum::detail {
namespace {

constexpr std::size_t kShards = 4;
constexpr std::array<std::size_t, 2> kBytesPerShelf{std::size_t{1} << 20, std::size_t{8} << 20};

struct CacheEntry {
  std::uint64_t digest;
  Purpose purpose;
  Shape shape;
  std::shared_ptr<const Prepared> prepared;
  std::size_t bytes;
  std::size_t shelf;
};

struct alignas(64) Shard {
  BriefMutex mutex;
  std::array<std::list<CacheEntry>, 2> shelves;  // The most recently used first.
  std::unordered_map<std::uint64_t, std::list<CacheEntry>::iterator> by_digest;
  std::array<std::size_t, 2> bytes = {};
  std::array<std::uint32_t, 1024> missed = {};
};

std::uint64_t digest_of(Purpose purpose, const Shape& shape) {
  const std::uint64_t code = static_cast<std::uint64_t>(purpose.depth) << 32 | std::uint64_t{purpose.runs} << 16 |
                             std::uint64_t{purpose.cases} << 8 | static_cast<std::uint64_t>(purpose.question);
  return hash(shape) + 0x9e3779b97f4a7c15 * code;
}

}  // namespace

struct PreparedCache::Shards {
  std::array<Shard, kShards> all;

  Shard& of(std::uint64_t digest) { return all[digest >> 20 & (kShards - 1)]; }
};

std::size_t footprint(const Prepared& prepared) {
  std::size_t bytes = sizeof prepared + prepared.tables.size() * sizeof(TableId);
  if (prepared.program) bytes += footprint(*prepared.program);
  for (const Decision& decision : prepared.decisions) {
    bytes += sizeof decision + decision.variables.size() * sizeof(VariableId) +
             decision.factors.size() * sizeof(Decision::Source);
  }
  return bytes;
}

PreparedCache::PreparedCache() : shards_(std::make_unique<Shards>()) {}

PreparedCache::~PreparedCache() = default;

PreparedCache::Found PreparedCache::find(Purpose purpose, const Shape& shape) {
  const std::uint64_t digest = digest_of(purpose, shape);
  Shard& shard = shards_->of(digest);
  const std::scoped_lock lock(shard.mutex);
  if (const auto found = shard.by_digest.find(digest); found != shard.by_digest.end()) {
    const CacheEntry& entry = *found->second;
    if (entry.purpose == purpose && entry.shape == shape) {
      std::list<CacheEntry>& entries = shard.shelves[entry.shelf];
      entries.splice(entries.begin(), entries, found->second);
      return {entry.prepared};
    }
  }
  const auto tag = static_cast<std::uint32_t>(digest >> 32);
  return {nullptr, std::exchange(shard.missed[digest % shard.missed.size()], tag) == tag};
}

void PreparedCache::add(Purpose purpose, const Shape& shape, std::shared_ptr<const Prepared> prepared, bool costly) {
  const std::size_t variables = shape.free.size() + shape.observed.size() + shape.weighted.size() + shape.cut.size();
  const std::size_t bytes = footprint(*prepared) + sizeof(CacheEntry) + variables * sizeof(VariableId);
  const std::size_t shelf = costly || bytes > kBytesPerShelf[0] / 4 ? 1 : 0;
  if (bytes > kBytesPerShelf[shelf]) return;

  const std::uint64_t digest = digest_of(purpose, shape);
  Shard& shard = shards_->of(digest);
  const std::scoped_lock lock(shard.mutex);
  if (shard.by_digest.contains(digest)) return;
  std::list<CacheEntry>& entries = shard.shelves[shelf];
  entries.push_front({digest, purpose, shape, std::move(prepared), bytes, shelf});
  shard.by_digest.emplace(digest, entries.begin());
  for (shard.bytes[shelf] += bytes; shard.bytes[shelf] > kBytesPerShelf[shelf]; entries.pop_back()) {
    shard.bytes[shelf] -= entries.back().bytes;
    shard.by_digest.erase(entries.back().digest);
  }
}

}  // namespace foresum::detail
