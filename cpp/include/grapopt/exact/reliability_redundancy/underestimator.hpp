// A convex function of y, the logarithms of the subsystems' unreliabilities, that stays below
// ln(-ln R) on a box.
//
// With h(y) = -ln(1 - e^y), -ln R is the sum of h(y) over the subsystems in series with everything,
// plus h(ln Q) for the unreliability Q of the rest. Q sums, over the diagram's paths to failure,
// products of e^y and 1 - e^y. Putting the chord of ln(1 - e^y) in its place lowers Q to a sum of
// exponentials, whose logarithm is convex. And ln h is convex and rises, so the whole is convex.
// The error is of second order in the box's width, and in proportion to the unreliabilities.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/exact/reliability_redundancy/box.hpp"

namespace grapopt::detail::rrap {

class Underestimator {
 public:
  explicit Underestimator(Model& model)
      : model_(model),
        graph_(model.diagram.graph()),
        edges_(model.diagram.variables()),
        flows_(edges_.size()),
        in_series_(model.size),
        chords_(model.size),
        terms_(model.size),
        slopes_(model.size),
        gradient_(model.size) {
    set_series_apart();
    values_.resize(model.diagram.nodes() + kFirstNode * (edges_.size() + 1));
    mass_.resize(model.diagram.width() + kFirstNode + 1);
    next_mass_ = mass_;
  }

  void fit(const std::vector<Span>& spans) {
    for (std::size_t i = 0; i < model_.size; ++i) {
      if (in_series_[i]) continue;
      // The chord to a reliability near 0 is useless. Taking a subsystem for more reliable than it
      // is only lowers Q, so the far end stops where a fixed share of the reliability is left.
      const Span& span = spans[i];
      const double up = log_complement(span.low);
      const double far = std::min(span.high, log_complement(up + std::log(kKeptShare)));
      chords_[i] = {span.low, up, 0, 0};
      if (span.width() < kNarrowestChord || far <= span.low) continue;
      chords_[i].down_slope = (far - span.low) / span.width();
      chords_[i].up_slope = (log_complement(far) - up) / span.width();
    }
  }

  /// The function's value. Sets the gradient.
  double evaluate(const std::vector<double>& y) {
    for (std::size_t i = 0; i < model_.size; ++i) {
      terms_[i] = in_series_[i] ? Term::at(y[i]) : Term{};
      if (in_series_[i]) continue;
      const Chord& chord = chords_[i];
      edges_[component(i)] = {std::exp(chord.low + chord.down_slope * (y[i] - chord.low)),
                              std::exp(chord.up + chord.up_slope * (y[i] - chord.low)), 1};
    }
    rest_ = sweep();
    // To leave out a rest that is too small for full precision is on the safe side.
    rest_term_ = rest_ > kSmallestRest ? Term::at(std::log(rest_)) : Term{};
    double top = std::max(rest_term_.value, fixed_term_);
    for (const Term& term : terms_) top = std::max(top, term.value);
    double sum = std::exp(rest_term_.value - top) + std::exp(fixed_term_ - top);
    for (const Term& term : terms_) sum += std::exp(term.value - top);
    const double value = top + std::log(sum);
    rest_share_ = std::exp(rest_term_.value - value) * rest_term_.slope;
    for (std::size_t i = 0; i < model_.size; ++i) {
      slopes_[i] = rest_share_ > 0 ? derivative(i) / rest_ : 0;
      gradient_[i] = in_series_[i] ? std::exp(terms_[i].value - value) * terms_[i].slope
                                   : rest_share_ * slopes_[i];
    }
    model_.charge(work::kUnderestimatorPerSubsystem, model_.size);
    return value;
  }

  [[nodiscard]] const std::vector<double>& gradient() const { return gradient_; }

