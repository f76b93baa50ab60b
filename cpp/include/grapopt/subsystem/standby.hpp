// Like parts of which some run and the rest wait without ageing, for one mission. A part that fails
// to start is passed over. If the switch fails, only the parts that ran from the start count.
#pragma once

#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include "grapopt/subsystem/life_sums.hpp"
#include "grapopt/subsystem/rules.hpp"

namespace grapopt::detail {

struct Arranged {
  Probability chance;
  std::size_t running = 0;
};

class Standby {
 public:
  Standby(const Lifetime& life, double start, std::size_t needed, const SubsystemRules& rules,
          double time)
      : life_(life),
        start_(Probability::of_working(start)),
        needed_(needed),
        strategy_(rules.strategy),
        switch_(Probability::of_working(rules.switch_reliability)),
        time_(time),
        sums_(life) {
    require(needed == 1 || strategy_ != Redundancy::mixed,
            "the strategy mixed has no formula where more than one part is needed");
    require(needed == 1 || life.is_exponential(),
            "standby with more than one part needed has no formula for a Weibull or gamma life");
    if (max_parts() != kNone) {
      require_between("for this standby, a lifetime's shape", life.shape, LifeSums::kMinShape,
                      LifeSums::kMaxShape);
    }
  }

  /// `kNone` where there is a closed form.
  [[nodiscard]] std::size_t max_parts() const {
    return sums_.has_closed_form() && strategy_ != Redundancy::mixed ? kNone : LifeSums::kMaxLives;
  }

  /// The best that the strategy allows. Of equals, the one with the fewest parts running.
  Arranged arrange(std::size_t count, const Stop& stop) {
    if (count <= needed_) return {all_running(count, time_), count};
    if (const auto known = arranged_.find(count); known != arranged_.end()) return known->second;
    if (strategy_ == Redundancy::cold || switch_.fails == 0) {
      return arranged_[count] = {chance(count, needed_, time_, stop), needed_};
    }
    Arranged best{all_running(count, time_), count};
    // The fewer run, the more the switch alone loses, so long lines of spares are seldom summed.
    for (std::size_t running = strategy_ == Redundancy::mixed ? count - 1 : needed_;
         running >= needed_ &&
         switch_.fails * all_running(running, time_).fails <= best.chance.fails;
         --running) {
      const Probability other = chance(count, running, time_, stop);
      if (other.fails <= best.chance.fails) best = {other, running};
    }
    return arranged_[count] = best;
  }

  /// No number of parts does better.
  [[nodiscard]] Probability best() const {
    if (start_.works == 0 || life_.age(time_) == kInfinity) return {};
    if (strategy_ != Redundancy::cold) return {1, 0};
    return mixture(switch_, {1, 0}, all_running(needed_, time_));
  }

  /// Of one arrangement, at any time.
  Probability chance(std::size_t count, std::size_t running, double time, const Stop& stop) {
    if (running == count) return all_running(count, time);
    if (count > max_parts()) {
      throw LimitError(
          text("a subsystem in mixed standby, or of Weibull parts in standby, holds at "
               "most ",
               max_parts(), " parts"));
    }
    // Several running parts are one life together. Where just those needed run, all take turns.
    const bool in_turn = running == needed_;
    const std::vector<double> starting = binomial(in_turn ? count : count - running, start_);
    Probability switched{0, 0};
    for (std::size_t good = 0; good < starting.size(); ++good) {
      if (starting[good] == 0) continue;
      const Probability given =
          in_turn ? taking_turns(good, time, stop) : after(running, good, time, stop);
      switched = {switched.works + starting[good] * given.works,
                  switched.fails + starting[good] * given.fails};
    }
    return mixture(switch_, normalized(switched), all_running(running, time));
  }

 private:
  [[nodiscard]] Probability all_running(std::size_t count, double time) const {
    return k_out_of_n(needed_, count, in_series(start_, life_.survival(time)));
  }

  /// k exponential parts that run together fail like one part of k times the rate.
  Probability taking_turns(std::size_t good, double time, const Stop& stop) {
    if (good < needed_) return {};
    return sums_.survival(good - needed_ + 1, static_cast<double>(needed_) * life_.age(time), stop);
  }

  Probability after(std::size_t running, std::size_t spares, double time, const Stop& stop) {
    if (spares == 0) return all_running(running, time);
    const auto integrate = [&] {
      return sums_.survival_after(running, start_.works, spares, life_.age(time), stop);
    };
    if (time != time_) return integrate();
    const auto known = integrals_.find({running, spares});
    return known != integrals_.end() ? known->second : integrals_[{running, spares}] = integrate();
  }

  Lifetime life_;
  Probability start_;
  std::size_t needed_;
  Redundancy strategy_;
  Probability switch_;
  double time_;
  LifeSums sums_;
  std::map<std::size_t, Arranged> arranged_;
  std::map<std::pair<std::size_t, std::size_t>, Probability> integrals_;  ///< At `time_`.
};

}  // namespace grapopt::detail
