// The methods `Exact` and `Auto` for redundancy allocation.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "grapopt/evaluate/sampling/sampled_importance.hpp"
#include "grapopt/exact/redundancy/prover.hpp"
#include "grapopt/search/solve.hpp"

namespace grapopt {
namespace detail {

/// At first, saturation hides at most this share of the unreliability in question.
inline constexpr double kFirstHiddenShare = 0.05;
inline constexpr double kRefinement = 50;

/// Local search, until two rounds of growing effort in a row bring nothing.
inline void search_locally(MenuSearch& local, const Question& question, double effort) {
  for (int idle = 0; idle < 2 && !question.closed(); effort *= 2) {
    const double before = question.best_loss();
    local.run(effort);
    idle = question.best_loss() < before ? 0 : idle + 1;
  }
}

/// Before there is a best design, maximising has no scale but its target, so it takes a guess.
inline double scale_of(const Question& question, double guess) {
  return question.minimizes() || question.has_best() ? question.scale()
                                                     : std::min(question.scale(), guess);
}

/// For menus that are too long. Returns false, since nothing is proved.
inline bool give_up(const Question& question, bool must_prove) {
  const std::string cause =
      text("a subsystem has too many undominated mixes, or needs more than ", Allocation::kMaxCount,
           " parts of one option (", LifeSums::kMaxLives, " in mixed or Weibull standby)");
  if (must_prove)
    throw LimitError(cause + "; set counts.max_per_subsystem, or use the method auto");
  question.tracker().note("No proof was tried: " + cause + ".");
  return false;
}

/// Returns whether no better design is left. Menus start short, with mixes that are nearly perfect
/// standing in for all larger ones, and grow only if such a mix turns out to matter.
inline bool settle_question(RedundancyProblem& problem, Question& question, const Diagram& diagram,
                            Random& random, bool must_prove) {
  Diagram::Scratch scratch;
  const Oracle oracle{
      [&](const std::vector<Probability>& chances, std::vector<double>& slopes) {
        return diagram.birnbaum_unchecked(chances.data(), slopes.data(), scratch).fails;
      },
      static_cast<double>(8 * diagram.nodes() + 60 * diagram.variables())};
  const auto count = static_cast<double>(diagram.components());
  double depth = kFirstHiddenShare / count;
  double scale = scale_of(question, 1e-2);
  bool may_retry = question.minimizes();
  while (!question.closed()) {
    SubsystemMenus menus(problem, question, depth * scale);
    if (menus.any_empty()) return menus.complete || give_up(question, must_prove);
    MenuSearch local(question, menus, oracle, random);
    local.run(RedundancyProver::kFirstEffort / 4);
    if (const double reached = scale_of(question, scale);
        menus.saturated && reached < scale / 10 && scale > question.negligible()) {
      scale = std::max(reached * std::max(reached / scale, 1e-3), question.negligible());
      continue;
    }
    if (!menus.complete) {
      // The cost of a first design may shorten the menus enough.
      if (std::exchange(may_retry, false) && question.has_best()) continue;
      give_up(question, must_prove);
      search_locally(local, question, 1e8);
      return question.closed();
    }
    const Verdict verdict =
        RedundancyProver(question, menus, problem.system(), diagram, local).run();
    if (verdict == Verdict::unfinished) {
      question.tracker().note(
          "The search ended early: the prover's tables exceed the memory limit.");
    }
    if (verdict != Verdict::too_coarse) return verdict == Verdict::proved;
    depth /= kRefinement;
    scale = std::min(scale, scale_of(question, scale));
  }
  return true;
}

inline void prove(RedundancyProblem& problem, Tracker& tracker, Random& random, bool must_prove) {
  Evaluator& evaluator = problem.evaluator();
  std::optional<Diagram> own;
  if (evaluator.diagram() == nullptr) {
    own = compile(evaluator.system(), {tracker.context().memory_limit, true}, tracker.stop());
  }
  const Diagram& diagram = own ? *own : *evaluator.diagram();
  const double target = problem.goal().max_unreliability;
  require(target == 0 || target >= 1e-250, "goal: an unreliability of ", target,
          " is too small to compute with");
  tracker.raise_bound(0);
  Question question(problem, tracker);
  if (!settle_question(problem, question, diagram, random, must_prove)) return;
  tracker.mark_proved();
  if (tracker.has_best() && !question.minimizes()) {
    const double works = evaluator.exact(problem.subsystems(tracker.best_point())).works;
    if (works > 0 && works < 1e-6) {
      tracker.note(
          "The reliability is so near 0 that the tolerance of 1e-12 may hide better designs.");
      return tracker.raise_bound(tracker.best_loss() * (1 - Question::kTolerance));
    }
  }
  tracker.raise_bound(kInfinity);
  if (tracker.has_best() || target >= 1) return;
  Question reach(problem, tracker,
                 [&](const Point& point) { return evaluator.exact(problem.subsystems(point)); });
  if (settle_question(problem, reach, diagram, random, false) && reach.has_best()) {
    tracker.set_best_reliability(reach.best_chance());
  }
}

/// The unreliability whose expected loss would pay for the cheapest part; 1 without a failure cost.
inline double worth_a_part(const RedundancyProblem& problem) {
  const Goal& goal = problem.goal();
  if (goal.failure_cost == 0) return 1;
  double cheapest = goal.failure_cost;
  for (const Option& option : problem.catalogue().options) {
    const double price = option.resources[goal.minimize];
    if (price > 0) cheapest = std::min(cheapest, price);
  }
  return cheapest / goal.failure_cost;
}

/// For a network with no diagram. It goes on while more effort brings a better design or bound, and
/// returns whether no better design is left.
inline bool search_wide_network(RedundancyProblem& problem, Question& question) {
  constexpr double kFirstEffort = 2e8;
  constexpr double kLeastEffort = 4e9;
  Tracker& tracker = question.tracker();
  double depth = kFirstHiddenShare / static_cast<double>(problem.system().components());
  double scale = std::min(worth_a_part(problem), scale_of(question, 1e-5));
  while (!question.closed()) {
    const SubsystemMenus menus(problem, question, depth * scale);
    if (menus.any_empty()) return menus.complete;
    // A design without guaranteed bounds is passed over, since no proof may rest on a sample.
    const Accept accept = [&](const std::vector<const Mix*>& mixes) {
      return !problem.enclose(menus.design_of(mixes), tracker.stop()) ||
             menus.offer(question, mixes);
    };
    LargeSearch search(question, menus, problem.system(), nullptr, accept);
    Verdict verdict = Verdict::unfinished;
    const auto is_coarse = [&] {
      return menus.saturated && scale_of(question, scale) < scale / 10 &&
             scale > question.negligible();
    };
    double effort = kFirstEffort;
    for (int idle = 0; verdict == Verdict::unfinished && !is_coarse(); effort *= 2) {
      const double best = question.best_loss();
      const double bound = tracker.bound();
      verdict = search.run(effort);
      if (question.has_best() && tracker.bound() >= question.best_loss()) return true;
      const bool has_gained =
          question.best_loss() < best || tracker.bound() > bound + (best - bound) / 20;
      idle = has_gained ? 0 : idle + 1;
      const bool is_spent = idle >= 2 && (effort > kLeastEffort || !question.has_best());
      if (verdict == Verdict::unfinished && (is_spent || !problem.evaluator().may_enclose()))
        return false;
    }
    if (verdict == Verdict::proved) return true;
    if (verdict == Verdict::too_coarse) depth /= kRefinement;
    scale = std::max(std::min(scale, scale_of(question, scale)), question.negligible());
  }
  return true;
}

/// Returns false if the search must sample after all.
inline bool settle_wide_network(RedundancyProblem& problem, Tracker& tracker) {
  Question question(problem, tracker);
  tracker.raise_bound(0);
  if (search_wide_network(problem, question)) {
    tracker.mark_proved();
    tracker.raise_bound(kInfinity);
    return true;
  }
  if (tracker.has_best() && problem.evaluator().may_enclose()) return true;
  // A lucky sample would seem to close the gap.
  if (!question.minimizes() || question.failure_cost() > 0) tracker.drop_bound();
  return false;
}

/// Searches on common random numbers. The tracker confirms each design with fresh ones.
inline void search_by_sampling(RedundancyProblem& problem, Tracker& tracker, Random& random) {
  constexpr std::size_t kFailures = 3000;
  const System& system = problem.system();
  Question question(problem, tracker);
  const double finest = worth_a_part(problem);
  const SubsystemMenus menus(problem, question, std::min(finest, scale_of(question, 1e-5)) / 100);
  if (menus.any_empty()) {
    if (menus.complete) tracker.mark_proved();
    return;
  }
  const SampledImportance sampler(system, random.next());
  const double affordable = problem.evaluator().samples_costing(1e9);
  // A design far better than the target needs no precise estimate.
  const double samples =
      std::min(affordable, kFailures / std::min(finest, scale_of(question, 1e-9)));
  const Oracle oracle{[&](const std::vector<Probability>& chances, std::vector<double>& slopes) {
                        return sampler.estimate(chances, kFailures, samples, slopes,
                                                tracker.stop());
                      },
                      1e6};
  MenuSearch local(question, menus, oracle, random);
  // The margin leaves room for the interval that must clear the target.
  for (int tries = 0; tries < 6 && !local.accepted(); ++tries) {
    local.aim_lower(tries == 0 ? 0.94 : 0.8);
    local.run(0);
    if (!local.looks_feasible() || !question.minimizes()) break;
  }
  search_locally(local, question, 5e7);
}

}  // namespace detail

/// Throws `LimitError` if the system has no diagram, or its subsystems too many mixes.
inline Solution solve(RedundancyProblem& problem, const Exact& /*method*/,
                      const RunOptions& options = {}) {
  detail::require(problem.evaluator().options().kind != EvaluatorKind::monte_carlo,
                  "evaluator: Monte Carlo proves nothing, so the method exact cannot use it");
  return run_search(problem, options, [&](Tracker& tracker, Random& random) {
    if (!problem.evaluator().has_exact()) {
      throw LimitError(
          "the method exact needs a decision diagram, and this system's is too large to search on; "
          "the method auto searches by Monte Carlo, and the evaluator bdd allows a larger diagram");
    }
    detail::prove(problem, tracker, random, true);
  });
}

inline Solution solve(RedundancyProblem& problem, const Auto& /*method*/,
                      const RunOptions& options = {}) {
  return run_search(problem, options, [&](Tracker& tracker, Random& random) {
    if (problem.evaluator().is_exact()) return detail::prove(problem, tracker, random, false);
    if (problem.evaluator().may_enclose() && detail::settle_wide_network(problem, tracker)) return;
    detail::search_by_sampling(problem, tracker, random);
  });
}

}  // namespace grapopt
