// One thread of the search for good designs of a large system: runs of annealing, each on a small
// diagram that is right near the design in hand.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "grapopt/evaluate/compile.hpp"
#include "grapopt/evaluate/diagram/likely_part.hpp"
#include "grapopt/exact/redundancy/search/annealer.hpp"
#include "grapopt/exact/redundancy/search/corridor.hpp"

namespace grapopt::detail {

/// Only reads the question, so explorers may run side by side.
class Explorer {
 public:
  /// `whole` is the system's diagram, or null if it has none.
  Explorer(const Question& question, const std::vector<Menu>& menus, const System& system,
           const Graph* whole, std::uint64_t seed)
      : question_(question),
        menus_(menus),
        system_(system),
        whole_(whole),
        random_(seed),
        annealer_(question, menus) {
    const auto end = menus.begin() + static_cast<std::ptrdiff_t>(system.components());
    if (system.network() != nullptr && std::any_of(menus.begin(), end, is_optional)) {
      corridor_ = std::make_unique<Corridor>(*system.network(), question, menus);
    }
  }

  /// Searches for about `work`, and returns the best design met.
  MenuDesign run(double work, const Stop& stop) {
    MenuDesign best;
    for (credit_ += work; credit_ > 0; credit_ -= annealer_.take_work() + 2000) {
      MenuDesign found = explore(stop);
      if (found.loss < best.loss) best = found;
      consider(std::move(found));
    }
    return best;
  }

  /// Goes on from another's design, if that is better than any that it has had of late.
  void follow(const MenuDesign& design) {
    if (!(design.loss < record_)) return;
    current_ = design;
    record_ = design.loss;
    stale_ = 0;
  }

  /// A design that it took to be feasible was not, so its diagrams must keep more.
  void distrust() {
    width_ = std::min(2 * width_, kMostWidth);
    margin_ = std::min(3 * margin_, 0.3);
    current_ = {};
    record_ = kInfinity;
    runs_left_ = 0;
  }

 private:
  /// How much worse a design it moves to on average, in what a subsystem spends.
  static constexpr double kSetback = 0.15;
  static constexpr std::size_t kPatience = 100;  ///< Runs without a record before a fresh start.
  static constexpr std::size_t kNodesPerLevel = 40;  ///< In a working graph, or twice as many.
  static constexpr std::size_t kMostWidth = 1 << 13;

  void consider(MenuDesign found) {
    ++stale_;
    if (found.loss < record_) {
      record_ = found.loss;
      patience_ = std::max(patience_, 2 * std::exchange(stale_, 0));
    }
    const double tolerance = -kSetback * std::log(1 - random_.uniform());
    if (found.loss < kInfinity &&
        (current_.mixes.empty() || annealer_.setback(current_, found) <= tolerance)) {
      current_ = std::move(found);
    }
  }

  MenuDesign explore(const Stop& stop) {
    if (stale_ > patience_) {
      current_ = {};
      record_ = kInfinity;
      stale_ = 0;
      patience_ = kPatience;
    }
    const bool is_fresh = current_.mixes.empty();
    std::vector<std::size_t> mixes = current_.mixes;
    for (std::size_t i = 0; is_fresh && i < menus_.size(); ++i) {
      mixes.push_back(corridor_ && is_optional(menus_[i]) ? menus_[i].size() - 1
                                                          : random_.below(menus_[i].size()) / 2);
    }
    try {
      if (corridor_) {
        open_corridor(mixes, is_fresh, stop);
      } else if (runs_left_ == 0 || is_fresh) {
        set_graph(system_, mixes, stop);
        set_working(mixes);
        runs_left_ = is_fresh ? 1 : 8;
      }
    } catch (const LimitError&) {
      credit_ -= 1e7;
      runs_left_ = 0;  // The graphs are gone.
      return {};
    }
    if (!corridor_) --runs_left_;
    return anneal(std::move(mixes), stop);
  }

  void open_corridor(std::vector<std::size_t>& mixes, bool is_fresh, const Stop& stop) {
    Corridor& corridor = *corridor_;
    corridor.open(mixes);
    const double noise = 2 * random_.uniform();
    const bool closes = !is_fresh && random_.chance(0.5);
    if (closes) corridor.close_some(1 + random_.below(3), mixes, random_);
    if (is_fresh || closes || random_.chance(0.3))
      corridor.add_routes(random_.uniform(0.1, 1.5), noise, mixes, random_);
    for (std::size_t i = 0, routes = is_fresh ? 1 + random_.below(3) : 0;
         i < routes + extra_routes_; ++i) {
      corridor.add_routes(random_.uniform(2, 20), noise, mixes, random_);
    }
    for (std::size_t ears = random_.below(4); ears > 0; --ears)
      corridor.add_ear(noise, mixes, random_);
    corridor.add_chords(random_.uniform(), random_);
    credit_ -= 300 * static_cast<double>(system_.components());
    set_graph(without(system_, corridor.outside()), mixes, stop);
    // What is optional and cannot matter there is not bought, nor visited.
    std::vector<Level>& levels = own_.levels;
    const auto idle = std::find_if(levels.begin(), levels.end(),
                                   [](const Level& level) { return level.nodes.empty(); });
    const auto is_dropped = [&](const Level& level) {
      const Menu& menu = menus_[level.component];
      if (is_optional(menu)) mixes[level.component] = menu.size() - 1;
      return is_optional(menu) || menu.size() == 1;
    };
    levels.erase(std::remove_if(idle, levels.end(), is_dropped), levels.end());
    set_working(mixes);
  }

