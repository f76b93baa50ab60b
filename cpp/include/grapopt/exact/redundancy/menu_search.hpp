// An iterated local search for the first good design. Reliability is linear in each subsystem, so
// one pass of Birnbaum importances prices every change to a single subsystem exactly.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <tuple>
#include <utility>
#include <vector>

#include "grapopt/exact/redundancy/subsystem_menus.hpp"

namespace grapopt::detail {

/// Returns the unreliability, and fills in the importances. A call costs about `work`.
struct Oracle {
  std::function<double(const std::vector<Probability>&, std::vector<double>&)> call;
  double work = 0;
};

class MenuSearch {
 public:
  MenuSearch(Question& question, const SubsystemMenus& menus, Oracle oracle, Random& random)
      : question_(question),
        source_(menus),
        menus_(menus.menus),
        oracle_(std::move(oracle)),
        random_(random),
        limits_(question.limits()),
        target_(question.minimizes() ? question.max_failure() : 0),
        held_(menus_.size()) {
    double mixes = 0;
    for (std::size_t i = 0; i < menus_.size(); ++i) {
      if (menus_[i].size() > 1) free_.push_back(i);
      mixes += static_cast<double>(menus_[i].size());
    }
    oracle_.work += 3 * mixes * static_cast<double>(limits_.size() + 1);
    // Where a call is dear, several subsystems move on the strength of one.
    batch_ = oracle_.work > kDearCall ? 1 + menus_.size() / 16 : 1;
    for (const double limit : limits_) scales_.push_back(1 / std::max(limit, 1e-100));
  }

  /// Aims below the target, for an oracle that only estimates.
  void aim_lower(double factor) {
    target_ *= factor;
    best_ = current_ = {};
  }

  /// Searches for about `effort`, and for at least one descent. Offers each better design.
  void run(double effort) {
    const double end = work_ + effort;
    do {
      const bool afresh = current_.mixes.empty() || stale_ > 5 + free_.size() / 2;
      State state = afresh ? fresh_start() : shaken(current_);
      if (!afresh) measure(state);
      descend(state);
      std::fill(held_.begin(), held_.end(), false);
      if (!afresh && rank(state) < rank(current_, kPromising)) descend(state);
      stale_ = afresh || rank(state) < rank(current_) ? 0 : stale_ + 1;
      if (afresh || rank(state) <= rank(current_, kAcceptable)) current_ = state;
      if (rank(state) < rank(best_)) keep(std::move(state));
    } while (work_ < end && !free_.empty() && !question_.closed());
  }

  /// The importances at the best design so far, feasible or not.
  [[nodiscard]] const std::vector<double>& importance() const { return best_.slopes; }
  [[nodiscard]] double failure() const { return best_.failure; }
  [[nodiscard]] Probability chance(std::size_t i) const { return menus_[i][best_.mixes[i]].chance; }

  /// Whether the last design offered became the question's best.
  [[nodiscard]] bool accepted() const { return accepted_; }

  /// Whether the best design meets the goal, as far as the oracle can tell.
  [[nodiscard]] bool looks_feasible() const {
    return overuse(best_.used.data()) == 0 && (!question_.minimizes() || best_.failure <= target_);
  }

 private:
  static constexpr double kDearCall = 2e4;
  /// How much worse than the current design one may be, to get a second descent or to replace it.
  static constexpr double kPromising = 1.05;
  static constexpr double kAcceptable = 1.003;

  enum class Phase : std::uint8_t {
    repair,      ///< Until the limits are met.
    strengthen,  ///< Until the target is.
    trim,        ///< The loss, while both stay so.
  };

  struct State {
    std::vector<std::size_t> mixes;
    std::vector<double> used;
    std::vector<double> slopes;
    double failure = 1;
  };
  struct Move {
    double merit;
    std::size_t subsystem, mix;
  };

  [[nodiscard]] std::tuple<double, double, double> rank(const State& state, double ease = 1) const {
    const double shortfall = std::max(0.0, state.failure - target_);
    const double loss =
        question_.minimizes() ? state.used[0] + question_.failure_cost() * state.failure : 0;
    return {overuse(state.used.data()), shortfall * ease, loss * ease};
  }

  [[nodiscard]] double overuse(const double* used) const {
    double sum = 0;
    for (std::size_t r = 0; r < limits_.size(); ++r) {
      if (used[r] > limits_[r]) sum += (used[r] - limits_[r]) * scales_[r];
    }
    return sum;
  }

  void keep(State state) {
    best_ = std::move(state);
    if (!looks_feasible()) return;
    std::vector<std::size_t> traces;
    for (std::size_t i = 0; i < menus_.size(); ++i)
      traces.push_back(menus_[i][best_.mixes[i]].trace);
    accepted_ = question_.offer(source_.design(std::move(traces)));
  }

  /// Every subsystem fairly reliable, so that all paths start out alive, but not equally so. A long
  /// system needs them stronger, or no move would show; and the first start tries for the target.
  State fresh_start() {
    const bool first = best_.mixes.empty();
    const double enough = first && question_.minimizes() ? std::min(target_, 0.5) : 0.5;
    const double spread = first ? 0 : random_.uniform();
    double strength = random_.uniform(0.5, 3);
    State state;
    for (int tries = 0; tries < 12; ++tries, strength *= 1.5) {
      state.mixes.clear();
      for (const Menu& menu : menus_) {
        const double level = std::pow(0.3, strength * (1 + spread * random_.uniform(-1, 1)));
        std::size_t mix = 0;
        while (mix + 1 < menu.size() && menu[mix + 1].chance.fails <= level) ++mix;
        state.mixes.push_back(mix);
      }
      measure(state);
      if (state.failure <= enough) break;
    }
    if (first) keep(state);
    return state;
  }

