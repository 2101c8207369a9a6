#include "foresum/store.hpp"

#include "binding.hpp"
#include "foresum/explain.hpp"
#include "foresum/refresh.hpp"

namespace foresum::python {
namespace {

const char* method_name(Method method) { return method == Method::tree ? "tree" : "auto"; }

nb::tuple materialize_for(Engine& engine, const nb::list& items, std::string_view unknown,
                          std::optional<std::uint64_t> count, std::optional<std::uint64_t> bytes,
                          std::string_view selector, double epsilon, std::size_t lattice, bool tune_order,
                          double max_work, nb::handle progress) {
  const Network network = engine.network();
  std::vector<Query> workload;
  const Unknown rule = to_unknown(unknown);
  for (const nb::handle item : items) workload.push_back(to_query(network, item, rule));
  const MaterializeOptions options{.count = count,
                                   .bytes = bytes,
                                   .selector = static_cast<Selector>(choice("selector", selector, {"dp", "greedy"})),
                                   .epsilon = epsilon,
                                   .lattice = lattice,
                                   .tune_order = tune_order,
                                   .max_work = max_work};
  const MaterializeSummary summary =
      call(progress, [&](const Control& control) { return materialize(engine, workload, options, control); });
  return summary_fields(summary);
}

/// The fields of `foresum.RefreshSummary`.
nb::tuple refresh_fields(const RefreshSummary& summary) {
  return nb::make_tuple(summary.factors, summary.bytes, summary.recomputed, summary.dropped);
}

/// `tables` has pairs of a variable and its values.
nb::tuple replace_listed(Engine& engine, const nb::list& tables, std::string_view rows) {
  std::vector<NewTable> listed;
  for (const nb::handle table : tables)
    listed.push_back({to_variable(engine.network(), table[0]), to_vector(nb::cast<Doubles>(table[1]))});
  return refresh_fields(
      call([&](const Control& control) { return replace_tables(engine, listed, to_rows(rows), control); }));
}

nb::tuple replace_all(Engine& engine, const Network& refitted) {
  return refresh_fields(call([&](const Control& control) { return replace_tables(engine, refitted, control); }));
}

nb::tuple refresh(Engine& engine, const Store& store, double max_work, nb::handle progress) {
  return refresh_fields(
      call(progress, [&](const Control& control) { return refresh_store(engine, store, max_work, control); }));
}

}  // namespace

nb::tuple summary_fields(const MaterializeSummary& summary) {
  return nb::make_tuple(summary.factors, summary.bytes, summary.select_seconds, summary.build_seconds,
                        summary.build_multiply_adds, summary.multiply_adds_before, summary.multiply_adds_after,
                        summary.benefit, summary.dropped, summary.expected_speedup);
}

void bind_stores(nb::module_& module, nb::class_<Engine>& engine) {
  nb::class_<Store>(module, "Store")
      .def_static(
          "load", [](const Path& path, bool map) { return Store::load(path.string(), {.map = map}); }, Released())
      .def(
          "save", [](const Store& self, const Path& path) { self.save(path.string()); }, Released())
      .def_static("from_bytes",
                  [](const nb::bytes& data) {
                    const std::string_view bytes(data.c_str(), data.size());
                    return call([&](const Control&) { return Store::from_bytes(bytes); });
                  })
      .def("to_bytes",
           [](const Store& self) {
             const std::string bytes = call([&](const Control&) { return self.to_bytes(); });
             return nb::bytes(bytes.data(), bytes.size());
           })
      .def("draw", &draw_store, Released())
      .def("describe", [](const Store& self) {
        const StoreDescription store = self.describe();
        nb::list factors;
        for (const StoredFactor& one : store.factors) factors.append(nb::make_tuple(one.scope, one.tables, one.bytes));
        return nb::make_tuple(method_name(store.method), store.network, store.fingerprint, store.trees, store.bytes,
                              factors);
      });

  const auto any = nb::arg().none();
  engine.def("materialize", &materialize_for, any, any, any, any, any, any, any, any, any, any)
      .def("use_store", &use_store, Released())
      .def("store", &current_store, Released())
      .def("replace_tables", &replace_listed)
      .def("replace_network", &replace_all)
      .def("refresh_store", &refresh, any, any, any)
      .def(
          "start_adapting",
          [](Engine& self, std::uint64_t bytes, double half_life, double max_work) {
            start_adapting(self, {.bytes = bytes, .half_life = half_life, .max_work = max_work});
          },
          Released())
      .def("stop_adapting", [](Engine& self, bool finish) {
        const AdaptSummary summary = call([&](const Control&) { return stop_adapting(self, finish); });
        return nb::make_tuple(summary.reviews, summary.swaps);
      });
}

}  // namespace foresum::python
