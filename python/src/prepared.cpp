#include "foresum/prepared.hpp"

#include <chrono>
#include <utility>

#include "binding.hpp"

namespace foresum::python {
namespace {

using OutArray = nb::ndarray<double, nb::c_contig, nb::device::cpu>;
using StateArray = nb::ndarray<const State, nb::c_contig, nb::device::cpu>;

class BoundPreparedQuery {
 public:
  /// `first` is `example` under the rule `unknown`, by which it may lack some findings.
  BoundPreparedQuery(const Engine& engine, const Query& example, const Query& first, std::string_view unknown)
      : network_(engine.network()),
        unknown_(to_unknown(unknown)),
        bound_count_(example.bound.size()),
        free_(example.free),
        prepared_(call([&](const Control& control) { return PreparedQuery(engine, example, control); })) {
    for (const auto* findings : {&example.bound, &example.given}) {
      for (const Finding& finding : *findings) variables_.push_back(finding.variable);
    }
    for (const Assignment& intervention : example.interventions) variables_.push_back(intervention.variable);
    if (unknown_ != Unknown::unobserved) return;
    bind_all(0, example.bound.size(), first.bound);
    bind_all(example.bound.size(), example.given.size(), first.given);
  }

  [[nodiscard]] nb::list free() const { return to_list(free_); }
  [[nodiscard]] nb::list variables() const { return to_list(variables_); }

  void bind(std::size_t finding, nb::handle value) {
    const Variable& variable = network_.variables()[variables_.at(finding)];
    nb::dict one;
    one[variable.name.c_str()] = value;
    const nb::handle none = nb::none();
    const bool is_bound = finding < bound_count_;
    const Query parsed = to_query(network_, none, is_bound ? none : one, is_bound ? one : none, none, unknown_);
    const Turn turn(busy_);
    bind_all(finding, 1, is_bound ? parsed.bound : parsed.given);
  }

  double run(const nb::tuple& values, const OutArray& out) {
    for (std::size_t finding = 0; finding < values.size(); ++finding) bind(finding, values[finding]);
    const Turn turn(busy_);
    const std::span cells(out.data(), out.size());
    const auto start = std::chrono::steady_clock::now();
    // Letting go of the GIL and watching for Ctrl-C take longer than a quick run does.
    const double log10_evidence = std::exchange(quick_, false)
                                      ? prepared_.run(cells)
                                      : call([&](const Control& control) { return prepared_.run(cells, control); });
    quick_ = std::chrono::steady_clock::now() - start < std::chrono::microseconds(50);
    return log10_evidence;
  }

  nb::dict run_many(const StateArray& states, const OutArray& values, const OutArray& log10_evidence) {
    const Turn turn(busy_);
    const std::span cells(values.data(), values.size());
    const std::span evidence(log10_evidence.data(), log10_evidence.size());
    const std::vector<PreparedQuery::Failure> failures = call([&](const Control& control) {
      if (states.ndim() == 2)
        return prepared_.run_many(std::span(states.data(), states.size()), cells, evidence, control);
      std::vector<StateRange> ranges(states.size() / 2);
      for (std::size_t i = 0; i < ranges.size(); ++i) ranges[i] = {states.data()[2 * i], states.data()[2 * i + 1]};
      return prepared_.run_many(ranges, cells, evidence, control);
    });
    nb::dict errors;
    for (const PreparedQuery::Failure& failure : failures) errors[nb::int_(failure.row)] = to_exception(failure.error);
    return errors;
  }

 private:
  /// Keeps a second thread out while the first has let go of the GIL.
  class Turn {
   public:
    explicit Turn(bool& busy) : busy_(busy) {
      if (std::exchange(busy, true))
        throw Error(ErrorKind::query, "another thread is using this prepared query; prepare one for each thread");
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() { busy_ = false; }

   private:
    bool& busy_;
  };

  /// Binds `count` findings from `first` on. One that `values` lacks allows every state.
  void bind_all(std::size_t first, std::size_t count, const std::vector<Finding>& values) {
    auto value = values.begin();
    for (std::size_t finding = first; finding < first + count; ++finding) {
      const VariableId variable = variables_[finding];
      if (value != values.end() && value->variable == variable) {
        prepared_.bind_finding(finding, *value++);
      } else {
        prepared_.bind_range(finding, 0, static_cast<State>(network_.variables()[variable].states.size() - 1));
      }
    }
  }

  Network network_;
  Unknown unknown_;
  std::size_t bound_count_;
  std::vector<VariableId> free_;
  std::vector<VariableId> variables_;
  PreparedQuery prepared_;
  bool busy_ = false;
  bool quick_ = false;
};

}  // namespace

void bind_prepared(nb::module_& module) {
  nb::class_<BoundPreparedQuery>(module, "PreparedQuery")
      .def(nb::init<const Engine&, const Query&, const Query&, std::string_view>(), nb::keep_alive<1, 2>())
      .def("free", &BoundPreparedQuery::free)
      .def("variables", &BoundPreparedQuery::variables)
      .def("bind", &BoundPreparedQuery::bind, nb::arg(), nb::arg().none())
      .def("run", &BoundPreparedQuery::run, nb::arg(), nb::arg().noconvert())
      .def("run_many", &BoundPreparedQuery::run_many, nb::arg(), nb::arg().noconvert(), nb::arg().noconvert());
}

}  // namespace foresum::python
