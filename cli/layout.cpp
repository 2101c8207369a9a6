#include "cli/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "cli/terminal.hpp"

namespace foresum::cli {
namespace {

constexpr std::size_t kFactorsShown = 10;
constexpr std::size_t kAxesShown = 6;

std::size_t characters(std::string_view utf8) {
  return std::count_if(utf8.begin(), utf8.end(), [](unsigned char byte) { return (byte & 0xC0) != 0x80; });
}

std::string scope_text(const std::vector<std::string>& scope) {
  std::string text = scope.empty() ? "(one number)" : scope[0];
  for (std::size_t axis = 1; axis < std::min(scope.size(), kAxesShown); ++axis) text += ", " + scope[axis];
  if (scope.size() > kAxesShown) text += fmt::format(" and {} more", scope.size() - kAxesShown);
  return text;
}

}  // namespace

void Columns::fit(const Row& row) {
  widths_.resize(std::max(widths_.size(), row.size()));
  for (std::size_t column = 0; column < row.size(); ++column) {
    widths_[column] = std::max(widths_[column], characters(printable(row[column])));
  }
}

void Columns::append(std::string& out, const Row& row) const {
  for (std::size_t column = 0; column < row.size(); ++column) {
    const std::string cell = printable(row[column]);
    const std::size_t width = column < widths_.size() ? widths_[column] : 0;
    out += cell;
    out.append(width - std::min(width, characters(cell)) + 2, ' ');
  }
  while (out.ends_with(' ')) out.pop_back();
  out += '\n';
}

std::string table(const std::vector<Row>& rows) {
  Columns columns;
  for (const Row& row : rows) columns.fit(row);
  std::string text;
  for (const Row& row : rows) columns.append(text, row);
  return text;
}

std::string probability_text(double probability) { return fmt::format("{:.6g}", probability); }

std::string log10_probability_text(double log10_probability) {
  if (std::abs(log10_probability) < 300 || !std::isfinite(log10_probability)) {
    return probability_text(std::pow(10.0, log10_probability));
  }
  // The slack keeps a mantissa that rounds to 10 from being shown as such.
  const double exponent = std::floor(log10_probability + 2e-7);
  return fmt::format("{:.6g}e{:+.0f}", std::pow(10.0, log10_probability - exponent), exponent);
}

std::string count_text(double count) {
  return count < 1e6 ? fmt::format("{:.0f}", count) : fmt::format("{:.2e}", count);
}

std::string size_text(std::uint64_t bytes) {
  if (bytes < 1024) return fmt::format("{} B", bytes);
  static constexpr std::array kUnits{"KiB", "MiB", "GiB", "TiB"};
  double size = static_cast<double>(bytes) / 1024;
  std::size_t unit = 0;
  for (; size >= 1024 && unit + 1 < kUnits.size(); ++unit) size /= 1024;
  return fmt::format("{:.1f} {}", size, kUnits[unit]);
}

std::string counted(std::uint64_t count, std::string_view singular, std::string_view plural) {
  if (count == 1) return fmt::format("1 {}", singular);
  return plural.empty() ? fmt::format("{} {}s", count, singular) : fmt::format("{} {}", count, plural);
}

std::string evidence_line(double log10_evidence) {
  return log10_evidence == 0 ? "" : fmt::format("\nP(evidence) = {}\n", log10_probability_text(log10_evidence));
}

std::string factor_table(const StoreDescription& store) {
  if (store.factors.empty()) return "";
  std::vector<const StoredFactor*> largest;
  largest.reserve(store.factors.size());
  for (const StoredFactor& factor : store.factors) largest.push_back(&factor);
  std::stable_sort(largest.begin(), largest.end(), [](const auto* a, const auto* b) { return a->bytes > b->bytes; });
  largest.resize(std::min(largest.size(), kFactorsShown));

  std::vector<Row> rows{{"size", "tables", "scope"}};
  for (const StoredFactor* factor : largest) {
    rows.push_back({size_text(factor->bytes), factor->table_count == 0 ? "family" : std::to_string(factor->table_count),
                    scope_text(factor->scope)});
  }
  const std::size_t rest = store.factors.size() - largest.size();
  return "\n" + table(rows) + (rest > 0 ? fmt::format("and {} more\n", rest) : "");
}

}  // namespace foresum::cli
