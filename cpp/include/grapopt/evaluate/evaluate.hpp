// The reliability of a system of any size: exact, within guaranteed bounds, or sampled.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "grapopt/evaluate/modules/module_values.hpp"
#include "grapopt/evaluate/modules/system_modules.hpp"
#include "grapopt/evaluate/sampling/two_stage.hpp"

namespace grapopt {

enum class EvaluationMethod : std::uint8_t { bdd, bounds, monte_carlo, rare_event };

struct Evaluation {
  Probability chance;
  EvaluationMethod method = EvaluationMethod::bdd;
  /// Guaranteed for `bounds`, and at the confidence asked for if sampled.
  Range unreliability_interval;
  std::uint64_t samples = 0;
  std::string why_not_exact;
  std::vector<double> birnbaum;  ///< Of each variable, if asked for.
};

struct EvaluationOptions {
  bool must_be_exact = false;  ///< Or else throw `LimitError`, or `Stopped` at the time limit.
  bool importance = false;
  /// The width of an interval that is tight enough, as a share of the unreliability.
  double tolerance = 1e-5;
  std::uint64_t max_samples = MonteCarlo::kMaxSamples;
  std::uint64_t seed = 0;
  double confidence = 0.95;
  std::size_t threads = 0;
  std::size_t memory_limit = kDefaultMemoryLimit;
  /// Called on the calling thread with the interval so far; with several sinks, the widest.
  std::function<void(Range)> on_progress = {};
};

namespace detail {

/// Lets bounds and samples take turns on a growing effort, for as long as each is worth it.
class Narrowing {
 public:
  Narrowing(const System& system, const std::vector<Probability>& components, bool each_sink,
            const EvaluationOptions& options, const Stop& stop)
      : system_(system),
        variables_(system.with_events(components)),
        options_(options),
        stop_(stop),
        each_sink_(each_sink),
        threads_(usable_threads(options.threads)),
        values_(modules(), variables_,
                {options.memory_limit, threads_, options.importance, options.must_be_exact}) {
    require(options.tolerance > 0 && options.tolerance < 1,
            "tolerance must be above 0 and below 1, got ", options.tolerance);
    require(options.confidence > 0 && options.confidence < 1,
            "confidence must be above 0 and below 1, got ", options.confidence);
    require(options.max_samples >= 1, "max_samples must be at least 1");
  }

  std::vector<Evaluation> run() {
    // Importances from bounds take one more sweep.
    const Stop search = stop_.share(options_.importance && !options_.must_be_exact ? 0.6 : 1);
    try {
      values_.start(search);
      if (values_.refusal()) narrow(search);
    } catch (const Stopped& stopped) {
      if (stopped.reason() != StopReason::time_limit || options_.must_be_exact) throw;
      is_cut_short_ = true;
    }
    std::vector<Evaluation> results;
    for (std::size_t i = 0; i < values_.outputs(); ++i) results.push_back(result(i));
    const Range range = results[0].unreliability_interval;
    if (is_cut_short_ && range.lower == 0 && range.upper == 1)
      throw Stopped(StopReason::time_limit);
    if (options_.importance) {
      results[0].birnbaum =
          results[0].samples > 0 ? sampler_->importance() : values_.importance(stop_);
    }
    return results;
  }

 private:
  /// Work is in bytes of states swept, of which a core does about 5e9 a second.
  static constexpr double kFirstWork = 2e8;
  static constexpr double kWorkWithoutLimit = 5e10;
  static constexpr double kGrowth = 4;
  /// A guarantee is worth an interval so many times as wide.
  static constexpr double kGuarantee = 3;
  static constexpr double kTightestSample = 2e-3;

  [[nodiscard]] Modules modules() const {
    if (!each_sink_) return modules_of(system_);
    return NetworkModules(mesh_of(*system_.network(), system_.threats()), system_.variables())
        .of_each_sink();
  }

  void narrow(const Stop& stop) {
    bool may_sweep = true;
    bool may_sample = true;
    double growth = kGrowth;
    double spent = 0;
    const double most = stop.seconds_left() == kInfinity ? kWorkWithoutLimit : kInfinity;
    for (double work = kFirstWork; (may_sweep || may_sample) && spent < most;) {
      const double before = values_.spread();
      if (before <= options_.tolerance) return;
      report();
      if (may_sweep) {
        const double start = stop.seconds();
        const double done = sweep(growth, stop);
        spent += done;
        work = std::max(work, done);
        // The next sweep must fit in what is left, or it would be lost.
        const double room =
            std::min(0.8 * stop.seconds_left() / (stop.seconds() - start), (most - spent) / done);
        growth = std::min(kGrowth, room);
        may_sweep = done > 0 && growth > 1.3;
      }
      const double sampled = sampled_spread();
      const double bounded = values_.spread();
      may_sample = bounded > kGuarantee * kTightestSample &&
                   sampled > std::max(kTightestSample, options_.tolerance) &&
                   (!sampler_ || sampler_->tally().samples < options_.max_samples);
      // Bounds that close fast need no rival, and those far behind the samples get no more time.
      const bool is_closing = bounded < before / 4 && bounded < 0.3;
      may_sweep = may_sweep && (is_closing || work < 10 * kFirstWork || bounded < 30 * sampled);
      if (!may_sample || (may_sweep && is_closing)) continue;
      const double share = may_sweep ? work / 2 : std::min(work, most - spent);
      sample(share, stop);
      spent += share;
      if (!may_sweep) work *= 2;
    }
  }

