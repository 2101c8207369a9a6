#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "foresum/engine.hpp"
#include "foresum/fit.hpp"
#include "foresum/io.hpp"
#include "foresum/questions.hpp"
#include "foresum/store.hpp"
#include "foresum/workload.hpp"

namespace foresum::cli {

enum class Status {
  ok = 0,
  some_failed = 1,  ///< Some queries or rows failed, and the rest were answered.
  failed = 2,       ///< Nothing could be done, or the output is not whole.
};

/// The command line. Each command reads the fields that its options fill; an empty path is none.
struct Arguments {
  Status (*command)(const Arguments&) = nullptr;

  std::string network;
  std::optional<Rows> rows;
  EngineOptions engine{.spelling = Spelling::command};  ///< `order_file` and `method` still have to be worked in.
  std::optional<Method> method;
  std::string order_file;
  std::string store;
  bool map_store = false;

  std::string input;  ///< A workload, or a table of cases.
  std::string query;
  std::vector<std::string> given;
  Unknown unknown = Unknown::error;
  std::vector<std::string> variables;
  std::vector<std::string> keep;
  std::vector<std::string> missing;

  std::string out = "-";
  std::string stats;
  bool json = false;
  std::size_t top = 20;    ///< Lines of a ranking; 0 is all.
  std::size_t steps = 24;  ///< Steps of a plan shown one by one; 0 is all.

  bool discard = false;
  bool dry_run = false;
  std::optional<std::uint64_t> adapt_bytes;
  std::string save_store;

  MaterializeOptions materialize;
  FitOptions fit;  ///< Its network is that of `network`, and its cells are read by `missing` and `unknown`.
  WorkloadOptions workload;
  SampleOptions sample;
  UaiTask uai_task = UaiTask::pr;
  UaiFiles uai;
};

/// Nothing comes back once `--help` or `--version` has been answered. Throws an `Error` for wrong usage.
std::optional<Arguments> parse_arguments(int argc, const char* const* argv);

}  // namespace foresum::cli
