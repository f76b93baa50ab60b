// A part as its datasheet describes it, and the chance of working that follows.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "grapopt/subsystem/distributions.hpp"
#include "grapopt/subsystem/proof_test.hpp"

namespace grapopt {

/// The time to a part's failure.
struct Lifetime {
  enum class Family : std::uint8_t { weibull, gamma };

  Family family = Family::gamma;
  double shape = 1;  ///< With a shape of 1, either family is the exponential.
  double rate = 0;   ///< 1 over the scale.

  static Lifetime exponential(double failure_rate) { return {Family::gamma, 1, failure_rate}; }
  static Lifetime weibull(double shape, double scale) {
    return {Family::weibull, shape, 1 / scale};
  }
  static Lifetime gamma(double shape, double scale) { return {Family::gamma, shape, 1 / scale}; }

  [[nodiscard]] bool is_exponential() const { return shape == 1; }

  /// The time in units of the scale. An infinite rate is a part that fails at any time after 0.
  [[nodiscard]] double age(double time) const { return time > 0 ? rate * time : 0; }

  [[nodiscard]] Probability survival(double time) const {
    return family == Family::gamma ? detail::gamma_survival(shape, age(time))
                                   : detail::of_hazard(std::pow(age(time), shape));
  }

  /// 1 over the mean life.
  [[nodiscard]] double failure_rate() const {
    return rate / (family == Family::gamma ? shape : std::tgamma(1 + 1 / shape));
  }

  void validate() const {
    detail::require_between("a lifetime's shape", shape, 0.01, 1e6);
    detail::require_between("a failure rate, or 1 over a lifetime's scale,", rate, 0, kInfinity);
  }
};

/// What "works" means: for a whole mission, or at a random moment of a long life with repair.
struct Mission {
  std::optional<double> time = std::nullopt;
  bool repairable = false;  ///< Parts without a repair time still take `time`.

  static Mission lasting(double time) { return {time, false}; }
  static Mission steady_state() { return {std::nullopt, true}; }
};

/// Times are in any one unit.
struct Datasheet {
  std::optional<Probability> chance = std::nullopt;  ///< As given; it wins over the next two.
  std::optional<Lifetime> life = std::nullopt;
  std::optional<double> repair_time = std::nullopt;  ///< Its mean.
  double start = 1;                                  ///< The chance of starting when called.
  double capacity = 1;                               ///< Counts only against a `demand`.
  std::size_t installed = 0;  ///< Parts already owned. They use no resources, and are in no point.
  /// For an availability: failures stay hidden until a proof test, which comes this often.
  std::optional<double> test_interval = std::nullopt;
  /// In place of its subsystem's, which then holds one option only.
  std::optional<double> beta = std::nullopt;

  static Datasheet of(Probability chance) { return {chance}; }
  static Datasheet of(Lifetime life) { return {std::nullopt, life}; }
  static Datasheet repaired(double mtbf, double mttr) {
    return {std::nullopt, Lifetime::exponential(1 / mtbf), mttr};
  }

  /// Null unless the lifetime decides the chance of working.
  [[nodiscard]] const Lifetime* lifetime() const { return !chance && life ? &*life : nullptr; }

  [[nodiscard]] bool is_tested(const Mission& mission) const {
    return mission.repairable && test_interval && lifetime() != nullptr;
  }

  /// If `is_tested`: the mean between tests of `whole(part)`, given one part's chance at the time.
  template <class Whole>
  [[nodiscard]] Probability between_tests(const Whole& whole) const {
    return detail::mean_between_tests(life.value_or(Lifetime{}).rate, test_interval.value_or(0),
                                      repair_time.value_or(0),
                                      [&](double age) { return whole(at_age(age)); });
  }

  /// If `is_tested`: at the worst time.
  [[nodiscard]] Probability before_mending() const {
    return at_age(test_interval.value_or(0) + repair_time.value_or(0));
  }

  /// How often the part fails while it runs, if it is repaired at once.
  [[nodiscard]] std::optional<double> repaired_rate(const Mission& mission) const {
    if (!mission.repairable || !repair_time || test_interval || lifetime() == nullptr)
      return std::nullopt;
    return lifetime()->failure_rate();
  }

  /// The mean time in repair for each unit of time that it runs.
  [[nodiscard]] double repair_load() const {
    return life && repair_time > 0.0 ? life->failure_rate() * repair_time.value_or(0) : 0;
  }

  /// The part if it failed `factor` times as often: its life is so much shorter. A given chance
  /// changes as it would if it came from a constant rate.
  [[nodiscard]] Datasheet scaled(double factor, const Mission& mission) const {
    detail::require(factor > 0 && factor < kInfinity, "a factor must be above 0, got ", factor);
    Datasheet other = *this;
    if (other.life) other.life->rate *= factor;
    if (chance && mission.repairable) {
      const double sum = chance->works + factor * chance->fails;
      other.chance = {chance->works / sum, factor * chance->fails / sum};
    } else if (chance) {
      other.chance = detail::of_hazard(factor * detail::hazard_of(*chance));
    }
    return other;
  }

  /// Of one part that runs.
  [[nodiscard]] Probability works(const Mission& mission) const {
    detail::require_between("start", start, 0, 1);
    return with_start(once_started(mission));
  }

 private:
  [[nodiscard]] Probability with_start(Probability running) const {
    return start == 1 ? running : in_series(Probability::of_working(start), running);
  }

  [[nodiscard]] Probability at_age(double age) const {
    return with_start(life.value_or(Lifetime{}).survival(age));
  }

  [[nodiscard]] Probability once_started(const Mission& mission) const {
    if (chance) {
      detail::require(detail::is_valid(*chance), "reliability ", chance->works,
                      " and unreliability ", chance->fails, " must lie in [0, 1] and sum to 1");
      return *chance;
    }
    if (!life) throw InputError("a part needs a chance of working or a lifetime");
    life->validate();
    if (repair_time) detail::require_at_least("a repair time", *repair_time, 0);
    if (const double interval = test_interval.value_or(0); is_tested(mission)) {
      detail::require_at_least("a test interval", interval, 0);
      detail::require(life->is_exponential(),
                      "a Weibull or gamma life has no formula with a test interval");
      const Lifetime law = *life;
      return detail::mean_between_tests(law.rate, interval, repair_time.value_or(0),
                                        [&](double age) { return law.survival(age); });
    }
    if (repaired_rate(mission)) {
      const double load = repair_load();
      return load == kInfinity ? Probability{} : Probability{1 / (1 + load), load / (1 + load)};
    }
    if (!mission.time) throw InputError("a part that is not repaired needs a mission time");
    detail::require_at_least("mission_time", *mission.time, 0);
    return life->survival(*mission.time);
  }
};

}  // namespace grapopt
