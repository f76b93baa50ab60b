// TMBA: the time factor and the two mutations of Liu, Li, Wu, Wang and Xiao, "A novel bat algorithm
// with double mutation operators and its application to low-velocity impact localization problem".
// When each mutation fires is this project's reading; see docs/methods/heuristics.md.
#pragma once

#include <cmath>
#include <cstddef>

#include "grapopt/heuristic/bat_swarm.hpp"
#include "grapopt/search/solve.hpp"

namespace grapopt {

struct Tmba {
  std::size_t population = 20;
  std::size_t iterations = 200;
  double min_frequency = 0;
  double max_frequency = 1;
  double loudness = 0.95;
  double pulse_rate = 0.85;
  double alpha = 0.9;
  double gamma = 0.9;
  double mutation_rate = 0.5;  ///< The share of trials that are mutations.
  Acceptance acceptance = Acceptance::best;

  static Penalty default_penalty() { return additive_penalty(1e4); }

  /// Scales a flight when `elapsed` of the run, from 0 to 1, is over.
  static double time_factor(double elapsed) {
    return -std::expm1(-std::pow((1 - elapsed) / (1 + 0.6 * elapsed), 10));
  }

  void validate(const Space& space) const {
    detail::require_population(population, 2, space);
    detail::require_echo(*this);
    detail::require_between("mutation_rate", mutation_rate, 0, 1);
  }

  void run(Tracker& tracker, Random& random) const {
    const Space& space = tracker.space();
    detail::BatSwarm swarm(population, loudness, pulse_rate, tracker, random);
    Point trial(space.size());
    const std::size_t rounds = tracker.iterations(iterations, static_cast<double>(population));
    for (std::size_t t = 1; t <= rounds; ++t) {
      const double elapsed = static_cast<double>(t) / static_cast<double>(rounds);
      const double factor = time_factor(elapsed);
      const double reach = swarm.mean_loudness();
      for (detail::SwarmBat& bat : swarm.bats) {
        for (std::size_t d = 0; d < space.size(); ++d) {
          bat.velocity[d] +=
              (bat.point[d] - swarm.best.point[d]) * random.uniform(min_frequency, max_frequency);
          trial[d] = bat.point[d] + factor * bat.velocity[d];
        }
        if (random.chance(mutation_rate)) {
          mutate(swarm.best.point, elapsed, random, trial);
        } else if (random.uniform() > bat.pulse_rate) {
          detail::walk_around(swarm.best.point, reach, space, random, trial);
        }
        space.snap(trial);
        if (swarm.offer(bat, trial, acceptance, tracker, random)) detail::quieten(bat, *this, t);
      }
    }
  }

 private:
  /// Early on mostly a Cauchy mutation of the trial; later mostly a Gaussian one of the best.
  static void mutate(const Point& best, double elapsed, Random& random, Point& trial) {
    constexpr double kPi = 3.141592653589793;
    if (random.chance(elapsed)) {
      trial = best;
      for (double& value : trial) value *= 1 + random.normal();
    } else {
      for (double& value : trial) value *= 1 + std::tan(kPi * (random.uniform() - 0.5));
    }
  }
};

}  // namespace grapopt
