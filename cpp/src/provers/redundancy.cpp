// Compiles the redundancy prover.
#include "grapopt/exact/redundancy.hpp"

#include "definitions.hpp"

namespace grapopt::python {

template Solution prove(RedundancyProblem&, bool, double, const RunOptions&);
template Front front_of(const RedundancyProblem&, const TradeoffOptions&, const RunOptions&);

}  // namespace grapopt::python
