#include "engine/model/domain.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "engine/model/text.hpp"
#include "engine/model/timestamp.hpp"

namespace foresum::detail {
namespace {

constexpr std::uint32_t kNoRank = UINT32_MAX;

/// The least whole number above `cut`.
double integer_above(const Cut& cut) { return cut.after ? std::floor(cut.value) + 1 : std::ceil(cut.value); }

/// What `slot` points to, after filling it if it was empty. Threads that race each make one, and the first is kept;
/// so there is no lock for a `fork` to leave held.
template <class T, class Argument>
T& made_once(std::atomic<T*>& slot, const Argument& argument) {
  T* kept = slot.load(std::memory_order_acquire);
  if (kept != nullptr) return *kept;
  auto made = std::make_unique<T>(argument);
  return slot.compare_exchange_strong(kept, made.get(), std::memory_order_acq_rel) ? *made.release() : *kept;
}

}  // namespace

bool is_missing_state(std::string_view name) {
  constexpr std::array<std::string_view, 6> kMarkers = {"null", "NA", "nan", "N/A", "#N/A", "<NA>"};
  return std::ranges::any_of(kMarkers, [&](std::string_view marker) { return equal_ignoring_case(name, marker); });
}

Domain::Domain(const Variable& variable) {
  bins_.reserve(variable.states.size());
  kind_ = take_edges(variable) || take_times(variable) ? Kind::numeric : take_names(variable);
  if (is_numeric() && !part_neighbours()) kind_ = Kind::words;
  if (!is_numeric()) {
    bins_ = std::vector<Bin>();
    is_temporal_ = false;
    return;
  }
  const auto is_gap = [](const Bin& a, const Bin& b) { return b.state != a.state + 1; };
  if (std::ranges::adjacent_find(bins_, is_gap) == bins_.end()) return;
  ranks_.assign(variable.states.size(), kNoRank);
  for (std::uint32_t rank = 0; rank < bins_.size(); ++rank) ranks_[bins_[rank].state] = rank;
}

bool Domain::take_edges(const Variable& variable) {
  const std::vector<double>& edges = variable.edges;
  if (edges.size() < 2) return false;
  const std::size_t marked = std::ranges::count_if(variable.states, is_missing_state);
  const bool every_state = edges.size() == variable.states.size() + 1;
  if (!every_state && edges.size() + marked != variable.states.size() + 1) return false;
  for (State state = 0; state < variable.states.size(); ++state) {
    if (!every_state && is_missing_state(variable.states[state])) continue;
    const auto [low, high] = std::minmax(edges[bins_.size()], edges[bins_.size() + 1]);
    Bin bin = {low, high, state};
    if (const std::optional<NamedInterval> named = read_interval(variable.states[state])) {
      const auto [from, to] = named->interval;
      if (from.value == to.value) names_agree_ = false;
      if (named->bracketed && from.value == bin.low && to.value == bin.high) {
        bin = {bin.low, bin.high, state, from.after, to.after, true};
      }
    }
    bins_.push_back(bin);
  }
  if (edges.front() > edges.back()) std::ranges::reverse(bins_);
  return true;
}

Domain::Kind Domain::take_names(const Variable& variable) {
  bool has_words = false;
  for (State state = 0; state < variable.states.size(); ++state) {
    if (const std::optional<NamedInterval> named = read_interval(variable.states[state])) {
      const auto [from, to] = named->interval;
      bins_.push_back({from.value, to.value, state, from.after, to.after, named->bracketed, named->integers});
    } else if (!has_words) {
      has_words = !is_missing_state(variable.states[state]);
    }
  }
  if (bins_.empty()) return Kind::words;
  const auto is_below = [](const Bin& a, const Bin& b) { return a.low < b.low || (a.low == b.low && a.high < b.high); };
  if (has_words) {
    // Nobody takes a range between names such as `<7.5` for one of numbers, so their order does not matter.
    std::erase_if(bins_, [](const Bin& bin) { return bin.low != bin.high && !bin.integers; });
    return std::ranges::is_sorted(bins_, is_below) ? Kind::mixed : Kind::scrambled;
  }
  if (!std::ranges::is_sorted(bins_, is_below)) std::ranges::stable_sort(bins_, is_below);
  // From 2^53 on, different integers share a double.
  names_agree_ = bins_.front().high > -0x1p53 && bins_.back().low < 0x1p53;
  return Kind::numeric;
}

/// Dates that are not declared in rising order stay words, so that a range follows the declared order either way.
bool Domain::take_times(const Variable& variable) {
  bool are_dates = true;
  for (State state = 0; state < variable.states.size(); ++state) {
    const std::string& name = variable.states[state];
    const std::optional<NamedInterval> named = read_time_interval(name);
    if (!named && is_missing_state(name)) continue;
    if (!named || (!bins_.empty() && named->interval.from.value < bins_.back().high)) {
      bins_.clear();
      return false;
    }
    const auto [from, to] = named->interval;
    bins_.push_back({from.value, to.value, state, from.after, to.after, named->bracketed, named->integers});
    are_dates = are_dates && name.find(':') == std::string::npos;
  }
  if (std::ranges::all_of(bins_, [](const Bin& bin) { return std::isinf(bin.low) && std::isinf(bin.high); })) {
    bins_.clear();
    return false;
  }
  if (are_dates) step_ = kSecondsInDay;
  names_agree_ = false;
  is_temporal_ = true;
  return true;
}

/// Gives each edge that two neighbours claim to one of them. False if they overlap by more than an edge.
bool Domain::part_neighbours() {
  for (std::size_t i = 1; i < bins_.size(); ++i) {
    Bin& below = bins_[i - 1];
    Bin& above = bins_[i];
    if (below.high < above.low) continue;
    if (below.high > above.low) return false;
    if (!below.after_high || above.after_low) continue;
    if (below.low == above.high) {
      names_agree_ = false;  // Two spellings of one number.
    } else if (above.low < above.high && (below.low == below.high || (below.bracketed && !above.bracketed))) {
      above.after_low = true;
    } else {
      below.after_high = false;
    }
  }
  return true;
}

const Domain::Bin* Domain::bin_of(State state) const {
  if (bins_.empty()) return nullptr;
  const std::uint32_t rank = ranks_.empty() ? state - bins_.front().state : ranks_[state];
  return rank < bins_.size() ? &bins_[rank] : nullptr;
}

std::optional<State> Domain::state_holding(double number) const {
  const Interval point = Interval::point(number);
  const auto bin = std::ranges::partition_point(bins_, [&](const Bin& b) { return b.interval().to < point.to; });
  if (!std::isfinite(number) || bin == bins_.end() || point.from < bin->interval().from) return std::nullopt;
  if (bin->integers && std::floor(number / step_) * step_ != number) return std::nullopt;
  return bin->state;
}

std::optional<Interval> Domain::interval_of(State state) const {
  const Bin* bin = bin_of(state);
  return bin == nullptr ? std::nullopt : std::optional(bin->interval());
}

void Domain::cover(const Interval& numbers, std::vector<StateSlice>& slices) const {
  if (numbers.empty()) return;
  const auto is_below = [&](const Bin& bin) { return !(numbers.from < bin.interval().to); };
  const auto is_reached = [&](const Bin& bin) { return bin.interval().from < numbers.to; };
  auto first = numbers.from.value == -kInfinity ? bins_.begin() : std::ranges::partition_point(bins_, is_below);
  const auto end = numbers.to.value == kInfinity ? bins_.end() : std::partition_point(first, bins_.end(), is_reached);
  if (first == end) return;

  const std::size_t start = slices.size();
  const auto part_of = [&](const Bin& bin) { return StateSlice{bin.state, bin.state, numbers & bin.interval()}; };
  if (first->interval().from < numbers.from) slices.push_back(part_of(*first++));
  const bool cuts_last = first != end && numbers.to < end[-1].interval().to;
  const auto whole_end = cuts_last ? end - 1 : end;
  if (ranks_.empty()) {
    if (first != whole_end) slices.push_back({first->state, whole_end[-1].state});
  } else {
    for (; first != whole_end; ++first) slices.push_back({first->state, first->state});
  }
  if (cuts_last) slices.push_back(part_of(*whole_end));
  if (!ranks_.empty()) std::ranges::sort(slices.begin() + start, slices.end(), {}, &StateSlice::first);
}

std::optional<double> Domain::share(State state, const Interval& numbers) const {
  const Bin* bin = bin_of(state);
  if (bin == nullptr) return numbers == Interval{} ? 1 : 0;
  Interval whole = bin->interval();
  Interval part = whole & numbers;
  if (part.empty()) return 0;
  if (bin->integers) {
    for (Cut* cut : {&whole.from, &whole.to, &part.from, &part.to})
      cut->value = integer_above({cut->value / step_, cut->after});
  }
  if (part.from.value == whole.from.value && part.to.value == whole.to.value) return 1;
  if (part.from.value == part.to.value) return 0;
  if (std::isinf(bin->low) || std::isinf(bin->high)) return std::nullopt;
  // Halved, so that the width of an interval from -1e308 to 1e308 stays finite.
  return (part.to.value / 2 - part.from.value / 2) / (whole.to.value / 2 - whole.from.value / 2);
}

bool Domain::is_countable(State state) const {
  const Bin* bin = bin_of(state);
  return bin != nullptr && (bin->low == bin->high || (bin->integers && std::isfinite(bin->high - bin->low)));
}

void LazyDomains::forget() noexcept {
  const std::unique_ptr<Slots> slots(slots_.exchange(nullptr));
  if (!slots) return;
  for (const auto& slot : *slots) delete slot.load();
}

const Domain& LazyDomains::of(const std::vector<Variable>& variables, VariableId variable) const {
  return made_once(made_once(slots_, variables.size())[variable], variables[variable]);
}

}  // namespace foresum::detail
