// How a subsystem's parts make up its chance of working. Problems and provers ask here, and this
// picks the formula: supply.hpp for parts that all run, and standby.hpp, repair.hpp or
// proof_test.hpp for the rest.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "grapopt/subsystem/repair.hpp"
#include "grapopt/subsystem/standby.hpp"
#include "grapopt/subsystem/supply.hpp"

namespace grapopt::detail {

/// A beta factor as one cause that fails every part, and parts that are independent otherwise.
struct BetaSplit {
  Probability spared{1, 0};
  double hazard = 0;  ///< Of the common cause.

  /// Of a part whose hazard has the share `beta` in common with the others'.
  static BetaSplit of(double beta, Probability part) {
    if (beta == 0 || part.works == 0) return {};
    const double common = beta * hazard_of(part);
    return {of_hazard(common), common};
  }

  /// Each part keeps its overall reliability.
  [[nodiscard]] Probability independent(Probability part) const {
    return hazard == 0 || part.works == 0 ? part
                                          : of_hazard(std::max(0.0, hazard_of(part) - hazard));
  }
};

/// Counts are by option, and include the installed parts. It caches, so one thread uses it at a
/// time.
class SubsystemModel {
 public:
  using Counts = std::vector<std::size_t>;

  /// More parts than this in one subsystem are taken for a mistake.
  static constexpr std::size_t kMaxParts = 100'000;

  /// Refuses, by name, a combination that has no formula.
  SubsystemModel(std::vector<Datasheet> options, const SubsystemRules& rules,
                 const Mission& mission)
      : options_(std::move(options)), rules_(rules), mission_(mission) {
    for (const Datasheet& option : options_) parts_.push_back(option.works(mission));
    if (rules.existing) existing_ = rules.existing->works(mission);
    for (const Datasheet& option : options_) {
      has_beta_ = has_beta_ || option.beta.value_or(rules.beta) > 0;
      are_alike_ = are_alike_ || option.beta || option.is_tested(mission);
    }
    rules_.mixing = rules.mixing && !are_alike_;
    validate();
    is_plain_ = rules.is_independent() && !are_alike_ && demand() == 1 && !has_demand() &&
                !has_beta() && !rules.existing &&
                std::none_of(options_.begin(), options_.end(),
                             [](const Datasheet& option) { return option.installed > 0; });
    if (mixes() && (rules.demand || rules.needed > 1)) {
      std::vector<double> capacities;
      for (std::size_t i = 0; i < size(); ++i) capacities.push_back(capacity(i));
      levels_ = SupplyLevels(capacities, demand());
    }
    for (std::size_t i = 0; i < size() && !rules.is_independent(); ++i) add_like_parts(i);
  }

  [[nodiscard]] std::size_t size() const { return options_.size(); }
  [[nodiscard]] std::size_t installed(std::size_t option) const {
    return options_[option].installed;
  }
  [[nodiscard]] Probability part(std::size_t option) const { return parts_[option]; }

  /// What one working part adds towards the demand.
  [[nodiscard]] double capacity(std::size_t option) const {
    return rules_.demand ? std::min(options_[option].capacity, demand()) : 1;
  }

  [[nodiscard]] bool allows_mixing() const { return rules_.allows_mixing(); }

  /// Whether a mix may hold several options. If so, `levels` and `split` give its chance.
  [[nodiscard]] bool mixes() const { return allows_mixing() && size() > 1; }
  [[nodiscard]] const SupplyLevels& levels() const { return levels_; }
  [[nodiscard]] bool has_demand() const { return rules_.demand.has_value(); }
  [[nodiscard]] bool has_beta() const { return has_beta_; }

  /// For a mix whose most reliable part is of the option `best`.
  [[nodiscard]] BetaSplit split(std::size_t best) const {
    return BetaSplit::of(beta(best), parts_[best]);
  }

  [[nodiscard]] bool is_better(std::size_t option, std::size_t other) const {
    return hazard_of(parts_[option]) < hazard_of(parts_[other]);
  }

  /// The option of the most reliable part, or `kNone` if there is no part.
  [[nodiscard]] std::size_t best_option(const Counts& counts) const {
    std::size_t best = kNone;
    for (std::size_t i = 0; i < size(); ++i) {
      if (counts[i] > 0 && (best == kNone || (has_beta() && is_better(i, best)))) best = i;
    }
    return best;
  }

  /// The whole subsystem, given the chance of its parts.
  [[nodiscard]] Probability with_existing(Probability parts) const {
    return rules_.existing ? in_parallel(existing_, parts) : parts;
  }