  /// Halfway from the design to the cheapest mixes, so that its neighbours' failures look likely.
  [[nodiscard]] std::vector<Probability> softened(const std::vector<std::size_t>& mixes) const {
    std::vector<Probability> chances;
    for (std::size_t i = 0; i < mixes.size(); ++i) {
      const Menu& menu = menus_[i];
      const double weakest = menu[menu.size() - (is_optional(menu) ? 2 : 1)].chance.fails;
      const double own = std::max(menu[mixes[i]].chance.fails, weakest * 1e-3);
      chances.push_back(Probability::of_failing(std::sqrt(own * weakest)));
    }
    return chances;
  }

  void set_graph(const System& system, const std::vector<std::size_t>& mixes, const Stop& stop) {
    is_exact_ = true;
    graph_ = whole_;
    if (corridor_ || whole_ == nullptr) {
      own_ = likely_graph(system, softened(mixes), width_,
                          question_.tracker().context().memory_limit / 8, is_exact_, stop);
      credit_ -=
          static_cast<double>((is_exact_ ? 100 : 600) * own_.nodes() + 300 * own_.levels.size());
      graph_ = &own_;
    }
  }

  /// Sets `working_` to the likely part of `graph_`, if that is much smaller.
  void set_working(const std::vector<std::size_t>& mixes) {
    working_.reset();
    const auto room = kNodesPerLevel * graph_->levels.size() * (1 + random_.below(2));
    if (graph_->nodes() <= 2 * room) return;
    working_ = likely_part(*graph_, softened(mixes), room);
    credit_ -= 40 * static_cast<double>(graph_->nodes());
  }

  [[nodiscard]] double failure_on(const Graph& graph, const std::vector<std::size_t>& mixes) {
    std::vector<Probability> chances;
    for (std::size_t i = 0; i < mixes.size(); ++i) chances.push_back(menus_[i][mixes[i]].chance);
    credit_ -= 4 * static_cast<double>(graph.nodes());
    return failure_values(graph, chances)[0][graph.root];
  }

  MenuDesign anneal(std::vector<std::size_t> mixes, const Stop& stop) {
    const auto between = [&](double low, double high) {
      return low * std::pow(high / low, random_.uniform());
    };
    Annealer::Schedule schedule;
    schedule.sweeps = static_cast<std::size_t>(corridor_ ? between(12, 50) : between(20, 150));
    schedule.heat = between(0.05, 0.35);
    schedule.overshoot = random_.chance(0.5) ? 0 : random_.uniform(0, 3);
    const double safety = is_exact_ ? 1 : 1 + margin_;
    schedule.bias = safety;
    if (working_ && !current_.mixes.empty()) {
      const double seen = failure_on(*working_, mixes);
      if (seen > 0) schedule.bias *= std::min(failure_on(*graph_, mixes) / seen, 1.2);
    }
    MenuDesign found =
        annealer_.run(working_ ? *working_ : *graph_, mixes, schedule, random_, stop);
    if (corridor_)
      extra_routes_ = found.mixes.empty() && current_.mixes.empty()
                          ? std::min<std::size_t>(extra_routes_ + 1, 12)
                          : 0;
    if (!working_ || found.mixes.empty()) return found;
    if (!current_.mixes.empty() && annealer_.setback(current_, found) > 0.5) return {};
    // The larger diagram has the last word, and may mend the design a little.
    return annealer_.run(*graph_, found.mixes, {4, 0.02, 0, safety}, random_, stop);
  }

  const Question& question_;
  const std::vector<Menu>& menus_;
  const System& system_;
  const Graph* whole_;
  Random random_;
  Annealer annealer_;
  std::unique_ptr<Corridor> corridor_;
  const Graph* graph_ = nullptr;  ///< `whole_` or `own_`.
  Graph own_;
  std::optional<Graph> working_;
  bool is_exact_ = true;  ///< Whether `graph_` is.
  std::size_t width_ = 512;
  double margin_ = 1e-3;
  std::size_t runs_left_ = 0;  ///< On these graphs.
  std::size_t extra_routes_ = 0;
  MenuDesign current_;
  double record_ = kInfinity;  ///< The least loss since the last fresh start.
  std::size_t stale_ = 0;
  std::size_t patience_ = kPatience;
  double credit_ = 0;
};

}  // namespace grapopt::detail
