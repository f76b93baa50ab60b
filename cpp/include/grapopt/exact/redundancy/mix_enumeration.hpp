// Lists the undominated mixes of one subsystem: count by count for parts of one option, and by
// dynamic programming over the options where they may be mixed.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/exact/redundancy/menu.hpp"
#include "grapopt/exact/shared/question.hpp"
#include "grapopt/problem/redundancy.hpp"

namespace grapopt::detail {

/// Options are numbered as the subsystem's model does.
class MixEnumeration {
 public:
  /// `room` is what the other subsystems leave of each resource.
  MixEnumeration(const RedundancyProblem& problem, const Question& question, std::size_t subsystem,
                 std::vector<double> room, double saturation, std::size_t memory,
                 Traceback& traceback)
      : problem_(problem),
        question_(question),
        stop_(question.tracker().stop()),
        model_(problem.model(subsystem)),
        options_(problem.options_by_subsystem()[subsystem]),
        counts_(problem.counts(subsystem)),
        slots_(question.slots()),
        room_(std::move(room)),
        saturation_(saturation),
        memory_(memory),
        traceback_(traceback),
        found_(slots_) {
    for (std::size_t i = 0; i < model_.size(); ++i) {
      installed_.push_back(model_.installed(i));
      held_ += installed_[i];
    }
  }

  /// Empty if no mix meets the counts within the room.
  Menu menu() {
    const auto most = std::max_element(installed_.begin(), installed_.end());
    if (held_ > counts_.max_per_subsystem || (held_ > 0 && *most > counts_.max_per_option))
      return found_;
    if (options_.empty() || (held_ == 0 && counts_.min_per_subsystem == 0)) {
      keep({}, {}, kNone, std::vector<double>(slots_).data());
    }
    if (model_.mixes()) add_mixed();
    // Parts of one option are also the fallback where there are too many mixes.
    for (std::size_t i = 0; i < model_.size() && (!model_.mixes() || !complete_); ++i) {
      if (installed_[i] == held_) add_like_parts(i);
    }
    std::vector<std::size_t> kept = found_.undominated();
    thin(kept, slots_ + 1);
    return found_.subset(kept);
  }

  /// False if there were too many mixes to keep.
  [[nodiscard]] bool complete() const { return complete_; }

 private:
  static constexpr std::size_t kMaxMixes = 60'000;
  static constexpr std::size_t kMaxNumbers = 10'000'000;  ///< In all the columns of those mixes.
  static constexpr std::size_t kThinnedMixes = 500;
  static constexpr double kRounding = 1e-15;

  void keep(Probability chance, Probability optimistic, std::size_t trace, const double* use) {
    found_.add({model_.with_existing(chance), model_.with_existing(optimistic), trace}, use);
  }

  [[nodiscard]] double amount(std::size_t option, std::size_t slot) const {
    return question_.amount(options_[option], slot);
  }

  /// How many parts of an option a mix may hold, installed ones included. With more it would break
  /// a limit, or contain a mix that has saturated.
  std::size_t most_useful(std::size_t option) {
    auto bought = static_cast<double>(problem_.most_allowed(options_[option]));
    for (std::size_t r = 0; r < slots_; ++r) {
      if (amount(option, r) > 0)
        bought = std::min(bought, std::floor(room_[r] / amount(option, r)));
    }
    const std::size_t allowed =
        installed_[option] + static_cast<std::size_t>(std::clamp(bought, 0.0, 1e15));
    const std::size_t computable = std::min(allowed, model_.max_parts(option));
    const std::size_t useful = std::max({model_.enough(option, saturation_, computable),
                                         counts_.min_per_subsystem, installed_[option]});
    complete_ = complete_ && std::min(useful, allowed) <= computable;
    return std::min(useful, computable);
  }

