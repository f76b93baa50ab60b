// DBA: Chakri, Khelif, Benouaret and Yang, "New directional bat algorithm for continuous
// optimization problems", with the settings of Xu and Pi. docs/methods/heuristics.md says which
// parts are this project's reading.
#pragma once

#include <cstddef>

#include "grapopt/heuristic/bat_swarm.hpp"
#include "grapopt/heuristic/random_rounding.hpp"
#include "grapopt/search/solve.hpp"

namespace grapopt {

struct Dba {
  std::size_t population = 50;
  std::size_t iterations = 200;
  double min_frequency = 0;
  double max_frequency = 2;
  double initial_loudness = 0.9;
  double final_loudness = 0.6;
  double initial_pulse_rate = 0.1;
  double final_pulse_rate = 0.7;
  double initial_width = 0.25;  ///< Of the local walk, as a share of a variable's range.
  double final_width = 0.0025;
  Transfer transfer = Transfer::v4;

  static Penalty default_penalty() { return additive_penalty(1e4); }

  void validate(const Space& space) const {
    detail::require_population(population, 2, space);
    detail::require_frequencies(*this);
    detail::require_between("initial_loudness", initial_loudness, 0, 1e6);
    detail::require_between("final_loudness", final_loudness, 0, 1e6);
    detail::require_between("initial_pulse_rate", initial_pulse_rate, 0, 1);
    detail::require_between("final_pulse_rate", final_pulse_rate, 0, 1);
    detail::require_between("initial_width", initial_width, 0, 1);
    detail::require_between("final_width", final_width, 0, 1);
  }

  void run(Tracker& tracker, Random& random) const {
    detail::BatSwarm swarm(population, initial_loudness, initial_pulse_rate, tracker, random);
    Point trial(tracker.space().size());
    const std::size_t rounds = tracker.iterations(iterations, static_cast<double>(population));
    for (std::size_t t = 1; t <= rounds; ++t) {
      const auto linear = [&](double first, double last) {
        return detail::power_schedule(first, last, 1, t - 1, rounds == 1 ? 1 : rounds - 1);
      };
      const double reach = swarm.mean_loudness() * linear(initial_width, final_width);
      for (std::size_t i = 0; i < population; ++i) {
        detail::SwarmBat& bat = swarm.bats[i];
        if (random.uniform() > bat.pulse_rate) {
          walk(bat.point, reach, tracker.space(), random, trial);
        } else {
          fly(swarm, i, tracker.space(), random, trial);
        }
        if (swarm.offer(bat, trial, Acceptance::own, tracker, random)) {
          bat.loudness = linear(initial_loudness, final_loudness);
          bat.pulse_rate = linear(initial_pulse_rate, final_pulse_rate);
        }
      }
    }
  }

 private:
  /// One pulse goes to the best bat, and one to a random bat, which attracts only if it is fitter.
  void fly(const detail::BatSwarm& swarm, std::size_t i, const Space& space, Random& random,
           Point& trial) const {
    const detail::SwarmBat& bat = swarm.bats[i];
    const detail::SwarmBat& other = swarm.bats[random.below_except(population, i)];
    for (std::size_t d = 0; d < space.size(); ++d) {
      double velocity =
          (swarm.best.point[d] - bat.point[d]) * random.uniform(min_frequency, max_frequency);
      if (detail::fitter(other, bat)) {
        velocity += (other.point[d] - bat.point[d]) * random.uniform(min_frequency, max_frequency);
      }
      trial[d] = detail::after_flight(space.variables[d], bat.point[d], velocity, transfer, random);
    }
  }

  static void walk(const Point& centre, double reach, const Space& space, Random& random,
                   Point& trial) {
    for (std::size_t d = 0; d < space.size(); ++d) {
      const Variable& variable = space.variables[d];
      const double step = reach * (variable.upper - variable.lower) * random.uniform(-1, 1);
      trial[d] = detail::round_at_random(variable, centre[d] + step, random);
    }
  }
};

}  // namespace grapopt
