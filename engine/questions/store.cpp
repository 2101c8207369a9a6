#include "foresum/store.hpp"

#include <fmt/format.h>

#include "engine/session/engine_state.hpp"
#include "engine/store/store_file.hpp"
#include "foresum/io.hpp"

namespace foresum {
namespace {

using detail::Snapshot;
using detail::StoreImage;

Store store_of(StoreImage image) { return Store(std::make_shared<const StoreImage>(std::move(image))); }

}  // namespace

Store Store::load(const std::string& path, const StoreLoadOptions& options) {
  return store_of(detail::read_store(path, options.map));
}

bool Store::is_store_file(const std::string& path) { return detail::has_store_magic(path); }

void Store::save(const std::string& path) const {
  constexpr std::size_t kGathered = std::size_t{1} << 16;
  OutputFile file(path);
  std::string small;
  detail::write_store(*image_, [&](std::string_view bytes) {
    if (small.size() + bytes.size() <= kGathered) return void(small += bytes);
    file.write(small);
    small.clear();
    file.write(bytes);
  });
  file.write(small);
  file.commit();
}

Store Store::from_bytes(std::string_view bytes) {
  return store_of(detail::parse_store(std::as_bytes(std::span(bytes))));
}

std::string Store::to_bytes() const {
  std::string bytes;
  detail::write_store(*image_, [&](std::string_view piece) { bytes += piece; });
  return bytes;
}

void use_store(Engine& engine, const Store& store) {
  engine.state().update({}, [&](const std::shared_ptr<const Snapshot>& old, const Control& /*control*/) {
    detail::check_fits(store.image(), old->network());
    return std::make_shared<const Snapshot>(old->network(), store.image().contents);
  });
}

Store current_store(const Engine& engine) {
  const std::shared_ptr<const Snapshot> snapshot = engine.state().snapshot();
  return store_of(detail::make_image(snapshot->network(), snapshot->whole_store({})));
}

}  // namespace foresum
