// How much each component matters to a system's unreliability.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/evaluate/diagram.hpp"

namespace grapopt {

/// With Q the system's unreliability, and Q0 and Q1 that if the component has failed or works.
/// A ratio of zero to zero is taken as no effect, and any other ratio to zero is infinite.
struct Importance {
  double birnbaum = 0;                ///< Q0 - Q1.
  double criticality = 0;             ///< (Q0 - Q1) q / Q, where q is the component's own.
  double risk_achievement_worth = 1;  ///< Q0 / Q.
  double risk_reduction_worth = 1;    ///< Q / Q1.
};

namespace detail {

/// The chance of failure given that one variable is down, and given that it is up.
struct Given {
  double down = 0;
  double up = 0;
};

/// For each variable, in two passes. Each is a sum of its own, so it keeps its digits.
inline std::vector<Given> failure_given(const Graph& graph, const std::vector<Probability>& chances,
                                        Ref goal = kFails) {
  const std::vector<std::vector<double>> failing = failure_values(graph, chances, goal);
  std::vector<Given> result(chances.size());
  std::vector<double> reached(graph.refs(0));
  reached[graph.root] = 1;
  for (std::size_t depth = 0; depth < graph.levels.size(); ++depth) {
    const Level& level = graph.levels[depth];
    const Probability p = chances[level.component];
    std::vector<double> next(graph.refs(depth + 1));
    Given given;
    for (Ref ref = 0; ref < reached.size(); ++ref) {
      const Node node = children(level, ref);
      given.down += reached[ref] * failing[depth + 1][node.down];
      given.up += reached[ref] * failing[depth + 1][node.up];
      next[node.down] += reached[ref] * p.fails;
      next[node.up] += reached[ref] * p.works;
    }
    result[level.component] = given;
    reached = std::move(next);
  }
  return result;
}

inline Importance measures_of(Probability own, double birnbaum, Given given, double fails) {
  const auto ratio = [](double above, double below) {
    return below > 0 ? above / below : above > 0 ? kInfinity : 1;
  };
  return {birnbaum, fails > 0 ? birnbaum * own.fails / fails : 0, ratio(given.down, fails),
          ratio(fails, given.up)};
}

}  // namespace detail

/// Of each variable: the components, and then the causes and their hits.
inline std::vector<Importance> importance(const Diagram& diagram,
                                          const std::vector<Probability>& components) {
  const std::vector<double> birnbaum = diagram.birnbaum(components);
  std::vector<Probability> chances = components;
  chances.insert(chances.end(), diagram.events().begin(), diagram.events().end());
  const std::vector<detail::Given> given = detail::failure_given(diagram.graph(), chances);
  Diagram::Scratch scratch;
  const double fails = diagram.evaluate_unchecked(components.data(), scratch).fails;
  std::vector<Importance> result;
  result.reserve(chances.size());
  for (std::size_t i = 0; i < chances.size(); ++i) {
    result.push_back(detail::measures_of(chances[i], birnbaum[i], given[i], fails));
  }
  return result;
}

}  // namespace grapopt
