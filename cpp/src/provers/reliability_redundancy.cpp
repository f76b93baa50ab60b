// Compiles the reliability-redundancy prover.
#include "grapopt/exact/reliability_redundancy.hpp"

#include "definitions.hpp"

namespace grapopt::python {

template Solution prove(ReliabilityRedundancyProblem&, bool, double, const RunOptions&);

}  // namespace grapopt::python
