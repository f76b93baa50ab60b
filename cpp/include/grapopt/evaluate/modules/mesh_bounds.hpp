// The value of one network module, by sweeps that keep all its states or only the likeliest.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/core/side_by_side.hpp"
#include "grapopt/evaluate/diagram/link_order.hpp"
#include "grapopt/evaluate/diagram/mesh_sweep.hpp"
#include "grapopt/evaluate/importance.hpp"

namespace grapopt::detail {

/// By part. A mesh's own inputs are always exact.
struct PartBounds {
  std::vector<Probability> best;
  std::vector<Probability> worst;
};

/// Parts with their Birnbaum importance to one module.
using Slopes = std::vector<std::pair<std::size_t, double>>;

/// The distance between two bounds, as a share of the upper bound on the rarer outcome.
inline double spread_of(Probability best, Probability worst) {
  if (worst.fails <= best.works) return worst.fails > 0 ? 1 - best.fails / worst.fails : 0;
  return best.works > 0 ? 1 - worst.works / best.works : 0;
}

class MeshBounds {
 public:
  /// Its value goes to `part`, or those of its sinks to their selectors.
  MeshBounds(const Mesh& mesh, std::size_t part, std::size_t memory_limit, const Stop& stop)
      : mesh_(mesh),
        outputs_(mesh.selectors.empty() ? std::vector{part} : mesh.selectors),
        memory_limit_(memory_limit),
        orders_(LinkOrderSearch(mesh).best(
            mesh.links.size() < kManyLinks ? kFirstOrders : kSideBySide, stop)),
        narrowest_(orders_[0].links),
        is_small_(orders_[0].expected_nodes < 1e6),
        width_(std::clamp<std::size_t>(128 * kManyLinks / 4 / (mesh.links.size() + 1), 8, 128)) {}

  [[nodiscard]] bool is_small() const { return is_small_; }

  void forget(PartBounds& parts) const {
    for (const std::size_t part : outputs_) {
      parts.best[part] = {1, 0};
      parts.worst[part] = {0, 1};
    }
  }

  /// Sets the exact value, or throws `LimitError`; sooner unless `is_patient`. Returns false if it
  /// has been tried before.
  bool settle(PartBounds& parts, Slopes* slopes, bool is_patient, const Stop& stop) {
    if (std::exchange(was_tried_, true)) return false;
    std::vector<Probability> copy;
    BeamOptions options{memory_limit_, slopes != nullptr || has_selectors(), weights(parts, copy)};
    if (!is_patient) options.patience = 2;
    Beam beam = sweep_mesh(mesh_, narrowest_, options, stop);
    const std::vector<Probability> values = values_of(beam, parts);
    for (std::size_t i = 0; i < values.size(); ++i) {
      parts.best[outputs_[i]] = parts.worst[outputs_[i]] = normalized(values[i]);
    }
    if (slopes != nullptr) *slopes = slopes_of(std::move(beam.graph), parts);
    return true;
  }

  /// Sweeps `growth` times as wide as before, in the orders that have done best, unless the bounds
  /// are already within `allowed` of each other. Returns the work of a sweep, in bytes of states.
  double narrow(PartBounds& parts, double growth, double allowed, std::size_t threads,
                const Stop& stop) {
    const auto width =
        static_cast<std::size_t>(std::min(growth * static_cast<double>(width_), most_width_));
    if (orders_.empty() || dropped_ <= allowed || (growth > 1 && 4 * width < 5 * width_)) return 0;
    width_ = width;
    std::vector<Probability> copy;
    BeamOptions options{memory_limit_ / kSideBySide, has_selectors(), weights(parts, copy), width_};
    // All the states below the floor together stay within what is allowed.
    floor_ = options.floor = allowed / static_cast<double>(4 * width_ * levels());
    std::vector<Outcome> outcomes(orders_.size());
    side_by_side(
        orders_.size(), std::min(threads, kSideBySide), stop,
        [&](std::size_t i, const Stop& own) { outcomes[i] = sweep(i, options, parts, own); });
    double work = 0;
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      orders_[i].expected_nodes = outcomes[i].values.empty() ? kInfinity : outcomes[i].dropped;
      work = std::max(work, outcomes[i].work);
      tighten(outcomes[i], parts);
    }
    keep_best_orders();
    return work;
  }

  /// From the states that the last sweep kept, or as many as can be recorded.
  [[nodiscard]] Slopes likely_slopes(const PartBounds& parts, const Stop& stop) const {
    // A part that never fails has an importance too, so its failure must look possible.
    std::vector<Probability> chances = parts.best;
    double rarest = 1;
    for (const Probability chance : chances)
      rarest = chance.fails > 0 ? std::min(rarest, chance.fails) : rarest;
    for (Probability& chance : chances)
      chance = {std::max(chance.works, rarest), std::max(chance.fails, rarest)};
    const std::size_t room = memory_limit_ / recorded_bytes_ + 1;
    const BeamOptions options{kNone, true, &chances, std::min(width_, room), floor_};
    return slopes_of(
        sweep_mesh(mesh_, orders_.empty() ? narrowest_ : orders_[0].links, options, stop).graph,
        parts);
  }

 private:
  static constexpr std::size_t kFirstOrders = 6;
  static constexpr std::size_t kManyLinks = 4000;
  static constexpr std::size_t kSideBySide = 2;  ///< Fixed, so that the threads change no result.

