#pragma once

#include "engine/fit/passes/passes.hpp"
#include "engine/io/bytes.hpp"

// The pieces of the requests to the parts of a table, and of their replies.

namespace foresum::detail::fitting {

/// The columns go by name, so that a part can check them against its own.
void write_reading(const Reading& reading, ByteWriter& out);
Reading read_reading(ByteReader& in, std::vector<Column> columns);

void write_coding(const Coding& coding, ByteWriter& out);
Coding read_coding(ByteReader& in, std::size_t columns);

Scope read_scope(ByteReader& in, const Model& model);

void write_profile(const ColumnProfile& profile, ByteWriter& out);
ColumnProfile read_profile(ByteReader& in);

void write_tally(const Tally& tally, ByteWriter& out);
Tally read_tally(ByteReader& in);

}  // namespace foresum::detail::fitting