  /// Moves a few subsystems, and holds them there while the rest adapt.
  State shaken(State state) {
    for (std::size_t count = 1 + random_.below(3); count > 0 && !free_.empty(); --count) {
      const std::size_t i = free_[random_.below(free_.size())];
      const auto last = static_cast<double>(menus_[i].size() - 1);
      const auto now = static_cast<double>(state.mixes[i]);
      const double reach = random_.chance(0.3) ? last : 2 + (last - now);
      const double moved = std::round(now + reach * random_.uniform(-1, 1));
      state.mixes[i] = static_cast<std::size_t>(std::clamp(moved, 0.0, last));
      held_[i] = true;
    }
    return state;
  }

  void measure(State& state) {
    question_.tracker().count(1);
    work_ += oracle_.work;
    std::vector<Probability> chances;
    state.used.assign(limits_.size(), 0);
    for (std::size_t i = 0; i < menus_.size(); ++i) {
      chances.push_back(menus_[i][state.mixes[i]].chance);
      for (std::size_t r = 0; r < limits_.size(); ++r)
        state.used[r] += menus_[i].use(state.mixes[i])[r];
    }
    state.slopes.resize(menus_.size());
    state.failure = oracle_.call(chances, state.slopes);
  }

  void descend(State& state) {
    if (question_.minimizes()) scales_[0] = 1 / std::max(state.used[0], 1e-100);
    for (const Phase phase : {Phase::repair, Phase::strengthen, Phase::trim}) {
      if (phase != Phase::repair && overuse(state.used.data()) > 0) return;
      if (phase == Phase::trim && (!question_.minimizes() || state.failure > target_)) return;
      for (std::size_t batch = batch_; batch > 0;) {
        State moved = state;
        if (!move(moved, phase, batch)) break;
        measure(moved);
        if (rank(moved) < rank(state)) {
          state = std::move(moved);
          // A long descent must leave something behind if time runs out.
          if (batch_ > 1 && ++steps_ % 16 == 0 && rank(state) < rank(best_)) keep(state);
        } else {
          batch /= 2;
        }
      }
    }
  }

  /// Makes the best moves of up to `batch` subsystems. Returns whether there was any.
  bool move(State& state, Phase phase, std::size_t batch) {
    if (phase == Phase::repair ? overuse(state.used.data()) == 0
                               : phase == Phase::strengthen && state.failure <= target_) {
      return false;
    }
    std::vector<Move> moves;
    for (const std::size_t i : free_) {
      Move best{0, i, 0};
      for (std::size_t mix = 0; mix < menus_[i].size() && !held_[i]; ++mix) {
        const double value = merit(state, phase, i, mix);
        if (value > best.merit) best = {value, i, mix};
      }
      if (best.merit > 0) moves.push_back(best);
    }
    std::stable_sort(moves.begin(), moves.end(),
                     [](const Move& a, const Move& b) { return a.merit > b.merit; });
    moves.resize(std::min(batch, moves.size()));
    for (const auto& [first_merit, i, mix] : moves) {
      if (!(merit(state, phase, i, mix) > 0)) continue;
      state.failure += added_failure(state, i, mix);
      state.used = after_;
      state.mixes[i] = mix;
    }
    return !moves.empty();
  }

  [[nodiscard]] double added_failure(const State& state, std::size_t i, std::size_t mix) const {
    return state.slopes[i] * (menus_[i][mix].chance.fails - menus_[i][state.mixes[i]].chance.fails);
  }

  /// Gain per price; not above 0 if the move does not serve the phase. Sets `after_`.
  double merit(const State& state, Phase phase, std::size_t i, std::size_t mix) {
    const double added = added_failure(state, i, mix);
    if (phase == Phase::strengthen ? added >= 0
                                   : phase == Phase::trim && state.failure + added > target_) {
      return 0;
    }
    double price = 0;
    after_.resize(limits_.size());
    for (std::size_t r = 0; r < limits_.size(); ++r) {
      const double change = menus_[i].use(mix)[r] - menus_[i].use(state.mixes[i])[r];
      after_[r] = state.used[r] + change;
      price += change * scales_[r];
    }
    const double harm = std::max(added, 0.0) + 1e-9 * state.failure + 1e-200;
    const double over = overuse(after_.data());
    if (phase == Phase::repair) return (overuse(state.used.data()) - over) / harm;
    if (over > 0) return 0;
    if (phase == Phase::trim) {
      const double saved = state.used[0] - after_[0];
      return question_.failure_cost() > 0 ? saved - question_.failure_cost() * added : saved / harm;
    }
    return std::min(-added, state.failure - target_) / std::max(price, 1e-9);
  }

  Question& question_;
  const SubsystemMenus& source_;
  const std::vector<Menu>& menus_;
  Oracle oracle_;
  Random& random_;
  std::vector<double> limits_;
  double target_;
  std::vector<bool> held_;
  std::vector<std::size_t> free_;  ///< The subsystems that have a choice.
  std::vector<double> scales_;
  std::vector<double> after_;
  std::size_t batch_ = 1;
  bool accepted_ = false;
  std::size_t steps_ = 0;
  std::size_t stale_ = 0;
  double work_ = 0;
  State current_, best_;
};

}  // namespace grapopt::detail
