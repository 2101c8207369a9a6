#include "foresum/prepared.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <functional>
#include <new>
#include <optional>
#include <tuple>

#include "engine/session/answer_query.hpp"
#include "engine/session/editable_query.hpp"
#include "engine/session/look_up.hpp"

namespace foresum {

class PreparedQuery::Impl {
 public:
  using BindRow = std::function<void(std::size_t row)>;

  Impl(detail::EngineState& engine, const Query& example)
      : engine_(engine), editable_(engine.snapshot()->network(), example) {
    const double cells = detail::count_cells(editable_.model(), example.free);
    cells_ = static_cast<std::size_t>(std::min(cells, 0x1p62));
  }

  [[nodiscard]] std::unique_ptr<Impl> copy() const { return std::make_unique<Impl>(engine_, editable_.query()); }
  [[nodiscard]] detail::EditableQuery& editable() { return editable_; }
  [[nodiscard]] std::size_t cells() const { return cells_; }

  void plan(const Control& control) {
    const detail::Call call(engine_, control);
    if (!finds_family(call) && !follow(call, alone_, 1)) detail::query_cost(call, editable_.query());
  }

  double run(std::span<double> values, const Control& control) {
    if (values.size() != cells_) refuse_size("values", values.size(), cells_);
    try {
      return answer(detail::Call(engine_, control), values);
    } catch (const std::bad_alloc&) {
      throw detail::failure_of_one_query(engine_.options());
    }
  }

  std::vector<Failure> run_many(std::size_t bindings, const BindRow& bind_row, std::span<double> values,
                                std::span<double> log10_evidence, const Control& control) {
    const std::size_t rows = log10_evidence.size();
    if (bindings != rows * editable_.size()) refuse_size("findings", bindings, rows * editable_.size());
    if (values.size() != rows * cells_) refuse_size("values", values.size(), rows * cells_);
    detail::Call call(engine_, control);
    Rows all{bind_row, values, log10_evidence, {}};
    for (std::size_t first = 0; first < rows;) {
      call.follow_engine();
      const std::size_t last = std::min(rows, first + detail::QueryBlock::kCases);
      std::size_t done = last - first >= detail::QueryBlock::kLeastQueries ? run_block(call, all, first, last) : first;
      for (const bool alone = done == first; alone && done < last; ++done) {
        call.restart_clock();
        attempt(all, done, [&](std::span<double> out) { return bind_row(done), answer(call, out); });
      }
      first = done;
      if (control.progress) control.progress(first, rows);
    }
    return std::move(all.failures);
  }

 private:
  /// Whether one way of answering can be used, and for which snapshot and roles that was found.
  struct Verdict {
    std::uint64_t snapshot = 0;
    std::uint64_t roles = 0;
    bool usable = false;
  };

  struct Planned : Verdict {
    detail::LookUp look_up;
    detail::QueryPlan plan;
    detail::BoundQuery bound;
  };

  struct Rows {
    const BindRow& bind;
    std::span<double> values;
    std::span<double> log10_evidence;
    std::vector<Failure> failures;
  };

  [[noreturn]] static void refuse_size(const char* what, std::size_t size, std::size_t needed) {
    throw Error(ErrorKind::query, fmt::format("the buffer of {} has {} places, and must have {}", what, size, needed));
  }

  [[nodiscard]] bool is_current(const detail::Call& call, const Verdict& verdict) const {
    return verdict.snapshot == call.snapshot().serial() && verdict.roles == editable_.roles_version();
  }

  /// Brings `planned` up to date, and says whether the query can have a plan.
  bool follow(const detail::Call& call, Planned& planned, std::size_t cases) {
    if (is_current(call, planned)) return planned.usable;
    planned.look_up.clear();
    const Query& query = editable_.query();
    detail::NamedVariables& named = call.workspace().named;
    const bool suits = named.read(call.model(), query) && detail::suits_plan(call.model(), query);
    std::optional<detail::QueryPlan> made = suits ? detail::make_query_plan(call, query, cases) : std::nullopt;
    planned.usable = made.has_value();
    if (made) {
      planned.plan = std::move(*made);
      planned.bound.bind(planned.plan, named);
      planned.look_up.bind(planned.plan, planned.bound.joint().states);
    }
    planned.snapshot = call.snapshot().serial();
    planned.roles = editable_.roles_version();
    return planned.usable;
  }

  /// Whether a family answers the query as it is bound now.
  bool finds_family(const detail::Call& call) {
    const detail::FamilyIndex& families = call.snapshot().families();
    if (families.empty()) return false;
    const Query& query = editable_.query();
    if (!is_current(call, routed_)) {
      routed_ = {call.snapshot().serial(), editable_.roles_version(),
                 call.workspace().named.read(call.model(), query) && !families.prefers_plan(query)};
    }
    return routed_.usable && call.workspace().family.find_routes(call, query);
  }

