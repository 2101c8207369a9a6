#include "engine/fit/passes/messages.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "engine/model/limits.hpp"

namespace foresum::detail::fitting {

void write_reading(const Reading& reading, ByteWriter& out) {
  out.number(reading.columns.size());
  for (const Column& column : reading.columns) out.list(column.name);
  out.texts(reading.cells.missing);
  out.number(static_cast<std::uint64_t>(reading.cells.unknown));
  out.number(reading.weight_column);
}

Reading read_reading(ByteReader& in, std::vector<Column> columns) {
  if (!std::ranges::equal(in.texts(), columns, {}, {}, &Column::name)) {
    throw Error(ErrorKind::input, "a part of the table has other columns than the whole");
  }
  Reading reading{std::move(columns), {in.texts(), static_cast<Unknown>(in.number())}, in.number()};
  if (reading.weight_column != kNoColumn && reading.weight_column >= reading.columns.size()) in.fail();
  return reading;
}

void write_coding(const Coding& coding, ByteWriter& out) {
  out.list(serialize_network(coding.network));
  out.list(coding.columns);
  out.number(static_cast<std::uint64_t>(coding.missing));
  out.number(coding.open_ends ? 1 : 0);
  out.real(coding.holdout);
  out.number(coding.seed);
}

Coding read_coding(ByteReader& in, std::size_t columns) {
  Coding coding{deserialize_network(in.text()),
                in.list<std::vector<std::size_t>>(),
                static_cast<Missing>(in.number()),
                in.number() != 0,
                in.real(),
                in.number()};
  const auto is_wrong = [&](std::size_t column) { return column != kNoColumn && column >= columns; };
  if (coding.columns.size() != coding.network.model().cardinality.size() ||
      std::ranges::any_of(coding.columns, is_wrong)) {
    in.fail();
  }
  return coding;
}

Scope read_scope(ByteReader& in, const Model& model) {
  Scope scope = in.ids();
  const auto is_wrong = [&](VariableId variable) { return variable >= model.visible_count; };
  if (scope.empty() || std::ranges::any_of(scope, is_wrong) || count_cells(model, scope) > limits::kTableCells)
    in.fail();
  return scope;
}

void write_profile(const ColumnProfile& profile, ByteWriter& out) {
  out.list(std::span(&profile.totals, 1));
  out.list(profile.sketch.values);
  for (const bool flag : {profile.sketch.is_exact, profile.sketch.has_repeats, profile.has_too_many_spellings}) {
    out.number(flag ? 1 : 0);
  }
  out.texts({profile.spellings.begin(), profile.spellings.end()});
  out.list(profile.first_word);
}

ColumnProfile read_profile(ByteReader& in) {
  ColumnProfile profile;
  const auto totals = in.list<std::vector<ColumnProfile::Totals>>();
  if (totals.size() != 1) in.fail();
  profile.totals = totals[0];
  profile.sketch.values = in.list<std::vector<WeightedValue>>();
  for (bool* flag : {&profile.sketch.is_exact, &profile.sketch.has_repeats, &profile.has_too_many_spellings}) {
    *flag = in.number() != 0;
  }
  for (std::string& spelling : in.texts()) profile.spellings.insert(std::move(spelling));
  profile.first_word = in.text();
  return profile;
}

void write_tally(const Tally& tally, ByteWriter& out) {
  out.number(tally.counts.size());
  for (const std::vector<double>& counts : tally.counts) out.list(counts);
  out.real(tally.rows);
  out.real(tally.log_likelihood);
  out.list(tally.has_gaps);
}

Tally read_tally(ByteReader& in) {
  Tally tally;
  tally.counts.resize(in.count(sizeof(std::uint64_t)));
  for (std::vector<double>& counts : tally.counts) counts = in.values();
  tally.rows = in.real();
  tally.log_likelihood = in.real();
  tally.has_gaps = in.list<std::vector<std::uint8_t>>();
  return tally;
}

}  // namespace foresum::detail::fitting
