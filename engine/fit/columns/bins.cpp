#include "engine/fit/columns/bins.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "engine/model/interval.hpp"
#include "engine/model/text.hpp"
#include "engine/model/timestamp.hpp"

namespace foresum::detail::fitting {
namespace {

using Values = std::span<const WeightedValue>;

/// The values of one bin.
struct ValueGroup {
  double low = 0;
  double high = 0;
  bool stands_alone = false;  ///< It is one value, and its bin takes in no other number.
};

/// Parts a run of values into groups of about `depth` each.
void append_groups(Values run, double depth, std::vector<ValueGroup>& groups) {
  double left = 0;
  for (const WeightedValue& value : run) left += value.weight;
  for (double parts = std::max(1.0, std::round(left / depth)); !run.empty(); --parts) {
    std::size_t size = 1;
    double weight = run[0].weight;
    while (size < run.size() && (parts <= 1 || weight + run[size].weight / 2 < left / parts))
      weight += run[size++].weight;
    groups.push_back({run[0].value, run[size - 1].value});
    left -= weight;
    run = run.subspan(size);
  }
}

std::vector<ValueGroup> groups_of_depth(Values values, double depth) {
  std::vector<ValueGroup> groups;
  while (!values.empty()) {
    const auto frequent =
        std::ranges::find_if(values, [&](const WeightedValue& value) { return value.weight >= depth; });
    append_groups({values.begin(), frequent}, depth, groups);
    if (frequent == values.end()) break;
    groups.push_back({frequent->value, frequent->value, true});
    values = {frequent + 1, values.end()};
  }
  return groups;
}

/// A short number near the middle of (`low`, `high`].
double edge_between(double low, double high, Scale scale) {
  const double middle = low / 2 + high / 2;
  if (scale.is_temporal) return std::floor(middle) > low ? std::floor(middle) : high;
  for (int digits = 1; digits < 17; ++digits) {
    const double rounded = parse_number(fmt::format("{:.{}g}", middle, digits)).value_or(high);
    if (rounded > low && std::abs(rounded - middle) <= high / 8 - low / 8) return rounded;
  }
  return high;
}

/// A group grows up to the next, or else down to a value that stands alone. Between two of those there is a hole,
/// unless the sketch may have forgotten a value there.
std::vector<Interval> closed_bins(std::span<const ValueGroup> groups, Scale scale, bool is_exact) {
  std::vector<Interval> bins;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    Interval bin = {{groups[i].low, false}, {groups[i].high, true}};
    if (i > 0 && groups[i - 1].stands_alone && !groups[i].stands_alone) {
      bin.from = bins.back().to;
    } else if (i > 0 && !groups[i - 1].stands_alone) {
      bins.back().to = bin.from;
    } else if (i > 0 && !is_exact && groups[i].low - groups[i - 1].high > scale.step) {
      bins.push_back({bins.back().to, bin.from});
    }
    bins.push_back(bin);
  }
  return bins;
}

std::vector<Interval> open_bins(std::span<const ValueGroup> groups, Scale scale) {
  std::vector<Interval> bins = {{{-kInfinity, true}, {kInfinity, false}}};
  for (std::size_t i = 1; i < groups.size(); ++i) {
    bins.back().to = {edge_between(groups[i - 1].high, groups[i].low, scale), false};
    bins.push_back({bins.back().to, {kInfinity, false}});
  }
  return bins;
}

std::string value_name(double value, Scale scale) {
  if (!scale.is_temporal || std::isinf(value)) return fmt::format("{}", value);
  return scale.step == kSecondsInDay && std::fmod(value, kSecondsInDay) == 0 ? format_date(value)
                                                                             : format_timestamp(value);
}

std::string bin_name(const Interval& bin, Scale scale, bool is_countable) {
  const double step = is_countable ? scale.step : 0;
  std::string low = value_name(bin.from.value + (bin.from.after ? step : 0), scale);
  const std::string high = value_name(bin.to.value - (bin.to.after ? 0 : step), scale);
  if (low == high) return low;
  if (step > 0) return fmt::format("{}..{}", low, high);
  return fmt::format("{}{}, {}{}", bin.from.after ? '(' : '[', low, high, bin.to.after ? ']' : ')');
}

/// The least depth that makes few enough bins, by bisection. What frequent values save so goes to the others.
std::vector<ValueGroup> finest_groups(const ValueSketch& sketch, Scale scale, std::size_t most, bool open_ends) {
  std::vector<ValueGroup> best;
  if (sketch.is_exact && sketch.values.size() <= most) {
    for (const WeightedValue& value : sketch.values) best.push_back({value.value, value.value, true});
    return best;
  }
  best = {{sketch.values.front().value, sketch.values.back().value}};
  double total = 0;
  for (const WeightedValue& value : sketch.values) total += value.weight;
  constexpr int kHalvings = 20;
  double too_shallow = total * 0x1p-40;
  double deep_enough = 2 * total;
  for (int i = 0; i < kHalvings; ++i) {
    const double depth = std::sqrt(too_shallow) * std::sqrt(deep_enough);
    std::vector<ValueGroup> groups = groups_of_depth(sketch.values, depth);
    const bool fits = (open_ends ? groups.size() : closed_bins(groups, scale, sketch.is_exact).size()) <= most;
    (fits ? deep_enough : too_shallow) = depth;
    if (fits) best = std::move(groups);
  }
  return best;
}

}  // namespace

std::vector<std::string> value_names(const ValueSketch& sketch, Scale scale) {
  std::vector<std::string> names;
  names.reserve(sketch.values.size());
  for (const WeightedValue& value : sketch.values) names.push_back(value_name(value.value, scale));
  return names;
}

std::vector<std::string> bin_names(const ValueSketch& sketch, Scale scale, std::size_t most, bool open_ends) {
  const std::vector<ValueGroup> groups = finest_groups(sketch, scale, most, open_ends);
  std::vector<Interval> bins = open_ends ? open_bins(groups, scale) : closed_bins(groups, scale, sketch.is_exact);
  // Only a date in its name makes a variable temporal, so one bin of all time starts with the calendar.
  if (open_ends && scale.is_temporal && bins.size() == 1) bins[0].from = {*parse_timestamp("0000-01-01"), false};
  std::vector<std::string> names;
  names.reserve(bins.size());
  for (const Interval& bin : bins) names.push_back(bin_name(bin, scale, !open_ends));
  return names;
}

}  // namespace foresum::detail::fitting
