#include "engine/fit/passes/gap_run.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>

#include "engine/model/interval.hpp"
#include "engine/model/strides.hpp"

namespace foresum::detail::fitting {
namespace {

/// Where the cells of a derivative lie in its table.
struct DerivativeLayout {
  Scope output_scope;
  std::vector<std::pair<std::size_t, std::size_t>> fixed;  ///< A place among the observed, and its stride.
  std::vector<std::size_t> entries;                        ///< Of the table, with those at state 0.
  std::vector<std::size_t> cells;                          ///< Of the derivative, for each entry.
};

DerivativeLayout layout_of(const GapProgram& program, const Table& table, const Scope& output_scope) {
  DerivativeLayout layout{output_scope, {}, {}, {}};
  const std::vector<VariableId>& observed = program.shape.observed;
  Scope open;
  for (const VariableId variable : table.scope) {
    const auto place = std::ranges::lower_bound(observed, variable);
    if (place != observed.end() && *place == variable) {
      layout.fixed.emplace_back(place - observed.begin(), stride_of(program.model, table.scope, variable));
    } else {
      open.push_back(variable);
    }
  }
  layout.entries = cells_along(program.model, table.scope, open);
  layout.cells = cells_along(program.model, output_scope, open);
  return layout;
}

/// In four sums, so that none waits for the last. `size` is 1 or a multiple of 4.
double dot_product(const double* a, const double* b, std::size_t size) {
  if (size == 1) return a[0] * b[0];
  std::array<double, 4> sums{};
  for (std::size_t i = 0; i < size; i += sums.size()) {
    sums = {sums[0] + a[i] * b[i], sums[1] + a[i + 1] * b[i + 1], sums[2] + a[i + 2] * b[i + 2],
            sums[3] + a[i + 3] * b[i + 3]};
  }
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

class GapRun {
 public:
  GapRun(const GapProgram& program, const CodedBlock& block, Tally& tally)
      : program_(program), block_(block), tally_(tally), cases_(program.cases()), layouts_(program.tables.size()) {
    evidence_.states.resize(program.shape.observed.size() * cases_);
    for (const VariableId variable : program.shape.weighted) {
      likelihoods_.emplace_back(program.model.cardinality[variable] * cases_);
      evidence_.likelihoods.push_back(likelihoods_.back().data());
    }
  }

  void run(std::span<const std::uint32_t> rows, const Executor& executor, const Stop& stop) {
    bind(rows);
    executor.run(*program_.program, {program_.model, evidence_, {}, stop, {}, &scratch_}, outputs_);
    shares_.fill({});
    for (std::size_t c = 0; c < rows.size(); ++c) {
      const Scaled probability = outputs_.back().at(c);
      const bool is_possible = probability.mantissa > 0;
      tally_.log_likelihood +=
          is_possible ? block_.weight(rows[c]) * std::numbers::ln10 * log10(probability) : -kInfinity;
      if (is_possible) shares_[c] = Scaled{block_.weight(rows[c]), 0} / probability;
    }
    scaled_exponent_.reset();
    for (std::size_t table = 0; !tally_.counts.empty() && table < layouts_.size(); ++table) add_posteriors(table);
  }

 private:
  /// The last row fills up a short run.
  void bind(std::span<const std::uint32_t> rows) {
    const auto row_of = [&](std::size_t c) { return rows[std::min(c, rows.size() - 1)]; };
    for (std::size_t place = 0; place < program_.shape.observed.size(); ++place) {
      const Code* const codes = block_.column(program_.shape.observed[place]);
      for (std::size_t c = 0; c < cases_; ++c) evidence_.states[place * cases_ + c] = codes[row_of(c)];
    }
    for (std::size_t place = 0; place < likelihoods_.size(); ++place) {
      const Code* const codes = block_.column(program_.shape.weighted[place]);
      std::vector<double>& likelihood = likelihoods_[place];
      for (std::size_t c = 0; c < cases_; ++c) likelihood[c] = codes[row_of(c)] == kGap ? 1 : 0;
      for (std::size_t at = cases_; at < likelihood.size(); at += cases_)
        std::copy_n(likelihood.data(), cases_, &likelihood[at]);
      for (std::size_t c = 0; c < cases_; ++c) {
        const Code code = codes[row_of(c)];
        likelihood[(code == kGap ? 0 : code) * cases_ + c] = 1;
      }
    }
  }

  /// Sets `scales_` to the shares, for a derivative of this exponent. False if doubles will not do.
  bool scale_for(const Factor& derivative) {
    if (!derivative.cell_exponents.empty()) return false;
    if (scaled_exponent_ == derivative.exponent) return true;
    scaled_exponent_.reset();
    for (std::size_t c = 0; c < cases_; ++c) {
      scales_[c] = to_double({shares_[c].mantissa, shares_[c].exponent + derivative.exponent});
      if (shares_[c].mantissa > 0 && !(scales_[c] > 0x1p-500 && scales_[c] < 0x1p500)) return false;
    }
    scaled_exponent_ = derivative.exponent;
    return true;
  }

  void add_posteriors(std::size_t index) {
    const Table& table = program_.model.tables[index];
    const Factor& derivative = outputs_[index];
    DerivativeLayout& layout = layouts_[index];
    if (layout.entries.empty() || layout.output_scope != derivative.scope)
      layout = layout_of(program_, table, derivative.scope);
    const double* const values = table.values->data();
    double* const counts = tally_.counts[program_.tables[index]].data();
    const bool in_doubles = scale_for(derivative);
    if (in_doubles && layout.fixed.empty()) {
      for (std::size_t i = 0; i < layout.entries.size(); ++i) {
        const std::size_t entry = layout.entries[i];
        if (values[entry] == 0) continue;
        counts[entry] +=
            values[entry] * dot_product(&derivative.values[layout.cells[i] * cases_], scales_.data(), cases_);
      }
      return;
    }
    for (std::size_t c = 0; c < cases_; ++c) {
      std::size_t base = 0;
      for (const auto& [place, stride] : layout.fixed) base += evidence_.states[place * cases_ + c] * stride;
      for (std::size_t i = 0; i < layout.entries.size(); ++i) {
        const std::size_t entry = base + layout.entries[i];
        const std::size_t cell = layout.cells[i] * cases_ + c;
        counts[entry] += in_doubles ? values[entry] * derivative.values[cell] * scales_[c]
                                    : to_double(Scaled{values[entry], 0} * derivative.at(cell) * shares_[c]);
      }
    }
  }

  const GapProgram& program_;
  const CodedBlock& block_;
  Tally& tally_;
  std::size_t cases_;
  std::vector<DerivativeLayout> layouts_;
  std::vector<std::vector<double>> likelihoods_;
  Evidence evidence_;
  Scratch scratch_;
  std::vector<Factor> outputs_;
  std::array<Scaled, kMostCases> shares_ = {};  // Each row's weight over its probability; 0 past the last.
  std::array<double, kMostCases> scales_ = {};
  std::optional<std::int64_t> scaled_exponent_;
};

}  // namespace

void run_on_rows(const GapProgram& program, const CodedBlock& block, std::span<const std::uint32_t> rows,
                 const Executor& executor, const Stop& stop, Tally& tally) {
  GapRun run(program, block, tally);
  for (std::size_t first = 0; first < rows.size(); first += program.cases()) {
    stop.check();
    run.run(rows.subspan(first, std::min(program.cases(), rows.size() - first)), executor, stop);
  }
}

}  // namespace foresum::detail::fitting
