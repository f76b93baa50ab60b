// For systems too large for the tables of the prover: explorers look for designs while the covering
// bound rises. A fixed number of each advance in slices, and learn of each other only between
// slices, so a seed fixes the result on any number of threads.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "grapopt/core/side_by_side.hpp"
#include "grapopt/exact/redundancy/cover/bound.hpp"
#include "grapopt/exact/redundancy/search/explorer.hpp"
#include "grapopt/exact/redundancy/stages.hpp"

namespace grapopt::detail {

class LargeSearch {
 public:
  /// `whole` is the system's diagram, or null if it has none.
  LargeSearch(Question& question, const SubsystemMenus& menus, const System& system,
              const Graph* whole, Accept accept)
      : question_(question),
        menus_(menus.menus),
        accept_(std::move(accept)),
        has_diagram_(whole != nullptr) {
    const RunContext& context = question.tracker().context();
    Random seeds(stream_seed(context.seed, 2));
    explorers_.reserve(kExplorers);
    for (std::size_t i = 0; i < kExplorers; ++i)
      explorers_.emplace_back(question, menus_, system, whole, seeds.next());
    std::size_t columns = 0;
    for (const Menu& menu : menus_) columns += menu.size();
    if (!menus.complete || columns > kMostColumns) return;
    if (whole == nullptr) likely_ = likely_when_weakest(system, context);
    bound_ = std::make_unique<CoverBound>(question, menus_, system, likely_ ? &*likely_ : whole);
  }
  LargeSearch(const LargeSearch&) = delete;
  LargeSearch& operator=(const LargeSearch&) = delete;

  /// For about `effort`, in multiplications on all threads.
  Verdict run(double effort) {
    const RunContext& context = question_.tracker().context();
    for (const double end = spent_ + effort; spent_ < end;) {
      if (question_.closed()) return Verdict::proved;
      const double slice = std::clamp(spent_ / 8, 2e6, 1e8);
      // The bound needs a design to aim at, or else the sign that there may be none.
      const std::size_t walks = bound_ && spent_ >= kHeadStart ? bound_->plan() : 0;
      const bool is_stale = spent_ > kLongSearch && spent_ > 4 * improved_at_;
      const double searching = slice * (walks == 0 ? 1 : is_stale ? 0.25 : 0.5);
      std::vector<MenuDesign> found(kExplorers);
      side_by_side(
          walks + kExplorers, usable_threads(context.threads), context.stop,
          [&](std::size_t task, const Stop& stop) {
            if (task < walks)
              return bound_->run(task, (slice - searching) / static_cast<double>(walks), stop);
            found[task - walks] = explorers_[task - walks].run(searching / kExplorers, stop);
          });
      spent_ += slice;
      offer(found);
      if (walks == 0) continue;
      for (const auto& mixes : bound_->gather()) {
        if (!accept_(mixes_of(mixes))) return Verdict::too_coarse;
        // Without a diagram, a design that is refused may still be feasible.
        if (!has_diagram_) bound_->give_up();
      }
      if (bound_->is_complete()) return Verdict::proved;
    }
    return Verdict::unfinished;
  }

 private:
  static constexpr std::size_t kExplorers = 4;
  static constexpr std::size_t kMostColumns = 60'000;
  static constexpr double kHeadStart = 4e7;
  static constexpr double kLongSearch = 4e9;

  /// A graph that understates the unreliability, unless it would have to cover optional links.
  [[nodiscard]] std::optional<Graph> likely_when_weakest(const System& system,
                                                         const RunContext& context) const {
    if (std::any_of(menus_.begin(), menus_.end(), is_optional)) return std::nullopt;
    std::vector<Probability> chances;
    for (const Menu& menu : menus_) chances.push_back(menu[menu.size() - 1].chance);
    try {
      bool is_exact = false;
      return likely_part(
          likely_graph(system, chances, 512, context.memory_limit / 4, is_exact, context.stop),
          chances, 60 * chances.size());
    } catch (const LimitError&) {
      return std::nullopt;
    }
  }

  [[nodiscard]] std::vector<const Mix*> mixes_of(const std::vector<std::size_t>& choices) const {
    std::vector<const Mix*> mixes;
    for (std::size_t i = 0; i < choices.size(); ++i) mixes.push_back(&menus_[i][choices[i]]);
    return mixes;
  }

  void offer(const std::vector<MenuDesign>& found) {
    question_.tracker().count(kExplorers);
    std::vector<std::size_t> order(kExplorers);
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::stable_sort(order.begin(), order.end(),
                     [&](auto a, auto b) { return found[a].loss < found[b].loss; });
    for (const std::size_t i : order) {
      const double before = question_.best_loss();
      if (found[i].loss < before * (1 - 1e-10)) {
        accept_(mixes_of(found[i].mixes));
        if (question_.best_loss() == before) {
          explorers_[i].distrust();
          continue;
        }
        improved_at_ = spent_;
      }
      if (found[i].loss < best_.loss) best_ = found[i];
    }
    // One explorer keeps to the best design, and the others to their own.
    if (best_.loss < kInfinity) explorers_[0].follow(best_);
  }

  Question& question_;
  const std::vector<Menu>& menus_;
  Accept accept_;
  bool has_diagram_;
  std::optional<Graph> likely_;
  std::vector<Explorer> explorers_;
  std::unique_ptr<CoverBound> bound_;
  MenuDesign best_;
  double spent_ = 0;
  double improved_at_ = 0;
};

}  // namespace grapopt::detail
