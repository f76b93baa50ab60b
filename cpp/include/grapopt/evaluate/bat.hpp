// The binary-addition tree (BAT) with the path-based layered search (PLSA): Liu, Chen, Tan and Yeh,
// "A novel simplified swarm optimization for generalized reliability redundancy allocation
// problem", section 3.1.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/bits.hpp"
#include "grapopt/core/probability.hpp"
#include "grapopt/core/stopping.hpp"
#include "grapopt/system/system.hpp"

namespace grapopt {
namespace detail {

/// Decides one state vector, in which bit i is set if component i works.
class StateCheck {
 public:
  explicit StateCheck(System system) : system_(std::move(system)) {
    if (const Network* network = system_.network()) {
      arcs_ = adjacency(*network, Travel::forward);
      sources_ = network->all_sources();
      is_sink_.resize(network->nodes);
      for (const std::size_t sink : network->all_sinks()) is_sink_[sink] = true;
    }
  }

  bool works(std::uint64_t state) {
    return system_.network() != nullptr ? layered_search(*system_.network(), state)
                                        : top_gate(*system_.blocks(), state);
  }

 private:
  bool layered_search(const Network& network, std::uint64_t state) {
    const auto up = [&](std::size_t component) {
      return component == kNone || (state >> component & 1) != 0;
    };
    marks_.assign(network.nodes, 0);
    layers_.clear();
    for (const std::size_t source : sources_) {
      marks_[source] = 1;
      if (up(network.node_component(source))) layers_.push_back(source);
    }
    std::size_t unsupplied = std::max<std::size_t>(network.sinks.size(), 1);
    for (std::size_t i = 0; i < layers_.size(); ++i) {
      for (const Arc& arc : arcs_[layers_[i]]) {
        if (marks_[arc.head] != 0 || !up(network.link_component(arc.link)) ||
            !up(network.node_component(arc.head))) {
          continue;
        }
        if (is_sink_[arc.head] && --unsupplied == 0) return true;
        marks_[arc.head] = 1;
        layers_.push_back(arc.head);
      }
    }
    return false;
  }

  bool top_gate(const Blocks& blocks, std::uint64_t state) {
    marks_.clear();
    for (std::size_t i = 0; i < blocks.components(); ++i) marks_.push_back(state >> i & 1);
    for (const Gate& gate : blocks.gates()) {
      std::size_t working = 0;
      for (const std::size_t input : gate.inputs) working += marks_[input];
      marks_.push_back(working >= gate.needed ? 1 : 0);
    }
    return marks_.back() != 0;
  }

  System system_;
  Adjacency arcs_;
  std::vector<std::size_t> sources_;
  std::vector<bool> is_sink_;
  std::vector<std::uint16_t> marks_;
  std::vector<std::size_t> layers_;
};

}  // namespace detail

/// Lists the working states once, a bit each; an evaluation sums their probabilities.
class Bat {
 public:
  static constexpr std::size_t kMaxComponents = 30;

  explicit Bat(const System& system, const Stop& stop = {})
      : components_(system.components()), causes_(system.causes()) {
    if (components_ + causes_.size() > kMaxComponents) {
      throw LimitError(detail::text("BAT enumerates at most ", kMaxComponents,
                                    causes_.empty() ? " components" : " components and causes,",
                                    " and this system has ", components_ + causes_.size(),
                                    "; use the decision diagram or Monte Carlo"));
    }
    const std::uint64_t states = std::uint64_t{1} << components_;
    working_.resize((states + 7) / 8);
    detail::StateCheck check(system);
    // Adding one to the word is BAT's binary addition.
    for (std::uint64_t state = 0; state < states; ++state) {
      if (state % 1024 == 0) stop.check();
      // No search is needed if the system worked with one component fewer.
      if ((state != 0 && works(state & (state - 1))) || check.works(state)) {
        working_[state / 8] |= static_cast<std::uint8_t>(1U << (state % 8));
      }
    }
  }

  [[nodiscard]] std::uint64_t working_states() const {
    std::uint64_t count = 0;
    for (const std::uint8_t byte : working_) count += detail::count_ones(byte);
    return count;
  }

  /// Sums over every combination of the causes.
  [[nodiscard]] Probability evaluate(const std::vector<Probability>& components,
                                     const Stop& stop = {}) const {
    detail::require_probabilities(components, components_);
    return over_causes(components, 0, stop);
  }

 private:
  using ByteSums = std::array<Probability, 256>;

  [[nodiscard]] Probability over_causes(const std::vector<Probability>& components,
                                        std::size_t first, const Stop& stop) const {
    if (first == causes_.size()) return over_states(components);
    stop.check();
    std::vector<Probability> struck = components;
    for (const auto& [component, hit] : causes_[first].affects) {
      struck[component] = in_series(struck[component], Probability::of_failing(hit));
    }
    return detail::mixture(Probability::of_failing(causes_[first].probability),
                           over_causes(components, first + 1, stop),
                           over_causes(struck, first + 1, stop));
  }

  [[nodiscard]] Probability over_states(const std::vector<Probability>& components) const {
    // Sum over the first three components for each pattern that a byte of the table can hold.
    ByteSums sums;
    std::array<double, 256> mass{};
    for (std::size_t state = 0; state < 8; ++state) {
      double probability = 1;
      for (std::size_t i = 0; i < 3; ++i) {
        const Probability p = i < components_ ? components[i] : Probability{};
        probability *= (state >> i & 1) != 0 ? p.works : p.fails;
      }
      const std::size_t bit = std::size_t{1} << state;
      for (std::size_t below = 0; below < bit; ++below)
        mass[bit + below] = mass[below] + probability;
    }
    for (std::size_t byte = 0; byte < 256; ++byte) sums[byte] = {mass[byte], mass[255 - byte]};
    return fold(components, sums, components_, 0);
  }

  [[nodiscard]] bool works(std::uint64_t state) const {
    return (working_[state / 8] >> (state % 8) & 1) != 0;
  }

  /// Sums over the first `free` components, with the others as in `state`.
  [[nodiscard]] Probability fold(const std::vector<Probability>& components, const ByteSums& sums,
                                 std::size_t free, std::uint64_t state) const {
    if (works(state)) return {1, 0};
    if (!works(state | detail::low_bits(free))) return {0, 1};
    if (free <= 3) return sums[working_[state / 8]];
    const Probability p = components[free - 1];
    const Probability down = fold(components, sums, free - 1, state);
    const Probability up = fold(components, sums, free - 1, state | std::uint64_t{1} << (free - 1));
    return {p.fails * down.works + p.works * up.works, p.fails * down.fails + p.works * up.fails};
  }

  std::size_t components_;
  std::vector<SystemCause> causes_;
  std::vector<std::uint8_t> working_;
};

}  // namespace grapopt
