// The variables that a search sets.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "grapopt/core/errors.hpp"
#include "grapopt/core/random.hpp"

namespace grapopt {

/// One value per variable. Integer variables hold whole numbers.
using Point = std::vector<double>;

struct Variable {
  double lower = 0;
  double upper = 0;
  bool integer = false;
  /// What one unit contributes, for moves that replace a part by its worth in smaller ones.
  double size = 1;

  /// The nearest allowed value.
  [[nodiscard]] double nearest(double value) const {
    if (!(value > lower)) return lower;
    return std::min(integer ? std::floor(value + 0.5) : value, upper);
  }

  double draw(Random& random) const {
    if (!integer) return random.uniform(lower, upper);
    return lower + std::floor(random.uniform() * (upper - lower + 1));
  }
};

/// Variables `first` to `first + members - 1` pair up `members` things. Variable `first + i` is 0,
/// or 1 plus the member that backs up member `i`.
struct Pairing {
  std::size_t first = 0;
  std::size_t members = 0;
};

/// All that a heuristic knows of a problem's shape.
struct Space {
  std::vector<Variable> variables;
  /// Variables that count interchangeable parts, such as the options of one subsystem.
  std::vector<std::vector<std::size_t>> groups;
  std::vector<Pairing> pairings;
  /// Groups in which only the largest count stands, the first of equals. The rest are read as 0.
  std::vector<std::vector<std::size_t>> exclusive = {};

  [[nodiscard]] std::size_t size() const { return variables.size(); }

  [[nodiscard]] bool all_integer() const {
    return std::all_of(variables.begin(), variables.end(),
                       [](const Variable& variable) { return variable.integer; });
  }

  Point draw(Random& random) const {
    Point point(size());
    for (std::size_t i = 0; i < size(); ++i) point[i] = variables[i].draw(random);
    return point;
  }

  /// Moves every coordinate to the nearest allowed value.
  void snap(Point& point) const {
    for (std::size_t i = 0; i < size(); ++i) point[i] = variables[i].nearest(point[i]);
  }

  /// Makes a point what it is read as.
  void keep_largest(Point& point) const {
    for (const auto& group : exclusive) {
      const std::size_t largest =
          *std::max_element(group.begin(), group.end(),
                            [&](std::size_t a, std::size_t b) { return point[a] < point[b]; });
      for (const std::size_t i : group) point[i] = i == largest ? point[i] : 0;
    }
  }

  void validate() const {
    detail::require(size() > 0, "the search space has no variables");
    for (std::size_t i = 0; i < size(); ++i) {
      const Variable& v = variables[i];
      detail::require(std::isfinite(v.upper - v.lower) && v.lower <= v.upper, "variable ", i,
                      ": bounds must be finite and in order, got ", v.lower, " and ", v.upper);
      detail::require(
          !v.integer || (std::floor(v.lower) == v.lower && std::floor(v.upper) == v.upper),
          "variable ", i, ": an integer variable needs whole bounds");
    }
    for (const auto* kind : {&groups, &exclusive}) {
      for (const auto& group : *kind) {
        detail::require(!group.empty() && *std::max_element(group.begin(), group.end()) < size(),
                        "a group is empty or names a variable outside the search space");
      }
    }
    for (const Pairing& pairing : pairings) {
      detail::require(pairing.first <= size() && pairing.members <= size() - pairing.first,
                      "a pairing lies outside the search space");
    }
  }
};

}  // namespace grapopt
