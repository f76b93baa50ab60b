// NBA: Meng, Gao, Liu and Zhang, "A novel bat algorithm with habitat selection and Doppler effect
// in echoes for optimization". docs/methods/heuristics.md says which parts are this project's
// reading.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "grapopt/heuristic/bat_swarm.hpp"
#include "grapopt/search/solve.hpp"

namespace grapopt {

struct Nba {
  std::size_t population = 20;
  std::size_t iterations = 200;
  double min_frequency = 0;
  double max_frequency = 1.5;
  double alpha = 0.99;
  double gamma = 0.9;
  double min_habitat = 0.6;  ///< The range of the chance of a quantum jump, in place of a flight.
  double max_habitat = 0.9;
  double min_compensation = 0.1;
  double max_compensation = 0.9;
  double initial_contraction = 1;
  double final_contraction = 0.5;
  double initial_inertia = 0.9;
  double final_inertia = 0.5;
  std::size_t patience = 10;  ///< Iterations with no new best, before loudness and pulses reset.

  static Penalty default_penalty() { return additive_penalty(1e4); }

  void validate(const Space& space) const {
    detail::require_population(population, 2, space);
    detail::require_frequencies(*this);
    detail::require_between("alpha", alpha, 0, 1);
    detail::require_at_least("gamma", gamma, 0);
    detail::require_between("max_habitat", max_habitat, 0, 1);
    detail::require_between("min_habitat", min_habitat, 0, max_habitat);
    detail::require_between("max_compensation", max_compensation, 0, 1);
    detail::require_between("min_compensation", min_compensation, 0, max_compensation);
    detail::require_between("initial_contraction", initial_contraction, 0, 1e6);
    detail::require_between("final_contraction", final_contraction, 0, 1e6);
    detail::require_between("initial_inertia", initial_inertia, 0, 1);
    detail::require_between("final_inertia", final_inertia, 0, 1);
  }

  void run(Tracker& tracker, Random& random) const {
    const Space& space = tracker.space();
    // A bat's point is its own best; `positions` holds where the bats are.
    detail::BatSwarm swarm(population, 0, 0, tracker, random);
    detail::Population positions(swarm.bats.begin(), swarm.bats.end());
    std::vector<double> pulse_limits(population);
    for (double& limit : pulse_limits) limit = random.uniform();
    reset(swarm, 0, 0.2, random);
    auto leader = static_cast<std::size_t>(&detail::fittest(positions) - positions.data());
    std::size_t improved = 1;
    const std::size_t rounds = tracker.iterations(iterations, static_cast<double>(population));
    for (std::size_t t = 1; t <= rounds; ++t) {
      const double contraction =
          detail::power_schedule(initial_contraction, final_contraction, 1, t, rounds);
      const double inertia = detail::power_schedule(initial_inertia, final_inertia, 1, t, rounds);
      const Point centre = mean_point(swarm);
      const double mean_loudness = swarm.mean_loudness();
      for (std::size_t i = 0; i < population; ++i) {
        detail::SwarmBat& bat = swarm.bats[i];
        Point& point = positions[i].point;
        if (random.chance(random.uniform(min_habitat, max_habitat))) {
          jump(bat.point, swarm.best.point, centre, contraction, random, point);
        } else {
          fly(bat, swarm.best.point, swarm.bats[leader].velocity, inertia, space, random, point);
        }
        if (random.uniform() > bat.pulse_rate) {
          const double spread = std::abs(bat.loudness - mean_loudness);
          point = swarm.best.point;
          for (double& value : point) value *= 1 + spread * random.normal();
        }
        positions[i].fitness = fitness_near(point, tracker);
      }
      for (std::size_t i = 0; i < population; ++i) {
        detail::SwarmBat& bat = swarm.bats[i];
        if (detail::fitter(positions[i], bat)) static_cast<detail::Member&>(bat) = positions[i];
        if (!detail::fitter(bat, swarm.best) || !random.chance(bat.loudness)) continue;
        swarm.best = {bat.point, bat.fitness};
        leader = i;
        improved = t;
        bat.loudness *= alpha;
        bat.pulse_rate = detail::rising_pulse_rate(pulse_limits[i], gamma, t);
      }
      if (t - improved > patience) reset(swarm, 0.85, 0.9, random);
    }
  }

 private:
  /// Positions stay real: every move scales with a distance or a value, so rounded ones freeze.
  static double fitness_near(Point& point, Tracker& tracker) {
    const Space& space = tracker.space();
    for (std::size_t d = 0; d < point.size(); ++d) {
      point[d] = Variable{space.variables[d].lower, space.variables[d].upper}.nearest(point[d]);
    }
    Point allowed = point;
    space.snap(allowed);
    return tracker.fitness(allowed);
  }

  static void reset(detail::BatSwarm& swarm, double min_pulse, double max_pulse, Random& random) {
    for (detail::SwarmBat& bat : swarm.bats) {
      bat.loudness = random.uniform(1, 2);
      bat.pulse_rate = random.uniform(min_pulse, max_pulse);
    }
  }

  static Point mean_point(const detail::BatSwarm& swarm) {
    Point mean(swarm.best.point.size());
    const auto count = static_cast<double>(swarm.bats.size());
    for (const detail::SwarmBat& bat : swarm.bats) {
      for (std::size_t d = 0; d < mean.size(); ++d) mean[d] += bat.point[d] / count;
    }
    return mean;
  }

  /// The quantum habitat: around the best, as far as the bat is from the swarm's centre.
  static void jump(const Point& own, const Point& best, const Point& centre, double contraction,
                   Random& random, Point& point) {
    const double length = -contraction * std::log(1 - random.uniform());
    const double step = random.chance(0.5) ? length : -length;
    for (std::size_t d = 0; d < point.size(); ++d) {
      point[d] = best[d] + step * std::abs(centre[d] - own[d]);
    }
  }

  /// The mechanical habitat, with the frequency shifted by the Doppler effect.
  void fly(detail::SwarmBat& bat, const Point& best, const Point& leader_velocity, double inertia,
           const Space& space, Random& random, Point& point) const {
    constexpr double kSpeedOfSound = 340;
    const double compensation = random.uniform(min_compensation, max_compensation);
    for (std::size_t d = 0; d < point.size(); ++d) {
      double& velocity = bat.velocity[d];
      const double shift =
          (kSpeedOfSound + velocity) / std::max(kSpeedOfSound + leader_velocity[d], 1.0);
      const double pull = best[d] - bat.point[d];
      const double frequency = random.uniform(min_frequency, max_frequency) * shift *
                               (1 + std::copysign(compensation, pull));
      const double limit = 0.3 * (space.variables[d].upper - space.variables[d].lower);
      velocity = std::clamp(inertia * velocity + pull * frequency, -limit, limit);
      point[d] += velocity;
    }
  }
};

}  // namespace grapopt
