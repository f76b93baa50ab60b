// wBA: the inertia weight and the second leader of Yilmaz and Kucuksille, "A new modification
// approach on bat algorithm for solving optimization problems", with the settings of Xu and Pi.
// docs/methods/heuristics.md says which parts are this project's reading.
#pragma once

#include <cstddef>

#include "grapopt/heuristic/bat_swarm.hpp"
#include "grapopt/search/solve.hpp"

namespace grapopt {

struct Wba {
  std::size_t population = 50;
  std::size_t iterations = 200;
  double min_frequency = 0;
  double max_frequency = 1;
  double loudness = 0.95;
  double pulse_rate = 0.85;
  double alpha = 0.9;
  double gamma = 0.9;
  double initial_inertia = 0.9;
  double final_inertia = 0.2;
  double modulation = 2;    ///< The exponent of both schedules.
  double initial_xi = 0.6;  ///< The best bat's share of the pull, which rises to 1.
  Transfer transfer = Transfer::v4;
  Acceptance acceptance = Acceptance::best;

  static Penalty default_penalty() { return additive_penalty(1e4); }

  void validate(const Space& space) const {
    detail::require_population(population, 2, space);
    detail::require_echo(*this);
    detail::require_between("initial_inertia", initial_inertia, 0, 1);
    detail::require_between("final_inertia", final_inertia, 0, 1);
    detail::require_at_least("modulation", modulation, 0);
    detail::require_between("initial_xi", initial_xi, 0, 1);
  }

  void run(Tracker& tracker, Random& random) const {
    const Space& space = tracker.space();
    detail::BatSwarm swarm(population, loudness, pulse_rate, tracker, random);
    Point trial(space.size());
    const std::size_t rounds = tracker.iterations(iterations, static_cast<double>(population));
    for (std::size_t t = 1; t <= rounds; ++t) {
      const double inertia =
          detail::power_schedule(initial_inertia, final_inertia, modulation, t, rounds);
      const double xi = detail::power_schedule(initial_xi, 1, modulation, t, rounds);
      const double reach = swarm.mean_loudness();
      for (std::size_t i = 0; i < population; ++i) {
        detail::SwarmBat& bat = swarm.bats[i];
        const Point& other = swarm.bats[random.below_except(population, i)].point;
        for (std::size_t d = 0; d < space.size(); ++d) {
          const double pull = xi * swarm.best.point[d] + (1 - xi) * other[d] - bat.point[d];
          double& velocity = bat.velocity[d];
          velocity = inertia * velocity + pull * random.uniform(min_frequency, max_frequency);
          trial[d] =
              detail::after_flight(space.variables[d], bat.point[d], velocity, transfer, random);
        }
        if (random.uniform() > bat.pulse_rate) {
          detail::walk_around(swarm.best.point, reach, space, random, trial);
        }
        if (swarm.offer(bat, trial, acceptance, tracker, random)) detail::quieten(bat, *this, t);
      }
    }
  }
};

}  // namespace grapopt
