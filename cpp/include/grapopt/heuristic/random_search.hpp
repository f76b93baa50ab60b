// Uniform random search, the baseline that every heuristic must beat.
#pragma once

#include <cstddef>

#include "grapopt/search/solve.hpp"

namespace grapopt {

/// Independent uniform points: the baseline that any other method has to beat.
struct RandomSearch {
  std::size_t iterations = 10000;

  static Penalty default_penalty() { return feasibility_first_penalty(); }

  static void validate(const Space& /*space*/) {}

  void run(Tracker& tracker, Random& random) const {
    const std::size_t draws = tracker.iterations(iterations, 1);
    for (std::size_t t = 0; t < draws; ++t) tracker.evaluate(tracker.space().draw(random));
  }
};

}  // namespace grapopt
