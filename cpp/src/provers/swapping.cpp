// Compiles the swapping prover.
#include "grapopt/exact/swapping.hpp"

#include "definitions.hpp"

namespace grapopt::python {

template Solution prove(SwappingProblem&, bool, double, const RunOptions&);

double count_strategies(const SwappingProblem& problem) { return number_of_strategies(problem); }

std::optional<Probability> reliability_without_swaps(SwappingProblem& problem, const Stop& stop) {
  return best_without_swaps(problem, stop);
}

}  // namespace grapopt::python
