#pragma once

#include <optional>
#include <vector>

#include "foresum/predict.hpp"

namespace foresum {

enum class Imputation {
  each,     ///< Each gap gets its own likeliest state. That makes the fewest wrong cells, and runs in blocks of rows.
  jointly,  ///< The gaps of a row get their likeliest states together, so the row is possible. It takes a query a row.
};

/// Fills the gaps of `cases`, given the other cells of their rows. Returns the rows that had to keep theirs, in order.
std::vector<Predictions::Failure> impute(const Engine& engine, Cases& cases, Imputation how = Imputation::each,
                                         const Control& control = {});

/// A number that reads back as `state`: the middle of its interval, or next to the one end that is finite. A time is in
/// seconds since 1970. None if the state stands for no numbers.
std::optional<double> typical_number(const Network& network, VariableId variable, State state);

}  // namespace foresum
