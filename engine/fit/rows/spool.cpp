#include "engine/fit/rows/spool.hpp"

#include "foresum/error.hpp"

namespace foresum::detail::fitting {

bool Spool::append(const CodedBlock& block) {
  constexpr std::size_t kMostHeldBytes = 1 << 20;
  if (block.rows == 0) return true;
  variables_ = block.has_gaps.size();
  has_weights_ = !block.weights.empty();
  if (held_bytes_ < kMostHeldBytes) {
    held_bytes_ += block.codes.size() * sizeof(Code) + block.weights.size() * sizeof(double);
    held_.push_back(block);
    return true;
  }
  const auto write = [&](const auto& list) {
    file_->append({reinterpret_cast<const char*>(list.data()), list.size() * sizeof list[0]});
    written_bytes_ += list.size() * sizeof list[0];
  };
  try {
    if (!file_) file_.emplace();
    written_.push_back({written_bytes_, block.rows});
    write(block.codes);
    write(block.has_gaps);
    write(block.weights);
  } catch (const Error&) {
    return false;
  }
  return true;
}

const CodedBlock& Spool::at(std::size_t index, CodedBlock& room) const {
  if (index < held_.size()) return held_[index];
  const Written& written = written_[index - held_.size()];
  std::uint64_t offset = written.offset;
  const auto read = [&](auto& list, std::size_t size) {
    list.resize(size);
    file_->read(offset, list.data(), size * sizeof list[0]);
    offset += size * sizeof list[0];
  };
  room.rows = written.rows;
  read(room.codes, variables_ * room.stride());
  read(room.has_gaps, variables_);
  read(room.weights, has_weights_ ? room.rows : 0);
  return room;
}

}  // namespace foresum::detail::fitting
