// The Pareto front of one resource against reliability, for any family of allocation problems.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "grapopt/problem/allocation.hpp"
#include "grapopt/search/solve.hpp"

namespace grapopt {

struct TradeoffOptions {
  std::size_t resource = 0;
  double max_unreliability = 1;  ///< The front starts with the cheapest design that reaches this,
  double min_unreliability = 0;  ///< and ends with the first that reaches this.
  /// If not 0: at most this many points, evenly spaced in the logarithm of unreliability.
  std::size_t points = 0;
};

struct FrontPoint {
  Point point;
  Assessment assessment;
  bool proved = false;  ///< No design is as cheap and more reliable, or cheaper and as reliable.
};

struct Front {
  std::vector<FrontPoint> points;  ///< From the cheapest up.
  StopReason stopped = StopReason::finished;
  /// Whether the points span the whole range, even if the time limit left gaps or doubts.
  bool is_whole = true;
};

namespace detail {

/// Walks up the front, proving each point. Where that is too slow for the time limit, it sketches
/// the rest from short searches.
template <class Problem>
class FrontWalk {
 public:
  FrontWalk(Problem& problem, const TradeoffOptions& range, RunOptions options)
      : problem_(problem),
        range_(range),
        options_(std::move(options)),
        limits_(problem.catalogue().limits),
        target_(range.max_unreliability) {}

  Front walk() {
    try {
      last_ = last_target();
      if (!prove_points(0.03, 0.6)) {
        sketch(0.25);
        if (!prove_points(0.4, 0.3)) {
          front_.stopped = StopReason::time_limit;
          sketch(0.97);
        }
      }
    } catch (const Stopped& stopped) {
      front_.stopped = stopped.reason();
    }
    if (front_.stopped != StopReason::finished) add_sketch();
    return std::move(front_);
  }

 private:
  static constexpr std::size_t kSketchedPoints = 21;

  [[nodiscard]] double seconds_left() const {
    return std::max(0.0, options_.time_limit - clock_.seconds());
  }

  /// Returns whether it came to the end. Each point may take the share `each` of the time left, and
  /// it leaves the share `kept`, or a tenth as much once there is a sketch to fall back on.
  bool prove_points(double each, double kept) {
    const bool is_timed = options_.time_limit < kInfinity;
    const double reserve = is_timed ? (sketches_ > 0 ? kept / 10 : kept) * seconds_left() : 0;
    while (seconds_left() > reserve) {
      is_cut_short_ = false;
      const std::optional<FrontPoint> found =
          next_point(std::min(each * seconds_left(), seconds_left() - reserve));
      if (is_cut_short_) return false;
      if (!found) return true;
      front_.points.push_back(*found);
      const double reached = found->assessment.system.fails;
      // Provers do not tell smaller unreliabilities from 0.
      if (reached <= Goal{0, std::max(last_, 1e-99)}.allowed_unreliability()) return true;
      target_ = Goal::target_allowing(reached * (1 - 1e-11));
      if (range_.points == 0) continue;
      const auto left = static_cast<double>(range_.points - front_.points.size());
      if (left == 0) return true;
      target_ =
          std::min(target_, left == 1 ? last_ : reached * std::pow(last_ / reached, 1 / left));
    }
    return false;
  }

  /// Spends this share of the time left on targets evenly spaced over the rest of the range. A
  /// second sketch takes those in between, unless the number of points is given.
  void sketch(double share) {
    is_cut_short_ = true;
    const double end = clock_.seconds() + share * seconds_left();
    double last = last_;
    if (last == 0) {
      const Solution top = ask(Goal::most_reliable(), limits_, (end - clock_.seconds()) / 8);
      if (top.point.empty()) return;
      last = std::max(top.score.loss, 1e-99);
    }
    const std::size_t count =
        range_.points == 0 ? kSketchedPoints : range_.points - front_.points.size();
    const double shift = sketches_++ > 0 && range_.points == 0 ? 0.5 : 0;
    const std::size_t asks = count + (shift > 0 ? 1 : 0);
    std::size_t answered = 0;
    for (std::size_t i = 0; i < asks; ++i) {
      const double place =
          count == 1 ? 1
                     : std::clamp((static_cast<double>(i) - shift) / static_cast<double>(count - 1),
                                  0.0, 1.0);
      const double target = place == 1 ? last : target_ * std::pow(last / target_, place);
      const double seconds = std::max(0.0, end - clock_.seconds()) / static_cast<double>(asks - i);
      const Solution found = ask({range_.resource, target}, limits_, seconds);
      answered += found.status != Status::unknown ? 1 : 0;
    }
    spans_range_ = spans_range_ || answered == asks;
  }