  [[gnu::always_inline]] double answer(const detail::Call& call, std::span<double> values) {
    call.observe(editable_.query());
    if (is_current(call, alone_) && !alone_.look_up.empty()) {
      call.stop().check();
      if (const double sum = alone_.look_up.run(values); sum > 0) {
        call.workspace().scratch.count(static_cast<double>(static_cast<std::uint32_t>(values.size())));
        return detail::plain_log10(sum);
      }
    }
    return compute(call, values);
  }

  [[gnu::noinline]] double compute(const detail::Call& call, std::span<double> values) {
    if (finds_family(call)) {
      if (const auto log10_evidence = call.workspace().family.answer(call, editable_.query(), values))
        return *log10_evidence;
    }
    if (follow(call, alone_, 1)) [[likely]] {
      return alone_.bound.answer(call, values);
    }
    const Answer answer = detail::answer_afresh(call, editable_.query(), true);
    std::ranges::copy(answer.values, values.begin());
    return answer.log10_evidence;
  }

  template <class Answering>
  void attempt(Rows& rows, std::size_t row, const Answering& answering) const {
    const std::span<double> out = rows.values.subspan(row * cells_, cells_);
    try {
      rows.log10_evidence[row] = answering(out);
    } catch (...) {
      rows.failures.push_back({row, detail::failure_of_one_query(engine_.options())});
      std::ranges::fill(out, 0);
      rows.log10_evidence[row] = 0;
    }
  }

  /// Answers some rows from `first` on at once, and returns their end. Returns `first` if they must run alone.
  std::size_t run_block(detail::Call& call, Rows& rows, std::size_t first, std::size_t last) {
    detail::QueryBlock& block = call.workspace().query_block;
    try {
      call.restart_clock();
      rows.bind(first);
      if (finds_family(call) || !follow(call, together_, detail::QueryBlock::kCases) ||
          together_.plan.joint.prepared->cases() == 1)
        return first;
      block.start(call.model(), together_.plan);
      for (std::size_t row = first; row < last && !block.full(); ++row) {
        rows.bind(row);
        if (together_.roles != editable_.roles_version()) return first;
        call.observe(editable_.query());
        block.add(call, together_.bound);
      }
      block.run(call);
    } catch (...) {
      std::ignore = detail::failure_of_one_query(engine_.options());
      return first;
    }
    for (std::size_t index = 0; index < block.size(); ++index) {
      attempt(rows, first + index, [&](std::span<double> out) { return block.answer(index, out); });
    }
    return first + block.size();
  }

  detail::EngineState& engine_;
  detail::EditableQuery editable_;
  std::size_t cells_ = 1;
  Verdict routed_;
  Planned alone_;
  Planned together_;
};

PreparedQuery::PreparedQuery(const Engine& engine, const Query& example, const Control& control)
    : impl_(std::make_unique<Impl>(engine.state(), example)) {
  impl_->plan(control);
}

PreparedQuery::PreparedQuery(const PreparedQuery& other) : impl_(other.impl_->copy()) {}
PreparedQuery::PreparedQuery(PreparedQuery&&) noexcept = default;
PreparedQuery::~PreparedQuery() = default;

PreparedQuery& PreparedQuery::operator=(PreparedQuery other) noexcept {
  impl_.swap(other.impl_);
  return *this;
}

std::size_t PreparedQuery::findings() const { return impl_->editable().size(); }
std::size_t PreparedQuery::cells() const { return impl_->cells(); }

void PreparedQuery::bind(std::size_t finding, State state) { impl_->editable().set_state(finding, state); }

void PreparedQuery::bind_range(std::size_t finding, State first, State last) {
  impl_->editable().set_range(finding, {first, last});
}

void PreparedQuery::bind_set(std::size_t finding, std::span<const State> states) {
  impl_->editable().set_states(finding, states);
}

void PreparedQuery::bind_finding(std::size_t finding, const Finding& value) {
  impl_->editable().set_finding(finding, value);
}

double PreparedQuery::run(std::span<double> values, const Control& control) { return impl_->run(values, control); }

std::vector<PreparedQuery::Failure> PreparedQuery::run_many(std::span<const State> states, std::span<double> values,
                                                            std::span<double> log10_evidence, const Control& control) {
  detail::EditableQuery& query = impl_->editable();
  const auto bind_row = [&](std::size_t row) {
    for (std::size_t i = 0; i < query.size(); ++i) query.set_state(i, states[row * query.size() + i]);
  };
  return impl_->run_many(states.size(), std::cref(bind_row), values, log10_evidence, control);
}

std::vector<PreparedQuery::Failure> PreparedQuery::run_many(std::span<const StateRange> ranges,
                                                            std::span<double> values, std::span<double> log10_evidence,
                                                            const Control& control) {
  detail::EditableQuery& query = impl_->editable();
  const auto bind_row = [&](std::size_t row) {
    for (std::size_t i = 0; i < query.size(); ++i) query.set_range(i, ranges[row * query.size() + i]);
  };
  return impl_->run_many(ranges.size(), std::cref(bind_row), values, log10_evidence, control);
}

}  // namespace foresum
