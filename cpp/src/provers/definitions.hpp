// What provers.hpp declares, for the files that instantiate it.
#pragma once

#include "../provers.hpp"

namespace grapopt::python {

template <class Problem>
Solution prove(Problem& problem, bool automatic, double gap_tolerance, const RunOptions& options) {
  return automatic ? solve(problem, Auto{gap_tolerance}, options)
                   : solve(problem, Exact{gap_tolerance}, options);
}

template <class Problem>
Front front_of(const Problem& problem, const TradeoffOptions& range, const RunOptions& options) {
  return tradeoff(problem, range, options);
}

}  // namespace grapopt::python
