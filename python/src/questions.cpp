#include "foresum/questions.hpp"

#include "binding.hpp"

namespace foresum::python {
namespace {

nb::list to_pairs(std::span<const Assignment> assignments) {
  nb::list list;
  for (const Assignment& one : assignments) list.append(nb::make_tuple(std::size_t{one.variable}, one.state));
  return list;
}

Conditions conditions_of(const Query& query) { return {query.given, query.interventions}; }

/// One row of states for each variable.
nb::object sample_columns(const Engine& engine, const Query& query, std::uint32_t count, std::uint64_t seed,
                          nb::handle progress) {
  const std::array<std::size_t, 2> shape = {engine.network().variables().size(), count};
  std::vector<State> states(shape[0] * shape[1]);
  std::size_t done = 0;
  const auto take = [&](const Cases& block) {
    for (std::size_t column = 0; column < shape[0]; ++column) {
      for (std::size_t row = 0; row < block.rows; ++row) {
        states[column * count + done + row] = block.states[row * shape[0] + column];
      }
    }
    done += block.rows;
  };
  run_released(progress, [&](const Control& control) {
    sample(engine, conditions_of(query), {.count = count, .seed = seed}, take, control);
  });
  return to_array(std::move(states), shape);
}

nb::tuple sensitivity_of(const Engine& engine, const Query& query, std::size_t count) {
  Sensitivity result =
      call([&](const Control& control) { return sensitivity(engine, query.bound, conditions_of(query), control); });
  nb::list entries;
  for (const SensitiveEntry& entry : most_sensitive(engine.network(), result, count)) {
    entries.append(nb::make_tuple(std::size_t{entry.child.variable}, entry.child.state, to_pairs(entry.parents),
                                  entry.value, entry.derivative));
  }
  return nb::make_tuple(result.probability, result.log10_evidence, to_arrays(std::move(result.derivatives)), entries);
}

}  // namespace

/// Each question takes its variables from `Query::free`, and its event from `Query::bound`.
void bind_questions(nb::class_<Engine>& engine) {
  engine
      .def("marginals",
           [](const Engine& self, const Query& query, bool all) {
             Marginals result = call([&](const Control& control) {
               return all ? all_marginals(self, conditions_of(query), control)
                          : marginals(self, query.free, conditions_of(query), control);
             });
             return nb::make_tuple(to_arrays(std::move(result.posteriors)), result.log10_evidence);
           })
      .def("maximize",
           [](const Engine& self, const Query& query, bool all) {
             const Explanation result = call([&](const Control& control) {
               return all ? mpe(self, conditions_of(query), control)
                          : marginal_map(self, query.free, conditions_of(query), control);
             });
             return nb::make_tuple(to_pairs(result.assignment), result.log10_probability);
           })
      .def("sample", &sample_columns, nb::arg(), nb::arg(), nb::arg(), nb::arg().none())
      .def("rank_by_information",
           [](const Engine& self, const Query& query) {
             const Information result = call([&](const Control& control) {
               return rank_by_information(self, query.free.at(0), conditions_of(query), control);
             });
             nb::list ranking;
             for (const Information::Candidate& one : result.ranking) {
               ranking.append(nb::make_tuple(std::size_t{one.variable}, one.bits));
             }
             return nb::make_tuple(ranking, result.entropy_bits, result.log10_evidence);
           })
      .def("sensitivity", &sensitivity_of)
      .def("log10_partition",
           [](const Engine& self, const Query& query) {
             return call([&](const Control& control) { return log10_partition(self, conditions_of(query), control); });
           })
      .def("solve_uai", [](const Engine& self, std::string_view task, const Path& evidence, const Path& query) {
        const auto chosen =
            static_cast<UaiTask>(choice("task", task == "MAP" ? "MPE" : task, {"PR", "MAR", "MPE", "MMAP"}));
        const UaiFiles files{evidence.string(), query.string()};
        return call([&](const Control& control) { return solve_uai(self, chosen, files, control); });
      });
}

}  // namespace foresum::python
