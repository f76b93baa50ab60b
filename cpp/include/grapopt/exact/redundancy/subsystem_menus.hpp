// Reduces each subsystem's options to its undominated mixes.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "grapopt/exact/redundancy/menu.hpp"
#include "grapopt/exact/shared/question.hpp"
#include "grapopt/problem/redundancy.hpp"

namespace grapopt::detail {

class SubsystemMenus {
 public:
  /// A mix that fails with probability `saturation` or less takes no further parts.
  SubsystemMenus(RedundancyProblem& problem, const Question& question, double saturation)
      : problem_(problem),
        question_(question),
        catalogue_(problem.catalogue()),
        resources_(question.slots()),
        saturation_(saturation) {
    const auto& by_subsystem = problem.options_by_subsystem();
    const std::vector<Probability> fixed = problem.subsystems(Point(catalogue_.options.size()));
    std::vector<double> spare = question.limits();
    for (const auto& options : by_subsystem) {
      for (std::size_t r = 0; r < resources_; ++r) spare[r] -= least_use(options, r);
    }
    for (std::size_t i = 0; i < by_subsystem.size(); ++i) {
      std::vector<double> room = spare;
      for (std::size_t r = 0; r < resources_; ++r) room[r] += least_use(by_subsystem[i], r);
      if (by_subsystem[i].empty()) {
        menus.emplace_back(resources_)
            .add({fixed[i], fixed[i], kNone}, std::vector<double>(resources_).data());
      } else {
        menus.push_back(enumerate(i, std::move(room)));
      }
      held_ += menus.back().size() * (sizeof(Mix) + resources_ * sizeof(double));
    }
  }

  [[nodiscard]] bool any_empty() const {
    return std::any_of(menus.begin(), menus.end(), [](const Menu& m) { return m.size() == 0; });
  }

  /// The most unreliability that saturation takes off any design.
  [[nodiscard]] double hidden() const { return saturation_ * static_cast<double>(menus.size()); }

  /// The design that a list of traces makes.
  [[nodiscard]] Point design(std::vector<std::size_t> chosen) const {
    Point point(catalogue_.options.size());
    traceback.add_to(point, std::move(chosen));
    return point;
  }

  std::vector<Menu> menus;  ///< By component.
  Traceback traceback;
  bool saturated = false;  ///< Some mix stands in for larger ones.
  bool complete = true;    ///< False if there were too many mixes to keep, so nothing is provable.

 private:
  static constexpr std::size_t kMaxMixes = 60'000;
  static constexpr std::size_t kThinnedMixes = 500;

  [[nodiscard]] double amount(std::size_t option, std::size_t r) const {
    return question_.amount(option, r);
  }

  [[nodiscard]] double least_use(const std::vector<std::size_t>& options, std::size_t r) const {
    double least = options.empty() ? 0 : kInfinity;
    for (const std::size_t option : options) least = std::min(least, amount(option, r));
    return least * static_cast<double>(catalogue_.counts.min_per_subsystem);
  }

  /// Without the options that another matches in every way, unless that other may run out.
  [[nodiscard]] std::vector<std::size_t> undominated_options(std::size_t subsystem) const {
    const std::vector<std::size_t>& options = problem_.options_by_subsystem()[subsystem];
    std::vector<std::size_t> all(options.size());
    std::iota(all.begin(), all.end(), std::size_t{0});
    if (catalogue_.counts.max_per_option < catalogue_.counts.max_per_subsystem) return all;
    Menu single(resources_);
    std::vector<double> use(resources_);
    for (const std::size_t place : all) {
      for (std::size_t r = 0; r < resources_; ++r) use[r] = amount(options[place], r);
      const Probability part = problem_.model(subsystem).part(place);
      single.add({part, part, kNone}, use.data());
    }
    return single.undominated();
  }

