// Parts whose failures stay hidden until a periodic proof test finds and mends them.
#pragma once

#include <array>
#include <utility>

#include "grapopt/core/probability.hpp"

namespace grapopt::detail {

/// The mean of `chance(age)` over one interval between tests, where the age is the time in which a
/// failure may have gone unmended. What a test finds is down for the `repair_time` too, so the ages
/// run from that to that plus the `interval`.
///
/// The points depend on the `rate` alone and their weights are positive, so a chance that is better
/// at every age has the better mean.
template <class Chance>
Probability mean_between_tests(double rate, double interval, double repair_time,
                               const Chance& chance) {
  // Half of the 12-point Gauss-Legendre rule: places and weights.
  constexpr std::array<std::pair<double, double>, 6> kRule{{
      {0.1252334085114689, 0.2491470458134028},
      {0.3678314989981802, 0.2334925365383548},
      {0.5873179542866175, 0.2031674267230659},
      {0.7699026741943047, 0.1600783285433462},
      {0.9041172563704749, 0.1069393259953184},
      {0.9815606342467192, 0.0471753363865118},
  }};
  constexpr double kShrink = 0.7;
  constexpr double kSmoothHazard = 0.01;
  constexpr double kLeastShare = 1e-18;
  Probability sums{0, 0};
  // Panels shrink towards the start, until a part hardly ages within one.
  for (double end = 1; end > 0;) {
    const bool is_last = !(rate * interval * end > kSmoothHazard) || end < kLeastShare;
    const double half = (is_last ? end : end * (1 - kShrink)) / 2;
    for (const auto& [place, weight] : kRule) {
      for (const double offset : {-place, place}) {
        const Probability at = chance(repair_time + interval * (end - half + half * offset));
        sums.works += half * weight * at.works;
        sums.fails += half * weight * at.fails;
      }
    }
    end = is_last ? 0 : end * kShrink;
  }
  return normalized(sums);
}

}  // namespace grapopt::detail
