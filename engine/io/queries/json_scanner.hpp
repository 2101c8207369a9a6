#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "engine/io/queries/finding_reader.hpp"
#include "engine/io/queries/name_guesser.hpp"

namespace foresum::detail {

/// Reads the ordinary line of a JSON workload in one pass: our own keys, exact variable names, and no escapes.
/// Anything else, and anything wrong, it leaves to `JsonQueryReader`, which gives the same query for all that both
/// read.
class JsonScanner {
 public:
  explicit JsonScanner(FindingReader& findings) : findings_(findings), catalog_(findings.catalog()), names_(catalog_) {}

  /// Adds what the text of a `Line` says. If it returns false, the draft must start over.
  bool scan(std::string_view line);

 private:
  using Cursor = const char*;
  using Seen = NameGuesser::Seen;

  /// A join's fan-outs, or a long IN list, come back word for word.
  struct List {
    std::string text;
    Finding finding;
  };

  // Each returns where it has read to, or null.
  Cursor scan_query(Cursor at);
  Cursor scan_free(Cursor at);
  Cursor scan_findings(Cursor at, Side side);
  Cursor scan_interventions(Cursor at);
  Cursor scan_finding(Cursor at, Side side, Seen& variable);
  Cursor scan_list(Cursor at, Side side, Seen& variable);
  Cursor scan_set(Cursor at, Side side, Seen& variable);
  Cursor scan_likelihoods(Cursor at, Side side, Seen& variable);
  Cursor scan_range(Cursor at, Side side, VariableId variable);
  Cursor scan_value(Cursor at, VariableId variable, std::string_view& value) const;

  void remember(Seen& variable, std::string_view text, const Finding& finding);

  FindingReader& findings_;
  const Catalog& catalog_;
  Cursor end_ = nullptr;
  NameGuesser names_;
  std::vector<List> lists_;  // `Seen::list` is one more than the place of a variable's last long list, or 0.
  std::size_t list_bytes_ = 0;
};

}  // namespace foresum::detail
