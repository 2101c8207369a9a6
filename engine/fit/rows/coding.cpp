#include "engine/fit/rows/coding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <span>

#include "engine/io/cases/case_cells.hpp"
#include "engine/model/timestamp.hpp"
#include "support/random.hpp"

namespace foresum::detail::fitting {
namespace {

/// Finds the states of the cells of one column.
class StateFinder {
 public:
  StateFinder(const Reading& reading, const Coding& coding, VariableId variable)
      : reading_(reading),
        column_(reading.columns[coding.columns[variable]]),
        rules_{*coding.network.model().catalog, variable, reading.cells, reading.decimal_commas},
        domain_(rules_.catalog.domain(variable)),
        open_ends_(coding.open_ends) {
    const std::vector<std::string>& states = rules_.catalog.variables[variable].states;
    const auto marker = std::ranges::find_if(states, is_missing_state);
    if (coding.missing == Missing::state && marker != states.end()) {
      gap_ = static_cast<Code>(rules_.catalog.find_state(variable, "null").value_or(marker - states.begin()));
    }
  }

  [[nodiscard]] Code gap() const { return gap_; }

  [[nodiscard]] Code of_word(std::string_view word) const {
    const CellValue value = reading_.value_of(column_, word);
    if (const auto exact = rules_.catalog.find_state(rules_.variable, value.text)) return static_cast<Code>(*exact);
    if (value.is_missing()) return gap_;
    const std::optional<State> state = holder(value);
    return state ? static_cast<Code>(*state) : by_name(word);
  }

  [[nodiscard]] Code of_number(double number) const {
    const CellValue value = reading_.value_of(column_, number);
    if (value.is_missing()) return gap_;
    if (const std::optional<State> state = holder(value)) return static_cast<Code>(*state);
    return by_name(value.kind == CellValue::Kind::number ? fmt::format("{}", value.number)
                                                         : format_timestamp(value.number));
  }

 private:
  static_assert(static_cast<Code>(Cases::kUnobserved) == kGap);

  [[nodiscard]] Code by_name(std::string_view text) const { return static_cast<Code>(match_cell(rules_, text)); }

  [[nodiscard]] std::optional<State> holder(const CellValue& value) const {
    using Kind = CellValue::Kind;
    if (!domain_.is_numeric() || value.kind != (domain_.is_temporal() ? Kind::timestamp : Kind::number)) return {};
    const std::optional<State> state = domain_.state_holding(value.number);
    if (state || !open_ends_) return state;
    const Interval all = domain_.extent();
    if (value.number > all.from.value && value.number < all.to.value) return std::nullopt;
    for (State outer = 0;; ++outer) {
      const std::optional<Interval> bin = domain_.interval_of(outer);
      if (bin && (value.number <= all.from.value ? bin->from == all.from : bin->to == all.to)) return outer;
    }
  }

  const Reading& reading_;
  const Column& column_;
  CellRules rules_;
  const Domain& domain_;
  bool open_ends_;
  Code gap_ = kGap;
};

/// `done` counts the rows as it goes, for the message if one fails.
void encode_column(const RowBlock::Cells& cells, bool has_words, const StateFinder& finder,
                   std::span<const std::uint32_t> rows, Code* codes, std::size_t& done) {
  if (!has_words) {
    for (; done < rows.size(); ++done) codes[done] = finder.of_number(cells.numbers[rows[done]]);
    return;
  }
  constexpr std::uint32_t kUnseen = ~std::uint32_t{0};
  std::vector<std::uint32_t> known(cells.words.size() + 1, kUnseen);  // By code + 1, so that a gap comes first.
  known[0] = finder.gap();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const State word = cells.codes[rows[i]];
    std::uint32_t& code = known[static_cast<State>(word + 1)];
    if (code == kUnseen) {
      done = i;
      code = finder.of_word(cells.words[word]);
    }
    codes[i] = static_cast<Code>(code);
  }
}

bool is_held_out(const Coding& coding, BlockPlace place, std::size_t row) {
  if (coding.holdout == 0) return false;
  const std::uint64_t of_part = Random(Random(coding.seed).next() + place.part).next();
  return Random(Random(of_part + place.first_row + row).next()).unit() < coding.holdout;
}

}  // namespace

void encode(const RowBlock& block, BlockPlace place, const Reading& reading, const Coding& coding, Subset subset,
            CodedBlock& coded) {
  const std::vector<double> weights = reading.weights(block, place.first_row);
  std::vector<std::uint32_t> rows;
  rows.reserve(block.rows);
  coded.weights.clear();
  for (std::uint32_t row = 0; row < block.rows; ++row) {
    if (is_held_out(coding, place, row) != (subset == Subset::held_out)) continue;
    if (!weights.empty() && weights[row] == 0) continue;
    rows.push_back(row);
    if (!weights.empty()) coded.weights.push_back(weights[row]);
  }
  coded.rows = rows.size();
  coded.codes.assign(coding.columns.size() * coded.stride(), kGap);
  coded.has_gaps.assign(coding.columns.size(), 1);
  for (std::size_t variable = 0; variable < coding.columns.size(); ++variable) {
    const std::size_t column = coding.columns[variable];
    if (column == kNoColumn) continue;
    Code* const codes = coded.codes.data() + variable * coded.stride();
    std::size_t done = 0;
    try {
      encode_column(block.columns[column], has_words(reading.columns[column]),
                    StateFinder(reading, coding, VariableId(variable)), rows, codes, done);
    } catch (const Error& error) {
      throw reading.error_at(block, place.first_row, rows[done], error.what());
    }
    coded.has_gaps[variable] = std::find(codes, codes + coded.rows, kGap) != codes + coded.rows ? 1 : 0;
  }
}

}  // namespace foresum::detail::fitting
