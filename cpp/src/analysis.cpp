// Binds signatures, importances and minimal sets.
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "grapopt/evaluate/cut_risk.hpp"
#include "grapopt/evaluate/importance.hpp"
#include "grapopt/evaluate/minimal_sets.hpp"
#include "grapopt/evaluate/signature.hpp"

namespace grapopt::python {
namespace {

using SwapPairs = std::vector<std::pair<std::size_t, std::size_t>>;

Swaps swaps_of_pairs(const SwapPairs& pairs) {
  Swaps swaps;
  for (const auto& [spare, target] : pairs) swaps.push_back({spare, target});
  return swaps;
}

/// One row for each count, holding its limbs.
py::array_t<std::uint64_t> signature_counts(const System& system,
                                            const std::vector<std::size_t>& type_of,
                                            const SwapPairs& swaps, const std::string& method,
                                            std::size_t memory_limit, const Stop& stop) {
  const SignatureOptions options{
      swaps_of_pairs(swaps), enum_named<SignatureMethod>(method, {"auto", "truth-table", "bdd"}),
      memory_limit};
  Signature signature;
  {
    const GilReleased release;
    signature = survival_signature(system, type_of, options, stop);
  }
  return py::array_t<std::uint64_t>({signature.counts.size() / signature.limbs, signature.limbs},
                                    signature.counts.data());
}

/// The four measures of each component, for each row of the components' probabilities.
Array importance_rows(const Diagram& diagram, const Array& works, const Array& fails,
                      const Stop& stop) {
  const std::size_t width = diagram.components();
  const auto size = static_cast<std::size_t>(works.size());
  detail::require(works.size() == fails.size() && width > 0 && size % width == 0,
                  "expected rows of ", width, " probabilities");
  Array output({size, std::size_t{4}});
  double* out = output.mutable_data();
  const double* up = works.data();
  const double* down = fails.data();
  {
    const GilReleased release;
    std::vector<Probability> components(width);
    for (std::size_t row = 0; row < size / width; ++row) {
      stop.check();
      for (Probability& component : components) component = {*up++, *down++};
      for (const Importance& measures : importance(diagram, components)) {
        *out++ = measures.birnbaum;
        *out++ = measures.criticality;
        *out++ = measures.risk_achievement_worth;
        *out++ = measures.risk_reduction_worth;
      }
    }
  }
  return output;
}

}  // namespace

void bind_analysis(py::module_& module) {
  module.def("signature_counts", signature_counts, py::arg("system"), py::arg("type_of"),
             py::arg("swaps"), py::arg("method"), py::arg("memory_limit"), py::arg("stop"));
  module.def("importance_rows", importance_rows, py::arg("diagram"), py::arg("works"),
             py::arg("fails"), py::arg("stop"));
  module.def("fussell_vesely", fussell_vesely, py::arg("diagram"), py::arg("rows"),
             py::arg("memory_limit"), py::arg("stop"), WithoutGil());
  module.def(
      "likeliest_cut_sets",
      [](const Diagram& diagram, const std::vector<Probability>& chances, std::size_t count,
         std::optional<std::size_t> max_size, std::size_t memory_limit, const Stop& stop) {
        const SetOptions options{max_size.value_or(kNone), kNone, memory_limit};
        std::vector<std::pair<std::vector<std::size_t>, double>> sets;
        for (const CutSet& set : likeliest_cut_sets(diagram, chances, count, options, stop))
          sets.emplace_back(set.members, set.probability);
        return sets;
      },
      py::arg("diagram"), py::arg("chances"), py::arg("count"), py::arg("max_size"),
      py::arg("memory_limit"), py::arg("stop"), WithoutGil());
  module.def(
      "with_swaps",
      [](const Diagram& diagram, const SwapPairs& swaps, std::size_t memory_limit,
         const Stop& stop) {
        return with_swaps(diagram, swaps_of_pairs(swaps), memory_limit, stop);
      },
      py::arg("diagram"), py::arg("swaps"), py::arg("memory_limit"), py::arg("stop"), WithoutGil());
  module.def(
      "minimal_sets",
      [](const Diagram& diagram, bool cuts, std::optional<std::size_t> max_size, std::size_t limit,
         std::size_t memory_limit, const OptionalStop& stop) {
        const SetOptions options{max_size.value_or(kNone), limit, memory_limit};
        return (cuts ? minimal_cut_sets : minimal_path_sets)(diagram, options,
                                                             stop_or_default(stop));
      },
      py::arg("diagram"), py::arg("cuts"), py::arg("max_size"), py::arg("limit"),
      py::arg("memory_limit"), py::arg("stop") = py::none(), WithoutGil());
}

}  // namespace grapopt::python
