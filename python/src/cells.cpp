#include "cells.hpp"

namespace foresum::python {

Code CellReader::code(std::string_view text) {
  try {
    return read_cell(network_, variable_, text, options_);
  } catch (const Error& error) {
    // A frame has NaN or null for its gaps, so here "NA" beside a state called "na" is not in doubt.
    try {
      return network_.state(variable_, text);
    } catch (const Error&) {
      errors_.push_back(error);
      return kFirstError + static_cast<Code>(errors_.size() - 1);
    }
  }
}

Code Spellings::recall(std::string_view text) {
  const auto [known, is_new] = all_.try_emplace(text);
  if (is_new) known->second = coder_.code(text);
  return known->second;
}

}  // namespace foresum::python