  struct Outcome {
    std::vector<Probability> values;  ///< The mass at each terminal; empty past the limits.
    double dropped = 0;
    double work = 0;
    double most_width = 0;
    std::size_t recorded_bytes = 0;  ///< For a unit of width, with the values of a record.
  };

  [[nodiscard]] bool has_selectors() const { return !mesh_.selectors.empty(); }
  [[nodiscard]] std::size_t levels() const {
    return mesh_.links.size() + 2 * mesh_.nodes + 2 * mesh_.threats.size();
  }

  /// A selector passes a state's whole mass both ways.
  const std::vector<Probability>* weights(const PartBounds& parts,
                                          std::vector<Probability>& copy) const {
    if (!has_selectors()) return &parts.best;
    copy = parts.best;
    for (const std::size_t selector : mesh_.selectors) copy[selector] = {1, 1};
    return &copy;
  }

  [[nodiscard]] Outcome sweep(std::size_t order, const BeamOptions& options,
                              const PartBounds& parts, const Stop& stop) const {
    try {
      Beam beam = sweep_mesh(mesh_, orders_[order].links, options, stop);
      const std::size_t recorded =
          beam.state_bytes + 2 * sizeof(Node) * (beam.nodes / (beam.widest + 1) + 1);
      const std::size_t each =
          options.records ? beam.state_bytes + 3 * sizeof(Node) * levels() : beam.state_bytes;
      return {values_of(beam, parts), beam.dropped,
              static_cast<double>(beam.nodes * beam.state_bytes),
              static_cast<double>(options.memory_limit) / static_cast<double>(each + 1), recorded};
    } catch (const LimitError&) {
      return {};
    }
  }

  /// With selectors, each sink's value is that of the diagram when its selector alone has failed.
  /// There the record counts dropped states as working.
  [[nodiscard]] std::vector<Probability> values_of(Beam& beam, const PartBounds& parts) const {
    if (!has_selectors()) return {beam.reached};
    const std::vector<std::size_t>& sinks = mesh_.selectors;  // Rising, as they were added.
    std::vector<Probability> chances;
    std::vector<std::size_t> levels(sinks.size());
    for (Level& level : beam.graph.levels) {
      const auto place = std::lower_bound(sinks.begin(), sinks.end(), level.component);
      const bool selects = place != sinks.end() && *place == level.component;
      if (selects) levels[static_cast<std::size_t>(place - sinks.begin())] = chances.size();
      chances.push_back(selects ? Probability{1, 0} : parts.best[level.component]);
      level.component = chances.size() - 1;
    }
    const std::vector<Given> failing = failure_given(beam.graph, chances);
    const bool is_supply_rare =
        std::any_of(levels.begin(), levels.end(), [&](auto i) { return failing[i].down > 0.5; });
    const auto working =
        is_supply_rare ? failure_given(beam.graph, chances, kWorks) : std::vector<Given>();
    std::vector<Probability> values;
    for (const std::size_t level : levels) {
      const double works = is_supply_rare ? working[level].down : 1 - failing[level].down;
      values.push_back({std::max(0.0, works - beam.dropped), failing[level].down});
    }
    return values;
  }

  void tighten(const Outcome& outcome, PartBounds& parts) {
    if (outcome.values.empty()) return;
    recorded_bytes_ = outcome.recorded_bytes;
    dropped_ = std::min(dropped_, outcome.dropped);
    most_width_ = std::min(most_width_, outcome.most_width);
    for (std::size_t i = 0; i < outputs_.size(); ++i) {
      const auto [works, fails] = outcome.values[i];
      Probability& best = parts.best[outputs_[i]];
      Probability& worst = parts.worst[outputs_[i]];
      best = {std::min(best.works, works + outcome.dropped), std::max(best.fails, fails)};
      worst = {std::max(worst.works, works), std::min(worst.fails, fails + outcome.dropped)};
    }
  }

  /// Their `expected_nodes` now holds the mass that they dropped.
  void keep_best_orders() {
    std::stable_sort(orders_.begin(), orders_.end(), [](const LinkOrder& a, const LinkOrder& b) {
      return a.expected_nodes < b.expected_nodes;
    });
    while (orders_.size() > kSideBySide ||
           (!orders_.empty() && orders_.back().expected_nodes == kInfinity)) {
      orders_.pop_back();
    }
  }

  static Slopes slopes_of(Graph graph, const PartBounds& parts) {
    Slopes slopes;
    std::vector<Probability> chances;
    for (Level& level : graph.levels) {
      slopes.emplace_back(level.component, 0);
      chances.push_back(parts.best[std::exchange(level.component, chances.size())]);
    }
    const std::vector<double> birnbaum = Diagram(std::move(graph)).birnbaum(chances);
    for (std::size_t i = 0; i < slopes.size(); ++i) slopes[i].second = birnbaum[i];
    return slopes;
  }

  const Mesh& mesh_;
  std::vector<std::size_t> outputs_;
  std::size_t memory_limit_;
  std::vector<LinkOrder> orders_;
  std::vector<std::size_t> narrowest_;
  bool is_small_;
  std::size_t width_;
  bool was_tried_ = false;
  double most_width_ = 1e9;
  std::size_t recorded_bytes_ = 1;
  double floor_ = 0;
  double dropped_ = kInfinity;
};

}  // namespace grapopt::detail
