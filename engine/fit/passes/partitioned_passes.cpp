#include "engine/fit/passes/partitioned_passes.hpp"

#include <algorithm>
#include <memory>

#include "engine/fit/passes/local_passes.hpp"
#include "engine/fit/passes/messages.hpp"
#include "foresum/engine.hpp"

namespace foresum::detail::fitting {
namespace {

enum class PassKind : std::uint64_t { profile, count, expect };

constexpr std::string_view kReplySubject = "the reply of a part of the table";

ByteWriter start_request(PassKind kind, const Reading& reading, const std::optional<Coding>& coding) {
  ByteWriter out;
  out.list(version());
  out.number(static_cast<std::uint64_t>(kind));
  write_reading(reading, out);
  if (kind != PassKind::profile) write_coding(*coding, out);
  return out;
}

Tally tally_for(PassKind kind, ByteReader& in, const Model& model, Passes& passes) {
  if (kind == PassKind::count) {
    std::vector<Scope> scopes(in.count(sizeof(std::uint64_t)));
    for (Scope& scope : scopes) scope = read_scope(in, model);
    return passes.count(scopes);
  }
  std::vector<Table> tables(model.visible_count);
  for (Table& table : tables) {
    table = {read_scope(in, model), std::make_shared<const std::vector<double>>(in.values())};
    if (static_cast<double>(table.values->size()) != count_cells(model, table.scope)) in.fail();
  }
  return passes.expect(tables, static_cast<Goal>(in.number()));
}

}  // namespace

std::vector<std::string> PartitionedPasses::ask(const ByteWriter& request) const {
  Stop{.cancel = control_.cancel}.check();
  std::vector<std::string> replies = partitions_.tally_all(request.bytes);
  if (replies.empty()) throw Error(ErrorKind::input, "the table has no parts");
  if (control_.progress) control_.progress(replies.size(), replies.size());
  return replies;
}

std::vector<ColumnProfile> PartitionedPasses::profile(const std::vector<ProfileRoom>& rooms) {
  ByteWriter request = start_request(PassKind::profile, reading_, coding_);
  request.list(rooms);
  std::vector<ColumnProfile> profiles(rooms.size());
  for (const std::string& reply : ask(request)) {
    ByteReader in{reply, kReplySubject};
    for (std::size_t column = 0; column < rooms.size(); ++column)
      profiles[column].merge(read_profile(in), rooms[column]);
  }
  return profiles;
}

Tally PartitionedPasses::sum_of_replies(const ByteWriter& request, const std::vector<Scope>& scopes) const {
  const auto fits = [&](const std::vector<double>& counts, const Scope& scope) {
    return static_cast<double>(counts.size()) == count_cells(coding_->network.model(), scope);
  };
  Tally sum;
  for (const std::string& reply : ask(request)) {
    ByteReader in{reply, kReplySubject};
    const Tally part = read_tally(in);
    if (!std::ranges::equal(part.counts, scopes, fits)) in.fail();
    sum.merge(part);
  }
  return sum;
}

Tally PartitionedPasses::count(const std::vector<Scope>& scopes) {
  ByteWriter request = start_request(PassKind::count, reading_, coding_);
  request.number(scopes.size());
  for (const Scope& scope : scopes) request.list(scope);
  Tally sum = sum_of_replies(request, scopes);
  sum.has_gaps.resize(coding_->columns.size());
  return sum;
}

Tally PartitionedPasses::expect(const std::vector<Table>& tables, Goal goal) {
  ByteWriter request = start_request(PassKind::expect, reading_, coding_);
  std::vector<Scope> counted;
  for (const Table& table : tables) {
    request.list(table.scope);
    request.list(*table.values);
    if (goal == Goal::expected_counts) counted.push_back(table.scope);
  }
  request.number(static_cast<std::uint64_t>(goal));
  return sum_of_replies(request, counted);
}

std::string reply_to(std::string_view request, RowSource& rows, std::size_t part, scheduler::Scheduler& scheduler,
                     const Control& control) {
  ByteReader in{request, "the request to a part of the table"};
  if (in.text() != version()) throw Error(ErrorKind::input, "the request comes from another version of foresum");
  const auto kind = static_cast<PassKind>(in.number());
  Reading reading = read_reading(in, rows.columns());
  const std::size_t columns = reading.columns.size();
  LocalPasses passes(rows, std::move(reading), scheduler, control, part);
  ByteWriter out;
  if (kind == PassKind::profile) {
    const auto rooms = in.list<std::vector<ProfileRoom>>();
    if (rooms.size() != columns) in.fail();
    for (const ColumnProfile& profile : passes.profile(rooms)) write_profile(profile, out);
  } else {
    const Coding coding = read_coding(in, columns);
    passes.use(coding);
    write_tally(tally_for(kind, in, coding.network.model(), passes), out);
  }
  return std::move(out.bytes);
}

}  // namespace foresum::detail::fitting