  void add_like_parts(std::size_t option) {
    const bool was_complete = complete_;
    const std::size_t most = most_useful(option);
    const Probability best = model_.best(option);
    std::vector<double> use(slots_);
    // Of the counts that are too few to work, only the least is of use.
    for (std::size_t count = std::max({counts_.min_per_subsystem, held_, std::size_t{1}});
         count <= most; count = std::max(count + 1, model_.needed(option))) {
      stop_.check();
      const std::size_t bought = count - held_;
      for (std::size_t r = 0; r < slots_; ++r)
        use[r] = static_cast<double>(bought) * amount(option, r);
      const Probability chance = model_.like_parts(option, count, stop_).chance;
      // Rounding may leave the last count a little short of saturating.
      const bool saturates = chance.fails - best.fails <=
                             saturation_ * (1 + Question::kTolerance) + kRounding * best.fails;
      const bool stands_in = saturates && best.fails < chance.fails;
      keep(chance, stands_in ? best : chance, traceback_.parts(options_[option], bought),
           use.data());
      if (!saturates) continue;
      complete_ = was_complete;  // Whether more parts could be evaluated no longer matters.
      break;
    }
  }

  /// A beta factor depends on the best part, so each option takes its turn at being that.
  void add_mixed() {
    const std::size_t best_installed = model_.best_option(installed_);
    if (!model_.has_beta() || best_installed != kNone) add_mixes_under(best_installed, false);
    for (std::size_t i = 0; i < model_.size() && model_.has_beta(); ++i) {
      if (best_installed == kNone || model_.is_better(i, best_installed)) add_mixes_under(i, true);
    }
  }

  // While it is built, a menu has the chances of parts without their common cause, and further
  // columns: the chance of missing each lower level of the demand, and then the number of parts.
  [[nodiscard]] std::size_t count_column() const { return slots_ + model_.levels().size() - 1; }

  /// The mixes with no part better than `best`, of which one is bought if `buy_best`.
  void add_mixes_under(std::size_t best, bool buy_best) {
    cause_ = model_.has_beta() ? model_.split(best) : BetaSplit{};
    std::vector<std::size_t> left(model_.size());
    std::size_t total = held_ + (buy_best ? 1 : 0);
    const std::vector<std::size_t> options = undominated_options(best);
    for (const std::size_t i : options) total += left[i] = most_useful(i) - installed_[i];
    const bool count_binds = total > counts_.max_per_subsystem;

    std::vector<Probability> covers(model_.levels().size());
    std::vector<double> use(count_column() + 1);
    for (std::size_t i = 0; i < model_.size(); ++i) add_parts(covers, use, i, installed_[i], 0);
    if (buy_best) {
      const std::size_t allowed = problem_.most_allowed(options_[best]);
      add_parts(covers, use, best, 1, 1);
      if (allowed == 0 || !fits(use.data(), room_)) return;
      left[best] = std::min(left[best], allowed - 1);
    }
    Menu menu(use.size());
    menu.add(partial_mix(covers[0], buy_best ? traceback_.parts(options_[best], 1) : kNone),
             use.data());

    for (const std::size_t i : options) {
      // Bundles of 1, 2, 4, ... parts and a remainder add up to every count.
      for (std::size_t bundle = 1; left[i] > 0; bundle *= 2) {
        const std::size_t count = std::min(bundle, left[i]);
        left[i] -= count;
        menu = with_bundle(std::move(menu), i, count, count_column() + (count_binds ? 1 : 0));
      }
    }
    for (std::size_t i = 0; i < menu.size(); ++i) {
      if (lacking(menu, i) != 0) continue;
      keep(in_series(cause_.spared, menu[i].chance), in_series(cause_.spared, menu[i].optimistic),
           menu[i].trace, menu.use(i));
    }
  }

  /// Without the options better than `best`, and those that another matches in every way, unless
  /// that other may run out.
  [[nodiscard]] std::vector<std::size_t> undominated_options(std::size_t best) const {
    const bool sizes_matter = model_.has_demand();
    std::vector<std::size_t> options;
    Menu single(slots_ + (sizes_matter ? 1 : 0));
    std::vector<double> use(slots_ + 1);
    for (std::size_t i = 0; i < model_.size(); ++i) {
      if (model_.has_beta() && model_.is_better(i, best)) continue;
      for (std::size_t r = 0; r < slots_; ++r) use[r] = amount(i, r);
      use[slots_] = -model_.capacity(i);
      single.add({model_.part(i), model_.part(i), kNone}, use.data());
      options.push_back(i);
    }
    if (counts_.max_per_option < counts_.max_per_subsystem) return options;
    std::vector<std::size_t> kept = single.undominated();
    for (std::size_t& index : kept) index = options[index];
    return kept;
  }

