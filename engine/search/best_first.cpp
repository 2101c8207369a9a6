#include "engine/search/best_first.hpp"

#include <algorithm>
#include <cmath>
#include <exception>

namespace foresum::detail::search {
namespace {

/// For the mini-buckets of one branch. A search that has gone on for long can afford, and needs, better bounds.
double work_for_bound(double work_so_far) { return std::max(1e5, 10 * std::sqrt(work_so_far)); }

}  // namespace

BestFirst::BestFirst(const Context& context, Problem problem, double score, double bytes)
    : context_(context), best_{score}, bytes_(bytes) {
  open({std::move(problem)});
}

void BestFirst::run() {
  double work = 0;
  for (std::size_t round = 0; !open_.empty(); ++round) {
    std::vector<Branch> branches = choose(round);
    const Allowance allowance{work_for_bound(work), (bytes_ - open_bytes_) / static_cast<double>(branches.size())};
    std::vector<DiveResult> results(branches.size());
    context_.scheduler.for_each(branches.size(), [&](std::size_t i) {
      results[i] = dive(context_, std::move(branches[i]), best_.score, allowance);
    });
    for (DiveResult& result : results) {
      work += result.work;
      if (result.best.score > best_.floor()) best_ = std::move(result.best);
      for (Branch& branch : result.left) open(std::move(branch));
    }
    for (const DiveResult& result : results) {
      if (result.failure) std::rethrow_exception(result.failure);
    }
    while (!open_.empty() && open_.begin()->first.first <= best_.floor()) take(open_.begin()->first);
  }
}

double BestFirst::bound() const {
  return open_.empty() ? best_.score : std::max(best_.score, open_.rbegin()->first.first);
}

void BestFirst::open(Branch branch) {
  const Key key{branch.bound, opened_++};
  open_bytes_ += branch.bytes();
  bounds_.emplace(key.second, key.first);
  open_.emplace(key, std::move(branch));
}

Branch BestFirst::take(Key key) {
  Branch branch = std::move(open_.extract(key).mapped());
  bounds_.erase(key.second);
  open_bytes_ -= branch.bytes();
  return branch;
}

std::vector<Branch> BestFirst::choose(std::size_t round) {
  // Until there is an assignment, the latest branch is also the nearest to one.
  const bool latest = open_bytes_ > bytes_ / 4 || best_.score == kImpossible;
  const auto next = [&] {
    return latest ? Key{bounds_.rbegin()->second, bounds_.rbegin()->first} : open_.rbegin()->first;
  };
  const double task_bytes = open_.at(next()).bytes();
  context_.budget.require_room(open_bytes_ + kCopiesInDive * task_bytes, bytes_);
  // Early rounds are narrow, since each is likely to find a better score.
  const std::size_t count = std::min(1 + round / 2, count_tasks(bytes_ - open_bytes_, task_bytes));
  std::vector<Branch> branches;
  while (branches.size() < count && !open_.empty()) branches.push_back(take(next()));
  return branches;
}

}  // namespace foresum::detail::search