  /// With `bought(i)` parts of each option i besides those installed. A search spends its time
  /// here.
  template <class Bought>
  [[nodiscard]] Probability chance(const Bought& bought, const Stop& stop) const {
    if (!is_plain_) return arrange(held(bought), stop).chance;
    Probability mix;
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      if (const std::size_t count = bought(i); count > 0)
        mix = in_parallel(mix, in_parallel(parts_[i], count));
    }
    return mix;
  }

  /// The next call overwrites it.
  template <class Bought>
  const Counts& held(const Bought& bought) const {
    held_.resize(size());
    for (std::size_t i = 0; i < size(); ++i) held_[i] = installed(i) + bought(i);
    return held_;
  }

  [[nodiscard]] Arranged arrange(const Counts& counts, const Stop& stop = {}) const {
    Arranged arranged = of_parts(counts, stop);
    arranged.chance = with_existing(arranged.chance);
    return arranged;
  }

  /// Of `count` parts of one option, without what exists.
  [[nodiscard]] Arranged like_parts(std::size_t option, std::size_t count,
                                    const Stop& stop = {}) const {
    if (!standby_.empty()) return standby_[option].arrange(count, stop);
    if (!shops_.empty()) {
      const std::size_t running = shops_[option].spares_wait ? needed(option) : count;
      return {shops_[option].steady_state(count).up, std::min(running, count)};
    }
    const auto whole = [&](Probability part) {
      const BetaSplit cause = BetaSplit::of(beta(option), part);
      return in_series(cause.spared, k_out_of_n(needed(option), count, cause.independent(part)));
    };
    if (!is_tested(option)) return {whole(parts_[option]), count};
    // The parts are tested together, so they age together, and the mean is taken of the whole.
    const auto [place, is_new] = tested_.try_emplace({option, count});
    if (is_new) place->second = options_[option].between_tests(whole);
    return {place->second, count};
  }

  /// No number of parts of this option alone does better.
  [[nodiscard]] Probability best(std::size_t option) const {
    if (needed(option) == kNone) return {};
    if (!standby_.empty()) return standby_[option].best();
    if (!shops_.empty()) return shops_[option].best();
    const auto floor = [&](Probability part) {
      return part.works == 0 ? Probability{} : BetaSplit::of(beta(option), part).spared;
    };
    return is_tested(option) ? options_[option].between_tests(floor) : floor(parts_[option]);
  }

  /// How many parts of this option alone must work; `kNone` if no number is enough.
  [[nodiscard]] std::size_t needed(std::size_t option) const {
    const double parts = std::ceil(demand() * (1 - SupplyLevels::kRounding) / capacity(option));
    return parts < 1e15 ? static_cast<std::size_t>(parts) : kNone;
  }

  /// The most parts of this option that can be evaluated.
  [[nodiscard]] std::size_t max_parts(std::size_t option) const {
    return standby_.empty() ? kMaxParts : std::min(kMaxParts, standby_[option].max_parts());
  }

  /// A number of parts of this option alone that comes within `negligible` of `best`, or else a
  /// number above `most`. For 0, the number that is enough if they never fail. Fewer may do: this
  /// runs before any time limit does, so it integrates nothing.
  [[nodiscard]] std::size_t enough(std::size_t option, double negligible, std::size_t most) const {
    const Probability limit = best(option);
    if (limit.works == 0) return 0;
    if (negligible == 0 || needed(option) > most) return needed(option);
    const auto is_short = [&](std::size_t count) {
      if (!shops_.empty() || (!standby_.empty() && standby_[option].max_parts() == kNone))
        return like_parts(option, count).chance.fails - limit.fails > negligible;
      // Without the beta factor, so that it is enough beside a better option too. Parts in standby
      // are no further from their floor than if they all ran.
      const Probability worst =
          is_tested(option) ? options_[option].before_mending() : parts_[option];
      return k_out_of_n(needed(option), count, worst).fails > negligible;
    };
    std::size_t low = needed(option) - 1;
    std::size_t high = low + 1;
    for (std::size_t step = 1; is_short(high); step *= 2) {
      if (high == most) return most + 1;
      low = std::exchange(high, std::min(high + step, most));
    }
    while (low + 1 < high) {
      const std::size_t middle = (low + high) / 2;
      (is_short(middle) ? low : high) = middle;
    }
    return high;
  }

  /// What one part contributes, for moves that replace a part by its worth in others.
  [[nodiscard]] double worth(std::size_t option) const {
    if (rules_.demand) return std::max(capacity(option), 1e-100);
    return std::clamp(hazard_of({parts_[option].fails, parts_[option].works}), 1e-9, 40.0);
  }

