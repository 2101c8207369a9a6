#include "binding.hpp"

NB_MODULE(_core, module) {
  using namespace foresum;
  nanobind::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const Error& error) {
      const nanobind::object exception = python::to_exception(error);
      PyErr_SetObject(exception.type().ptr(), exception.ptr());
    }
  });
  // Engines that a daemon thread still holds at exit are no leak worth a message.
  nanobind::set_leak_warnings(false);
  python::prepare_arrays();
  python::prepare_calls();
  python::bind_network(module);
  nanobind::class_<Engine> engine(module, "Engine");
  python::bind_queries(engine);
  python::bind_prepared(module);
  python::bind_questions(engine);
  python::bind_stores(module, engine);
  python::bind_cases(module);
  python::bind_fit(module);
  module.def("version", &version);
  module.def("instruction_set", &instruction_set);
}
