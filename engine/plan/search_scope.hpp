#pragma once

#include <cstddef>
#include <functional>

namespace foresum::detail {

/// What a caller lends to the long searches for a plan on this thread, while it lives. Neither changes a finished plan.
class SearchScope {
 public:
  using Task = std::function<void(std::size_t index)>;
  /// Calls a task for each index below a count, on any threads, beginning them in order.
  using ShareOut = std::function<void(std::size_t count, const Task& task)>;

  /// `check` is called now and then, from any thread, and may throw.
  explicit SearchScope(std::function<void()> check, ShareOut share_out = {});
  SearchScope(const SearchScope&) = delete;
  SearchScope& operator=(const SearchScope&) = delete;
  ~SearchScope();

  /// Calls the check of this thread's innermost scope, if there is one.
  static void poll();

  /// Runs the tasks on the threads of the innermost scope, or else one after another.
  static void for_each(std::size_t count, const Task& task);

 private:
  std::function<void()> check_;
  ShareOut share_out_;
  const SearchScope* outer_;
};

}  // namespace foresum::detail