  /// Adds the designs met in searches that were cut short, where nothing known is as good.
  void add_sketch() {
    std::vector<FrontPoint>& points = front_.points;
    front_.is_whole = spans_range_;
    const auto cost = [&](const FrontPoint& point) {
      return point.assessment.resources[range_.resource];
    };
    const auto fails = [](const FrontPoint& point) { return point.assessment.system.fails; };
    std::stable_sort(met_.begin(), met_.end(), [&](const FrontPoint& a, const FrontPoint& b) {
      return std::pair(cost(a), fails(a)) < std::pair(cost(b), fails(b));
    });
    const std::size_t walked = points.size();
    const double first = Goal{0, target_}.allowed_unreliability();
    for (FrontPoint& point : met_) {
      if (fails(point) > first) continue;
      if (!points.empty() &&
          (fails(point) >= fails(points.back()) || fails(points.back()) <= last_))
        continue;
      if (!points.empty() && cost(point) <= cost(points.back())) continue;
      points.push_back(std::move(point));
    }
    // Too many: the one nearest to the point before it goes.
    while (range_.points != 0 && points.size() > range_.points) {
      std::size_t nearest = points.size() - 2;
      const auto step = [&](std::size_t i) { return fails(points[i - 1]) / fails(points[i]); };
      for (std::size_t i = std::max<std::size_t>(walked, 1); i + 1 < points.size(); ++i) {
        if (step(i) < step(nearest)) nearest = i;
      }
      points.erase(points.begin() + static_cast<std::ptrdiff_t>(nearest));
    }
  }

  [[nodiscard]] bool is_bounded(const std::vector<double>& limits) {
    problem_.set_goal({range_.resource, 1}, limits);
    for (std::size_t i = 0; i < problem_.catalogue().options.size(); ++i) {
      if (problem_.most_allowed(i) == kNone) return false;
    }
    return true;
  }

  /// The unreliability at which the walk ends. Even spacing needs it to be within reach.
  double last_target() {
    const double wanted = range_.min_unreliability;
    const bool bounded = is_bounded(limits_);
    require(bounded || wanted > 0,
            "the front must end below a reliability of 1, because nothing limits the parts");
    if (range_.points == 0) return wanted;
    const Solution top = ask(bounded ? Goal::most_reliable() : Goal{range_.resource, wanted},
                             limits_, seconds_left() / 8);
    if (top.best_reliability) return std::max(wanted, top.best_reliability->fails);
    return bounded && !top.point.empty() ? std::max(wanted, top.score.loss) : wanted;
  }

  /// The cheapest design that meets the target, and then the most reliable one at that price.
  std::optional<FrontPoint> next_point(double seconds) {
    Solution found = ask({range_.resource, target_}, limits_, seconds);
    if (found.status == Status::unknown && !is_cut_short_) front_.is_whole = false;
    if (found.point.empty() || is_cut_short_) return std::nullopt;
    bool proved = found.status == Status::optimal;
    std::vector<double> budget = limits_;
    budget[range_.resource] = std::min(found.score.value, limits_[range_.resource]);
    if (is_bounded(budget)) {
      Solution best = ask({kNone, target_}, budget, seconds);
      proved = proved && best.status == Status::optimal;
      if (is_cut_short_) met_.push_back({found.point, problem_.assess(found.point)});
      if (!best.point.empty()) found = std::move(best);
    } else {
      proved = false;
    }
    return FrontPoint{found.point, problem_.assess(found.point), proved};
  }

  Solution ask(Goal goal, const std::vector<double>& limits, double seconds) {
    problem_.set_goal(goal, limits);
    // A quick solve never ticks, so the walk does it between them.
    if (options_.on_tick && options_.on_tick({evaluations_, clock_.seconds(), {}, {}})) {
      throw Stopped(StopReason::callback);
    }
    RunOptions options = options_;
    options.time_limit = std::min(seconds, seconds_left());
    if (options_.on_tick) {
      options.on_tick = [&](Progress progress) {
        progress.seconds = clock_.seconds();
        return options_.on_tick(progress);
      };
    }
    Solution solution = solve(problem_, Auto{}, options);
    evaluations_ += solution.evaluations;
    const bool is_cut_short =
        solution.stopped != StopReason::finished && solution.stopped != StopReason::gap;
    is_cut_short_ = is_cut_short_ || is_cut_short;
    if (!solution.point.empty() && is_cut_short_)
      met_.push_back({solution.point, problem_.assess(solution.point)});
    if (is_cut_short && solution.stopped != StopReason::time_limit) throw Stopped(solution.stopped);
    return solution;
  }

  Problem& problem_;
  TradeoffOptions range_;
  RunOptions options_;
  std::vector<double> limits_;
  double target_;  ///< Of the next point.
  double last_ = 0;
  bool is_cut_short_ = false;  ///< Whether a search has been, since the walk's last point.
  std::size_t sketches_ = 0;
  bool spans_range_ = false;
  std::vector<FrontPoint> met_;
  Stop clock_;
  std::uint64_t evaluations_ = 0;
  Front front_;
};

}  // namespace detail

/// Keeps the problem's limits and sets its goal aside. The time limit covers the whole front.
template <class Problem>
Front tradeoff(Problem problem, const TradeoffOptions& range, const RunOptions& options = {}) {
  detail::require_between("max_unreliability", range.max_unreliability, 0, 1);
  detail::require_between("min_unreliability", range.min_unreliability, 0, range.max_unreliability);
  return detail::FrontWalk<Problem>(problem, range, options).walk();
}

}  // namespace grapopt