  /// How often the subsystem goes down, if every part has its rates.
  [[nodiscard]] std::optional<double> outage_frequency(const Counts& counts) const {
    const std::optional<double> own = frequency_of_parts(counts);
    if (!own || !rules_.existing) return own;
    const std::optional<double> rate = rules_.existing->repaired_rate(mission_);
    if (!rate && existing_.works > 0 && existing_.fails > 0) return std::nullopt;
    return *own * existing_.fails +
           frequency(rate.value_or(0), existing_) * of_parts(counts).chance.fails;
  }

  /// Without repair, at any time, with the parts arranged as for the mission. Every part needs a
  /// lifetime. What exists is left out.
  [[nodiscard]] Probability survival(const Counts& counts, double time) const {
    const std::size_t option = best_option(counts);
    if (standby_.empty() || option == kNone) {
      SubsystemModel later = *this;
      later.mission_.repairable = false;
      for (std::size_t i = 0; i < size(); ++i)
        later.parts_[i] = options_[i].works(Mission::lasting(time));
      return later.of_parts(counts).chance;
    }
    return standby_[option].chance(counts[option], of_parts(counts).running, time, {});
  }

  /// For each row of `factors`, which say how many times as often each option fails, with the parts
  /// arranged as they are now. What exists is left out.
  [[nodiscard]] std::vector<Probability> scaled(const Counts& counts,
                                                const std::vector<double>& factors,
                                                const Stop& stop) const {
    const std::size_t option = best_option(counts);
    const std::size_t running = of_parts(counts, stop).running;
    SubsystemModel other = *this;
    std::vector<Probability> chances;
    for (auto factor = factors.begin(); factor != factors.end();) {
      if (chances.size() % 64 == 0) stop.check();
      other.standby_.clear();
      other.shops_.clear();
      other.tested_.clear();
      for (std::size_t i = 0; i < size(); ++i) {
        other.options_[i] = options_[i].scaled(*factor++, mission_);
        other.parts_[i] = other.options_[i].works(mission_);
        if (!rules_.is_independent()) other.add_like_parts(i);
      }
      chances.push_back(standby_.empty() || option == kNone
                            ? other.of_parts(counts, stop).chance
                            : other.standby_[option].chance(counts[option], running,
                                                            mission_.time.value_or(0), stop));
    }
    return chances;
  }

 private:
  [[nodiscard]] double demand() const {
    return rules_.demand.value_or(static_cast<double>(rules_.needed));
  }

  [[nodiscard]] double beta(std::size_t option) const {
    return options_[option].beta.value_or(rules_.beta);
  }

  [[nodiscard]] bool is_tested(std::size_t option) const {
    return options_[option].is_tested(mission_);
  }

  static double frequency(double rate, Probability part) {
    return part.works == 0 ? 0 : rate * part.works;
  }

  void validate() const {
    require(rules_.needed >= 1 && rules_.needed <= kMaxParts, "needed must be between 1 and ",
            kMaxParts, ", got ", rules_.needed);
    require(!rules_.demand || rules_.needed == 1, "give needed or demand, not both");
    require(std::isfinite(demand()) && demand() > 0, "demand must be finite and above 0, got ",
            demand());
    require_between("beta", rules_.beta, 0, 1);
    require_between("switch", rules_.switch_reliability, 0, 1);
    require(rules_.crews >= 1, "crews must be at least 1");
    require(!has_beta() || rules_.strategy == Redundancy::active,
            "beta has no formula with standby");
    require(!has_beta() || rules_.crews == kNone, "beta has no formula with limited crews");
    std::size_t kinds = 0;
    for (const Datasheet& option : options_) {
      require_at_least("capacity", option.capacity, 0);
      require_between("beta", option.beta.value_or(0), 0, 1);
      require(rules_.is_independent() || !option.is_tested(mission_),
              "a test interval has no formula with standby or limited crews");
      require(option.installed <= kMaxParts, "at most ", kMaxParts, " parts can be installed");
      kinds += option.installed > 0 ? 1 : 0;
    }
    require(kinds <= 1 || rules_.allows_mixing(),
            "parts of several options are installed, but standby, crews, proof tests, betas "
            "that differ and mixing = false allow only one");
  }

  void add_like_parts(std::size_t option) {
    const Datasheet& sheet = options_[option];
    const bool waits = rules_.strategy != Redundancy::active;
    const Lifetime* life = sheet.lifetime();
    if (!sheet.repaired_rate(mission_)) {
      require(rules_.crews == kNone,
              "crews needs an availability goal, and each option's failure rate and mttr");
      if (life == nullptr) {
        throw InputError(
            "standby needs each option's failure rate or lifetime, since a spare's "
            "chance of working depends on when it takes over");
      }
      standby_.emplace_back(*life, sheet.start, needed(option), rules_, mission_.time.value_or(0));
    } else {
      const char* what = waits ? "a repaired standby" : "limited crews";
      require(sheet.start == 1, "start has no formula with ", what);
      require(!waits || rules_.switch_reliability == 1, "switch has no formula with ", what);
      require(life->is_exponential(), "a Weibull or gamma life has no formula with ", what);
      // With repair and a perfect switch, waiting is never worse than running.
      shops_.push_back({needed(option), rules_.crews, waits, sheet.repair_load()});
    }
    require(standby_.empty() || shops_.empty(), "in standby, every option or none needs an mttr");
  }

