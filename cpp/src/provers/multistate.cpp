// Compiles the multi-state prover.
#include "grapopt/exact/multistate.hpp"

#include "definitions.hpp"

namespace grapopt::python {

template Solution prove(MultistateProblem&, bool, double, const RunOptions&);
template Front front_of(const MultistateProblem&, const TradeoffOptions&, const RunOptions&);

}  // namespace grapopt::python