  /// Right after `evaluate`: about how far the value would rise if subsystem i were exact at y.
  [[nodiscard]] double chord_error(std::size_t i, double y) const {
    if (in_series_[i] || !(rest_share_ > 0)) return 0;
    const Chord& chord = chords_[i];
    const Edges& flow = flows_[component(i)];
    const double down = std::expm1((1 - chord.down_slope) * (y - chord.low));
    const double up = std::expm1(log_complement(y) - chord.up - chord.up_slope * (y - chord.low));
    return rest_share_ * std::log1p(std::max(0.0, (flow.down * down + flow.up * up) / rest_));
  }

  /// Right after `evaluate`: a line that may be added to the tangent plane while subsystem i's y is
  /// between `low` and `high`. By Jensen's inequality over the paths, the plane holds with the true
  /// weights in place of the chords too. What that adds is concave, so its own chord lies below it.
  [[nodiscard]] Line correction(std::size_t i, double low, double high) const {
    if (in_series_[i] || !(rest_share_ > 0) || high - low < kNarrowestCorrection) return {};
    const Chord& chord = chords_[i];
    const Edges& flow = flows_[component(i)];
    const auto added = [&](double y) {
      const double down = (1 - chord.down_slope) * (y - chord.low);
      const double up = log_complement(y) - chord.up - chord.up_slope * (y - chord.low);
      return rest_share_ * (flow.down * down + flow.up * up) / rest_;
    };
    const double at_low = added(low);
    const double at_high = added(high);
    if (!(at_low + at_high > 0)) return {};
    const double slope = (at_high - at_low) / (high - low);
    return {slope, at_low - slope * low};
  }

  /// At the point of the last `evaluate`, row by row.
  void hessian(std::vector<double>& rows) {
    const std::size_t size = model_.size;
    rows.resize(size * size);
    for (std::size_t j = 0; j < size; ++j) {
      double* row = &rows[j * size];
      for (std::size_t i = 0; i < size; ++i) row[i] = -gradient_[i] * gradient_[j];
      if (in_series_[j]) row[j] += gradient_[j] * (1 + terms_[j].odds);
      if (in_series_[j] || !(rest_share_ > 0) || chords_[j].down_slope == 0) continue;
      // Q is linear in one level's weights, so a sweep with their derivatives gives a whole row.
      Edges& edges = edges_[component(j)];
      const Edges kept = edges;
      edges = {kept.down * chords_[j].down_slope, kept.up * chords_[j].up_slope, 0};
      sweep();
      edges = kept;
      for (std::size_t i = 0; i < size; ++i) {
        row[i] += rest_share_ * (rest_term_.odds * slopes_[i] * slopes_[j] + derivative(i) / rest_);
      }
    }
  }

 private:
  static constexpr double kKeptShare = 0.55;
  static constexpr double kNarrowestChord = 1e-13;
  static constexpr double kNarrowestCorrection = 1e-9;
  static constexpr double kSmallestRest = 1e-280;
  static constexpr double kLinearBelow = -40;  ///< There ln h(y) is y, to rounding.
  static constexpr double kTangentAbove = -1e-6;

  /// A level's weights: for failing, for working, and for paths that do not ask.
  struct Edges {
    double down = 0;
    double up = 0;
    double past = 0;
  };

  /// The logarithms of the first two weights are lines through (low, low) and (low, up).
  struct Chord {
    double low = 0;
    double up = 0;
    double down_slope = 0;
    double up_slope = 0;
  };

  /// ln h, continued along its tangent where h would become infinite.
  struct Term {
    double value = -kInfinity;
    double slope = 0;
    double odds = 0;  ///< The derivative of h.

    static Term at(double y) {
      if (y < kLinearBelow) return {y, 1, 0};
      const double inside = std::min(y, kTangentAbove);
      const double h = -log_complement(inside);
      const double odds = 1 / std::expm1(-inside);
      return {std::log(h) + odds / h * (y - inside), odds / h, odds};
    }
  };

  [[nodiscard]] std::size_t component(std::size_t i) const {
    return model_.data.subsystems[i].component;
  }