  /// Of the `count` parts, `bought` use resources.
  void add_parts(std::vector<Probability>& covers, std::vector<double>& use, std::size_t option,
                 std::size_t count, std::size_t bought) const {
    model_.levels().add(covers.data(), option, cause_.independent(model_.part(option)), count,
                        stop_);
    for (std::size_t r = 0; r < slots_; ++r)
      use[r] += static_cast<double>(bought) * amount(option, r);
    for (std::size_t level = 1; level < covers.size(); ++level)
      use[slots_ + level - 1] = covers[level].fails;
    use[count_column()] += static_cast<double>(count);
  }

  [[nodiscard]] Mix partial_mix(Probability chance, std::size_t trace) const {
    return {chance,
            chance.fails <= saturation_ * (1 + Question::kTolerance) ? Probability{1, 0} : chance,
            trace};
  }

  [[nodiscard]] std::size_t lacking(const Menu& menu, std::size_t i) const {
    const std::size_t least = counts_.min_per_subsystem;
    return least - std::min(least, static_cast<std::size_t>(menu.use(i)[count_column()]));
  }

  Menu with_bundle(Menu menu, std::size_t option, std::size_t count, std::size_t compared) {
    const std::size_t before = menu.size();
    std::vector<Probability> covers(model_.levels().size());
    std::vector<double> use;
    for (std::size_t i = 0; i < before; ++i) {
      if (i % (1 + kMaxMixes / (count * covers.size())) == 0) stop_.check();
      if (menu[i].optimistic.fails == 0 && lacking(menu, i) == 0) continue;
      use.assign(menu.use(i), menu.use(i) + menu.resources());
      if (use.back() + static_cast<double>(count) > static_cast<double>(counts_.max_per_subsystem))
        continue;
      covers[0] = menu[i].chance;
      for (std::size_t level = 1; level < covers.size(); ++level) {
        covers[level] = Probability::of_failing(use[slots_ + level - 1]);
      }
      add_parts(covers, use, option, count, count);
      if (fits(use.data(), room_)) menu.add(partial_mix(covers[0], menu[i].trace), use.data());
    }
    std::vector<std::size_t> kept =
        menu.undominated(compared, [&](std::size_t i) { return lacking(menu, i); });
    thin(kept, menu.resources());
    const std::size_t added = traceback_.parts(options_[option], count);
    for (const std::size_t i : kept) {
      if (i >= before) menu[i].trace = traceback_.sum(menu[i].trace, added);
    }
    return menu.subset(kept);
  }

  /// Past the limits, keeps an even sample for the local search.
  void thin(std::vector<std::size_t>& kept, std::size_t columns) {
    complete_ = complete_ && kept.size() <= std::min(kMaxMixes, kMaxNumbers / columns) &&
                traceback_.bytes() <= memory_;
    if (complete_ || kept.size() <= kThinnedMixes) return;
    // The least reliable mixes are the smallest, and the only ones sure to fit.
    const std::size_t sampled = kept.size() - kThinnedMixes / 2;
    std::vector<std::size_t> sample;
    for (std::size_t i = 0; i < kept.size();
         i += i < sampled ? 1 + 2 * sampled / kThinnedMixes : 1) {
      sample.push_back(kept[i]);
    }
    kept = std::move(sample);
  }

  const RedundancyProblem& problem_;
  const Question& question_;
  const Stop& stop_;
  const SubsystemModel& model_;
  const std::vector<std::size_t>& options_;  ///< As the catalogue numbers them.
  const Counts& counts_;
  std::size_t slots_;
  std::vector<double> room_;
  double saturation_;
  std::size_t memory_;
  Traceback& traceback_;
  SubsystemModel::Counts installed_;
  std::size_t held_ = 0;  ///< All that is installed.
  BetaSplit cause_;
  Menu found_;
  bool complete_ = true;
};

}  // namespace grapopt::detail