  [[nodiscard]] std::size_t most_useful(std::size_t subsystem, std::size_t place,
                                        const std::vector<double>& room) {
    const std::size_t option = problem_.options_by_subsystem()[subsystem][place];
    const SubsystemModel& model = problem_.model(subsystem);
    double most = model.part(place).works == 0 ? 0 : 1;
    if (saturation_ > 0) most += model.enough(place, saturation_);
    most = std::max(most, static_cast<double>(catalogue_.counts.min_per_subsystem));
    most = std::min(most, static_cast<double>(problem_.most_allowed(option)));
    for (std::size_t r = 0; r < resources_; ++r) {
      if (amount(option, r) > 0) most = std::min(most, std::floor(room[r] / amount(option, r)));
    }
    complete = complete && most <= Allocation::kMaxCount;
    return static_cast<std::size_t>(std::clamp<double>(most, 0, Allocation::kMaxCount));
  }

  /// While it is built, a menu has the number of parts as one more resource.
  Menu enumerate(std::size_t subsystem, std::vector<double> room) {
    const std::vector<std::size_t> places = undominated_options(subsystem);
    std::vector<std::size_t> most;
    std::size_t total = 0;
    for (const std::size_t place : places)
      total += most.emplace_back(most_useful(subsystem, place, room));
    const bool count_binds = total > catalogue_.counts.max_per_subsystem;
    room.push_back(static_cast<double>(catalogue_.counts.max_per_subsystem));
    Menu menu(resources_ + 1);
    menu.add({}, std::vector<double>(resources_ + 1).data());
    for (std::size_t i = 0; i < places.size(); ++i) {
      // Bundles of 1, 2, 4, ... parts and a remainder add up to every count.
      for (std::size_t left = most[i], bundle = 1; left > 0; bundle *= 2) {
        question_.tracker().stop().check();
        const std::size_t count = std::min(bundle, left);
        left -= count;
        menu = with_bundle(std::move(menu), subsystem, places[i], count, room,
                           resources_ + (count_binds ? 1 : 0));
      }
    }
    Menu allowed(resources_);
    for (std::size_t i = 0; i < menu.size(); ++i) {
      if (lacking(menu, i) != 0) continue;
      allowed.add(menu[i], menu.use(i));
      saturated = saturated || menu[i].saturated();
    }
    return allowed.subset(allowed.undominated());
  }

  [[nodiscard]] std::size_t lacking(const Menu& menu, std::size_t i) const {
    const std::size_t least = catalogue_.counts.min_per_subsystem;
    return least - std::min(least, static_cast<std::size_t>(menu.use(i)[resources_]));
  }

  Menu with_bundle(Menu menu, std::size_t subsystem, std::size_t place, std::size_t count,
                   const std::vector<double>& room, std::size_t compared) {
    const std::size_t option = problem_.options_by_subsystem()[subsystem][place];
    const Probability bundle = problem_.model(subsystem).bundle(place, count);
    const std::size_t before = menu.size();
    std::vector<double> use(resources_ + 1);
    for (std::size_t i = 0; i < before; ++i) {
      if (menu[i].optimistic.fails == 0 && lacking(menu, i) == 0) continue;
      for (std::size_t r = 0; r <= resources_; ++r) {
        use[r] =
            menu.use(i)[r] + static_cast<double>(count) * (r < resources_ ? amount(option, r) : 1);
      }
      if (!fits(use.data(), room)) continue;
      const Probability chance = SubsystemModel::joined(menu[i].chance, bundle);
      menu.add({chance, chance.fails <= saturation_ ? Probability{1, 0} : chance, menu[i].trace},
               use.data());
    }
    std::vector<std::size_t> kept =
        menu.undominated(compared, [&](std::size_t i) { return lacking(menu, i); });
    thin(kept);
    const std::size_t added = traceback.parts(option, count);
    for (const std::size_t i : kept) {
      if (i >= before) menu[i].trace = traceback.sum(menu[i].trace, added);
    }
    return menu.subset(kept);
  }

  /// Past the limits, keeps an even sample for the local search.
  void thin(std::vector<std::size_t>& kept) {
    complete = complete && kept.size() <= kMaxMixes &&
               held_ + traceback.bytes() <= question_.tracker().context().memory_limit / 2;
    if (complete || kept.size() <= kThinnedMixes) return;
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
  const Catalogue& catalogue_;
  std::size_t resources_;
  double saturation_;
  std::size_t held_ = 0;
};

}  // namespace grapopt::detail