  [[nodiscard]] Arranged of_parts(const Counts& counts, const Stop& stop = {}) const {
    const std::size_t best = best_option(counts);
    if (best == kNone) return {};
    std::size_t total = 0;
    for (const std::size_t count : counts) total += count;
    if (total == counts[best]) return like_parts(best, total, stop);
    require(rules_.is_independent(),
            "standby and limited crews have no formula for parts of several options");
    require(!are_alike_,
            "proof tests and betas that differ have no formula for parts of several options");
    if (!mixes()) return mixing().of_parts(counts, stop);
    const BetaSplit cause = split(best);
    return {in_series(cause.spared, normalized(covers(counts, cause, stop)[0])), total};
  }

  /// For a design that breaks the rule against mixing, whose chance is still of interest.
  [[nodiscard]] SubsystemModel mixing() const {
    SubsystemRules rules = rules_;
    rules.mixing = true;
    return {options_, rules, mission_};
  }

  /// The next call overwrites it.
  const std::vector<Probability>& covers(const Counts& counts, const BetaSplit& cause,
                                         const Stop& stop = {}) const {
    covers_.assign(levels_.size(), {});
    for (std::size_t i = 0; i < size(); ++i) {
      if (counts[i] > 0)
        levels_.add(covers_.data(), i, cause.independent(parts_[i]), counts[i], stop);
    }
    return covers_;
  }

  /// Each part's rate of failing, times the chance that it is the one that the demand rests on.
  [[nodiscard]] std::optional<double> frequency_of_parts(Counts counts) const {
    const std::size_t best = best_option(counts);
    if (best == kNone) return 0.0;
    const std::optional<double> best_rate = options_[best].repaired_rate(mission_);
    if (!shops_.empty()) {
      const double critical = shops_[best].steady_state(counts[best]).critical;
      return frequency(best_rate.value_or(0), {critical, 0}) * static_cast<double>(needed(best));
    }
    if (!standby_.empty()) return std::nullopt;
    if (!mixes() && size() > 1 && !are_alike_) return mixing().frequency_of_parts(counts);
    const BetaSplit cause = split(best);
    const double common_rate = has_beta() ? beta(best) * best_rate.value_or(0) : 0;
    double sum = frequency(common_rate, of_parts(counts).chance);
    for (std::size_t i = 0; i < size(); ++i) {
      if (counts[i] == 0 || parts_[i].works == 0) continue;
      const std::optional<double> rate = options_[i].repaired_rate(mission_);
      if (!rate && parts_[i].fails == 0) continue;
      if (!rate || *rate < common_rate) return std::nullopt;
      const Probability own = cause.independent(parts_[i]);
      const auto count = static_cast<double>(counts[i]--);
      sum += cause.spared.works * count * frequency(*rate - common_rate, own) *
             critical(counts, i, cause);
      ++counts[i];
    }
    return sum;
  }

  /// The chance that `others` fall short, but not with one more working part of the option.
  [[nodiscard]] double critical(const Counts& others, std::size_t option,
                                const BetaSplit& cause) const {
    if (!mixes()) {
      if (needed(option) > others[option] + 1) return 0;
      return binomial(others[option], cause.independent(parts_[option]))[needed(option) - 1];
    }
    const Probability* without = covers(others, cause).data();
    const Probability with = levels_.with_one_working(without, option);
    return std::max(0.0,
                    with.fails < 0.5 ? without->fails - with.fails : with.works - without->works);
  }

  std::vector<Datasheet> options_;
  SubsystemRules rules_;
  Mission mission_;
  std::vector<Probability> parts_;
  Probability existing_;
  bool is_plain_ = false;  ///< Bought parts in parallel, and no more.
  bool has_beta_ = false;
  bool are_alike_ = false;  ///< Whether some option has a formula only among its own kind.
  SupplyLevels levels_;
  std::vector<RepairShop> shops_;         ///< By option, if that is the model.
  mutable std::vector<Standby> standby_;  ///< Likewise.
  mutable std::map<std::pair<std::size_t, std::size_t>, Probability>
      tested_;  ///< By option and count.
  mutable std::vector<Probability> covers_;
  mutable Counts held_;
};

}  // namespace grapopt::detail
