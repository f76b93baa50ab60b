// Binds the three evaluators.
#include <vector>

#include "bindings.hpp"
#include "grapopt/evaluate/evaluator.hpp"

namespace grapopt::python {
namespace {

using Probabilities = std::vector<Probability>;

const Names kIsaNames{"baseline", "avx2", "avx512"};

/// Rows of reliabilities, or of unreliabilities, in; the same kind out.
Array evaluate_rows(const Diagram& diagram, const Array& rows, bool failing, std::size_t threads) {
  const double* values = rows.data();
  const auto size = static_cast<std::size_t>(rows.size());
  Probabilities results;
  {
    const py::gil_scoped_release release;
    Probabilities components(size);
    for (std::size_t i = 0; i < size; ++i) {
      components[i] =
          failing ? Probability::of_failing(values[i]) : Probability::of_working(values[i]);
    }
    results = diagram.evaluate_batch(components, threads, interruptible());
  }
  Array output(static_cast<py::ssize_t>(results.size()));
  double* out = output.mutable_data();
  for (const Probability result : results) *out++ = failing ? result.fails : result.works;
  return output;
}

void bind_diagram(py::module_& module) {
  py::class_<Diagram>(module, "Diagram")
      .def(py::init([](const System& system, std::size_t memory_limit, bool reduce) {
             const py::gil_scoped_release release;
             return compile(system, {memory_limit, reduce}, interruptible());
           }),
           py::arg("system"), py::arg("memory_limit"), py::arg("reduce"))
      .def_property_readonly("nodes", &Diagram::nodes)
      .def_property_readonly("width", &Diagram::width)
      .def("evaluate", &Diagram::evaluate, py::arg("components"), WithoutGil())
      .def("birnbaum", &Diagram::birnbaum, py::arg("components"), WithoutGil())
      .def("evaluate_rows", evaluate_rows, py::arg("rows"), py::arg("failing"), py::arg("threads"));
}

void bind_sampling(py::module_& module) {
  module.def("supported_isas", [] {
    std::vector<std::string> names;
    for (const Isa isa : supported_isas()) names.emplace_back(name_of(isa, kIsaNames));
    return names;
  });
  module.def("usable_threads", usable_threads, py::arg("requested"));

  py::class_<Range>(module, "Range")
      .def_readonly("lower", &Range::lower)
      .def_readonly("upper", &Range::upper);
  module.def("binomial_interval", binomial_interval, py::arg("hits"), py::arg("samples"),
             py::arg("confidence"));

  module.def(
      "count_failures",
      [](const System& system, const Probabilities& components, std::uint64_t samples,
         std::uint64_t seed, std::size_t threads, const std::string& isa) {
        const SamplingOptions options{samples, seed, threads, enum_named<Isa>(isa, kIsaNames),
                                      false};
        return MonteCarlo(system).estimate(components, options, interruptible()).failures;
      },
      py::arg("system"), py::arg("components"), py::arg("samples"), py::arg("seed"),
      py::arg("threads"), py::arg("isa"), WithoutGil());
}

}  // namespace

void bind_evaluate(py::module_& module) {
  module.attr("DEFAULT_MEMORY_LIMIT") = kDefaultMemoryLimit;
  bind_diagram(module);
  bind_sampling(module);
  module.def(
      "evaluate_by_bat",
      [](const System& system, const Probabilities& components) {
        return Bat(system, interruptible()).evaluate(components);
      },
      py::arg("system"), py::arg("components"), WithoutGil());

  py::class_<EvaluatorOptions>(module, "EvaluatorOptions")
      .def(py::init([](const std::string& kind, std::uint64_t samples) {
             return EvaluatorOptions{
                 enum_named<EvaluatorKind>(kind, {"auto", "bdd", "bat", "monte-carlo"}), samples};
           }),
           py::arg("kind"), py::arg("samples"));
}

}  // namespace grapopt::python
