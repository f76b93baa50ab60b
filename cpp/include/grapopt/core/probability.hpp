// Probabilities that stay precise near 0 and near 1.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "grapopt/core/errors.hpp"

namespace grapopt {

/// Both sides of an event, because 1 - x loses whichever is tiny.
struct Probability {
  double works = 0;
  double fails = 1;

  static Probability of_working(double reliability) { return {reliability, 1 - reliability}; }
  static Probability of_failing(double unreliability) { return {1 - unreliability, unreliability}; }
};

inline Probability in_series(Probability first, Probability second) {
  return {first.works * second.works, first.fails + first.works * second.fails};
}

inline Probability in_parallel(Probability first, Probability second) {
  return {first.works + first.fails * second.works, first.fails * second.fails};
}

/// `count` independent copies in parallel.
inline Probability in_parallel(Probability unit, std::size_t count) {
  Probability all;
  for (; count != 0; count /= 2) {
    if (count % 2 != 0) all = in_parallel(all, unit);
    unit = in_parallel(unit, unit);
  }
  return all;
}

namespace detail {

/// The hazard is -ln of the chance of working.
inline Probability of_hazard(double hazard) { return {std::exp(-hazard), -std::expm1(-hazard)}; }
inline double hazard_of(Probability p) {
  return p.fails < 0.5 ? -std::log1p(-p.fails) : -std::log(p.works);
}

/// `first` with the probability `share`, and else `second`.
inline Probability mixture(Probability share, Probability first, Probability second) {
  return {share.works * first.works + share.fails * second.works,
          share.works * first.fails + share.fails * second.fails};
}

/// For two sides summed apart: the smaller keeps its digits, and the larger is its complement.
inline Probability normalized(Probability sums) {
  return sums.fails < sums.works ? Probability::of_failing(sums.fails)
                                 : Probability::of_working(sums.works);
}

inline bool is_valid(Probability p) {
  return p.works >= 0 && p.fails >= 0 && std::abs(p.works + p.fails - 1) <= 1e-9;
}

inline void require_probabilities(const std::vector<Probability>& components, std::size_t count) {
  require(components.size() == count, "expected ", count, " component probabilities, got ",
          components.size());
  for (std::size_t i = 0; i < count; ++i) {
    require(is_valid(components[i]), "component ", i, ": reliability ", components[i].works,
            " and unreliability ", components[i].fails, " must lie in [0, 1] and sum to 1");
  }
}

}  // namespace detail
}  // namespace grapopt
