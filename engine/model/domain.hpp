#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "engine/model/interval.hpp"
#include "foresum/network.hpp"

namespace foresum::detail {

/// Whether a state of this name stands for a missing value: `null`, `NA`, `N/A`, `#N/A`, `<NA>` or `nan`, in any case.
bool is_missing_state(std::string_view name);

/// Whole states from `first` to `last`, or else some of the numbers of one state.
struct StateSlice {
  State first = 0;
  State last = 0;
  Interval numbers = {};  ///< All numbers, unless only a part of the one state is meant.
  bool measured = false;  ///< `numbers` is one measured value, which stands for all of a real interval.

  [[nodiscard]] bool is_whole() const { return numbers == Interval{}; }
};

/// The numbers that the states of one variable stand for: by `Variable::edges`, or else by their names.
class Domain {
 public:
  enum class Kind {
    numeric,    ///< Each state, missing markers apart, is a number or an interval, and no two overlap.
    words,      ///< No numbers to go by; a range follows the declared order.
    mixed,      ///< Words among rising numbers; a range follows the declared order.
    scrambled,  ///< Words among numbers that do not rise; a range has no meaning.
  };

  explicit Domain(const Variable& variable);

  [[nodiscard]] Kind kind() const { return kind_; }
  [[nodiscard]] bool is_numeric() const { return kind_ == Kind::numeric; }

  /// Whether it is numeric, and its numbers are timestamps. Users write those as dates, and never as bare numbers.
  [[nodiscard]] bool is_temporal() const { return is_temporal_; }

  /// Whether a number needs no look-up by name, since any state named like it is the one that holds it.
  [[nodiscard]] bool names_agree() const { return names_agree_; }

  /// The state that holds a measured number, in O(log states). None if no state does, as in every domain that is
  /// not numeric. A state's name wins over this, so look for that first.
  [[nodiscard]] std::optional<State> state_holding(double number) const;

  /// The numbers of a state; none for a missing marker.
  [[nodiscard]] std::optional<Interval> interval_of(State state) const;

  /// From the lowest number of any state to the highest. The domain must be numeric.
  [[nodiscard]] Interval extent() const { return {bins_.front().interval().from, bins_.back().interval().to}; }

  /// Appends what `numbers` covers, in rising order of states. O(log states) where they are declared in order.
  void cover(const Interval& numbers, std::vector<StateSlice>& slices) const;

  /// The share of a state's values that lie in `numbers`, if they are spread evenly. None if that cuts an unbounded
  /// state.
  [[nodiscard]] std::optional<double> share(State state, const Interval& numbers) const;

  /// Whether one value has a share of the state: it is one number, or a bounded run of integers.
  [[nodiscard]] bool is_countable(State state) const;

 private:
  /// An interval and its state, packed, since filling fresh memory is most of the cost of making a domain.
  struct Bin {
    double low = 0;
    double high = 0;
    State state = 0;
    bool after_low = false;
    bool after_high = true;
    bool bracketed = false;
    bool integers = false;

    [[nodiscard]] Interval interval() const { return {{low, after_low}, {high, after_high}}; }
  };

  bool take_edges(const Variable& variable);
  Kind take_names(const Variable& variable);
  bool take_times(const Variable& variable);
  bool part_neighbours();
  [[nodiscard]] const Bin* bin_of(State state) const;

  Kind kind_ = Kind::words;
  bool names_agree_ = true;
  bool is_temporal_ = false;
  double step_ = 1;                   // Between the values of a bin of `integers`: a day, where they are dates.
  std::vector<Bin> bins_;             // In numeric order; empty unless numeric.
  std::vector<std::uint32_t> ranks_;  // Each state's place in `bins_`; empty if their states are consecutive.
};

/// The domains of a list of variables, each worked out at its first use, from any thread. A copy starts afresh.
class LazyDomains {
 public:
  LazyDomains() = default;
  LazyDomains(const LazyDomains& /*other*/) noexcept {}
  LazyDomains& operator=(const LazyDomains& other) noexcept {
    if (this != &other) forget();
    return *this;
  }
  ~LazyDomains() { forget(); }

  /// `variables` must be the same at every call.
  [[nodiscard]] const Domain& of(const std::vector<Variable>& variables, VariableId variable) const;

 private:
  using Slots = std::vector<std::atomic<const Domain*>>;

  void forget() noexcept;

  mutable std::atomic<Slots*> slots_ = nullptr;
};

}  // namespace foresum::detail