  [[nodiscard]] double derivative(std::size_t i) const {
    const Edges& flow = flows_[component(i)];
    return chords_[i].down_slope * flow.down + chords_[i].up_slope * flow.up;
  }

  /// Among perfect variables, only one whose failure alone is fatal has any importance.
  void set_series_apart() {
    const std::vector<Probability> perfect(edges_.size(), Probability::of_working(1));
    const std::vector<double> importance = Diagram(graph_).birnbaum(perfect);
    std::vector<Probability> fixed = model_.data.fixed;
    fixed.resize(model_.diagram.components());
    fixed.insert(fixed.end(), model_.diagram.events().begin(), model_.diagram.events().end());
    for (std::size_t i = 0; i < model_.size; ++i) {
      in_series_[i] = importance[component(i)] > 0.5;
      fixed[component(i)] = perfect[0];
    }
    double hazard = 0;
    for (std::size_t c = 0; c < fixed.size(); ++c) {
      if (importance[c] > 0.5) hazard += hazard_of(std::exchange(fixed[c], perfect[0]));
      edges_[c] = {fixed[c].fails, fixed[c].works, 1};
    }
    fixed_term_ = std::log(hazard);
  }

  /// The weight of all paths to failure. `flows_` gets that of the paths by each kind of edge.
  double sweep() {
    model_.count_pass();
    sweep_up();
    sweep_down();
    return values_[graph_.root];
  }

  /// Sets `values_` to the weight of the paths from each node to failure.
  void sweep_up() {
    double* below = &values_[values_.size() - kFirstNode];
    below[kFails] = 1;
    below[kWorks] = 0;
    for (std::size_t depth = graph_.levels.size(); depth-- > 0;) {
      const Edges edges = edges_[graph_.levels[depth].component];
      double* const row = below - graph_.refs(depth);
      row[kFails] = edges.past * below[kFails];
      row[kWorks] = 0;
      double* value = row + kFirstNode;
      for (const Node node : graph_.levels[depth].nodes) {
        *value++ = node.down == node.up ? edges.past * below[node.up]
                                        : edges.down * below[node.down] + edges.up * below[node.up];
      }
      below = row;
    }
  }

  void sweep_down() {
    const double* below = values_.data();
    mass_[kFirstNode] = 1;
    for (std::size_t depth = 0; depth < graph_.levels.size(); ++depth) {
      const Edges edges = edges_[graph_.levels[depth].component];
      below += graph_.refs(depth);
      std::fill_n(next_mass_.begin(), graph_.refs(depth + 1), 0.0);
      const double* reached = &mass_[kFirstNode];
      Edges flow;
      for (const Node node : graph_.levels[depth].nodes) {
        const double mass = *reached++;
        if (node.down == node.up) {
          next_mass_[node.up] += mass * edges.past;
          continue;
        }
        next_mass_[node.down] += mass * edges.down;
        next_mass_[node.up] += mass * edges.up;
        flow.down += mass * edges.down * below[node.down];
        flow.up += mass * edges.up * below[node.up];
      }
      flows_[graph_.levels[depth].component] = flow;
      std::swap(mass_, next_mass_);
    }
  }

  Model& model_;
  const Graph& graph_;
  std::vector<Edges> edges_;  ///< By component, like `flows_`.
  std::vector<Edges> flows_;
  std::vector<bool> in_series_;
  std::vector<Chord> chords_;
  std::vector<Term> terms_;
  std::vector<double> slopes_;  ///< The gradient of ln Q.
  std::vector<double> gradient_;
  std::vector<double> values_;
  std::vector<double> mass_;  ///< The weight of the paths to each node of a level.
  std::vector<double> next_mass_;
  double fixed_term_ = 0;  ///< ln h, summed over the fixed components in series.
  double rest_ = 0;        ///< Q, with the chords.
  Term rest_term_;
  double rest_share_ = 0;  ///< The derivative of the value by ln Q.
};

}  // namespace grapopt::detail::rrap