  /// Returns the work done. Until there is an answer, half of the time is kept for samples.
  double sweep(double growth, const Stop& stop) {
    const bool has_answer = sampler_ || values_.spread() < 0.5;
    try {
      return values_.narrow(growth, options_.tolerance, stop.share(has_answer ? 1 : 0.5));
    } catch (const Stopped& stopped) {
      if (stopped.reason() != StopReason::time_limit) throw;
      return 0;
    }
  }

  void sample(double work, const Stop& stop) {
    if (!sampler_) {
      const Sampled what = each_sink_            ? Sampled::each_sink
                           : options_.importance ? Sampled::importance
                                                 : Sampled::system;
      sampler_ = std::make_unique<TwoStageSampler>(system_, variables_, what, options_.seed, stop);
    }
    const auto left = static_cast<double>(options_.max_samples - sampler_->tally().samples);
    const double samples = std::clamp(2 * work / sampler_->sample_work(), 1.0, left);
    sampler_->run(static_cast<std::uint64_t>(samples), threads_, stop);
  }

  [[nodiscard]] std::optional<Evaluation> sampled(std::size_t output) const {
    if (!sampler_ || sampler_->tally().samples == 0) return std::nullopt;
    const Tally& tally = sampler_->tally();
    Evaluation result;
    result.method =
        sampler_->is_plain() ? EvaluationMethod::monte_carlo : EvaluationMethod::rare_event;
    result.samples = tally.samples;
    if (each_sink_) {
      const Estimate estimate{tally.samples, tally.unsupplied[output]};
      result.chance = estimate.probability();
      result.unreliability_interval = estimate.unreliability_interval(options_.confidence);
    } else {
      result.chance = Probability::of_failing(sampler_->unreliability());
      result.unreliability_interval = sampler_->interval(options_.confidence);
    }
    return result;
  }

  static double spread(Range range) {
    return spread_of(Probability::of_failing(range.lower), Probability::of_failing(range.upper));
  }

  [[nodiscard]] double sampled_spread() const {
    double widest = 0;
    for (std::size_t i = 0; i < values_.outputs(); ++i) {
      const std::optional<Evaluation> own = sampled(i);
      widest = std::max(widest, own ? spread(own->unreliability_interval) : 1);
    }
    return widest;
  }

  [[nodiscard]] Evaluation result(std::size_t output) const {
    const Probability best = values_.best(output);
    const Probability worst = values_.worst(output);
    Evaluation result{best, EvaluationMethod::bdd, {best.fails, best.fails}, 0, {}, {}};
    if (!values_.refusal() && !is_cut_short_) return result;
    // Bounds that meet settle the chance, but not the importances.
    if (!options_.importance && best.fails == worst.fails && best.works == worst.works)
      return result;
    const Range bounds = values_.interval(output);
    result.method = EvaluationMethod::bounds;
    result.unreliability_interval = bounds;
    // The dropped states are taken to fail as often as the others.
    const double known = best.fails + worst.works;
    if (known > 0) result.chance = normalized({worst.works / known, best.fails / known});
    if (const std::optional<Evaluation> other = sampled(output)) {
      const Range range = other->unreliability_interval;
      const bool agrees = range.lower <= bounds.upper && bounds.lower <= range.upper;
      if (agrees && kGuarantee * (range.upper - range.lower) < bounds.upper - bounds.lower) {
        result = *other;
        result.unreliability_interval = {std::max(range.lower, bounds.lower),
                                         std::min(range.upper, bounds.upper)};
        if (result.chance.fails < best.fails) result.chance = best;
        if (result.chance.fails > worst.fails) result.chance = worst;
      }
    }
    // That no failure was found is no reason to say that there is none.
    if (result.chance.fails == 0)
      result.chance = Probability::of_failing(result.unreliability_interval.upper);
    result.why_not_exact =
        values_.refusal().value_or("the decision diagram needs more than the time limit");
    return result;
  }

  void report() const {
    if (!options_.on_progress) return;
    Range widest;
    for (std::size_t i = 0; i < values_.outputs(); ++i) {
      const Range range = result(i).unreliability_interval;
      if (spread(range) >= spread(widest)) widest = range;
    }
    options_.on_progress(widest);
  }

  const System& system_;
  std::vector<Probability> variables_;
  const EvaluationOptions& options_;
  const Stop& stop_;
  bool each_sink_;
  std::size_t threads_;
  ModuleValues values_;
  std::unique_ptr<TwoStageSampler> sampler_;
  bool is_cut_short_ = false;
};

}  // namespace detail

/// Exact if the diagrams of the system's modules fit. Otherwise it narrows an interval until that
/// is tight or the time is up; without a time limit, for an effort of some ten seconds.
inline Evaluation evaluate(const System& system, const std::vector<Probability>& components,
                           const EvaluationOptions& options = {}, const Stop& stop = {}) {
  return detail::Narrowing(system, components, false, options, stop).run()[0];
}

/// The chance of each of a network's sinks by itself, in their order, from one sweep for all.
inline std::vector<Evaluation> supply(const System& system,
                                      const std::vector<Probability>& components,
                                      const EvaluationOptions& options = {},
                                      const Stop& stop = {}) {
  detail::require(!options.importance, "importance: it is of the whole system, so use evaluate");
  detail::require(system.network() != nullptr, "only a network has sinks to supply");
  // A lone sink is the system, whose rare failures can be sampled too.
  const bool has_several = system.network()->sinks.size() > 1;
  return detail::Narrowing(system, components, has_several, options, stop).run();
}

}  // namespace grapopt
