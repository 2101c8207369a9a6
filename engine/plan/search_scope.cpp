#include "engine/plan/search_scope.hpp"

#include <utility>

namespace foresum::detail {
namespace {

thread_local const SearchScope* innermost_scope = nullptr;

}  // namespace

SearchScope::SearchScope(std::function<void()> check, ShareOut share_out)
    : check_(std::move(check)), share_out_(std::move(share_out)), outer_(std::exchange(innermost_scope, this)) {}

SearchScope::~SearchScope() { innermost_scope = outer_; }

void SearchScope::poll() {
  if (innermost_scope != nullptr) innermost_scope->check_();
}

void SearchScope::for_each(std::size_t count, const Task& task) {
  const SearchScope* const scope = innermost_scope;
  if (scope == nullptr || !scope->share_out_) {
    for (std::size_t index = 0; index < count; ++index) task(index);
    return;
  }
  scope->share_out_(count, [&](std::size_t index) {
    const SearchScope lent(scope->check_);
    task(index);
  });
}

}  // namespace foresum::detail
