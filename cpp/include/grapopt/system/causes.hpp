// Events that fail several components at once: the probabilistic common causes of Xu, Pi, Yang and
// Chen, on any system.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/core/limits.hpp"
#include "grapopt/core/probability.hpp"

namespace grapopt {

/// It occurs independently of all else, and then fails each component that it hits.
struct SystemCause {
  struct Effect {
    std::size_t component = 0;
    double hit = 1;  ///< The chance of that, given the cause.
  };

  double probability = 0;
  std::vector<Effect> affects;
};

namespace detail {

/// The component is down while the variables `cause` and `hit` both have failed. A certain hit is
/// `kNone`.
struct Threat {
  std::size_t component, cause, hit;
};

/// Sorted by component.
using Threats = std::vector<Threat>;

/// The range of those to one component.
inline std::pair<const Threat*, const Threat*> threats_to(const Threats& threats,
                                                          std::size_t component) {
  return std::equal_range(
      threats.data(), threats.data() + threats.size(), Threat{component, 0, 0},
      [](const Threat& a, const Threat& b) { return a.component < b.component; });
}

inline bool is_threatened(const Threats& threats, std::size_t component) {
  const auto [first, last] = threats_to(threats, component);
  return first != last;
}

/// Causes as variables that follow the components: each cause, and then each uncertain hit.
struct CauseVariables {
  std::vector<SystemCause> causes;
  std::vector<Probability> events;
  Threats threats;

  CauseVariables(std::vector<SystemCause> given, std::size_t components)
      : causes(std::move(given)), events(causes.size()) {
    std::vector<std::size_t> hit_by(causes.empty() ? 0 : components, kNone);
    for (std::size_t i = 0; i < causes.size(); ++i) {
      require(is_valid(events[i] = Probability::of_failing(causes[i].probability)), "cause ", i,
              ": probability must be between 0 and 1, got ", causes[i].probability);
      for (const auto& [component, hit] : causes[i].affects) {
        require(component < components, "cause ", i, ": ", component, " is not one of the ",
                components, " components");
        require(std::exchange(hit_by[component], i) != i, "cause ", i, ": component ", component,
                " is named twice");
        require(hit >= 0 && hit <= 1, "cause ", i, ": hit must be between 0 and 1, got ", hit);
        if (hit == 0) continue;
        threats.push_back(
            {component, components + i, hit < 1 ? components + events.size() : kNone});
        if (hit < 1) events.push_back(Probability::of_failing(hit));
      }
    }
    std::stable_sort(threats.begin(), threats.end(),
                     [](const Threat& a, const Threat& b) { return a.component < b.component; });
  }
};

}  // namespace detail
}  // namespace grapopt
