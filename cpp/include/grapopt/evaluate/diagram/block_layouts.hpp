// Orders of a block diagram's components that come from laying them out on a line, where each
// moves to the mean of its neighbours until related ones lie close.
// Aloul, Markov and Sakallah (2003), FORCE.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/core/limits.hpp"
#include "grapopt/evaluate/diagram/block_orders.hpp"
#include "grapopt/system/blocks.hpp"

namespace grapopt::detail {

inline std::size_t count_inputs(const Blocks& blocks) {
  std::size_t count = 0;
  for (const Gate& gate : blocks.gates()) count += gate.inputs.size();
  return count;
}

inline std::vector<double> places_in(const std::vector<std::size_t>& order) {
  std::vector<double> places(order.size());
  for (std::size_t i = 0; i < order.size(); ++i) places[order[i]] = static_cast<double>(i);
  return places;
}

/// Moves to the weighted means, and stretches the line again, which would else shrink to a point.
inline void settle(std::vector<double>& places, const std::vector<double>& sums,
                   const std::vector<double>& weights) {
  double sum = 0;
  double weight = 0;
  for (std::size_t i = 0; i < places.size(); ++i) {
    sum += sums[i];
    weight += weights[i];
  }
  double widest = 0;
  for (std::size_t i = 0; i < places.size(); ++i) {
    places[i] = weights[i] > 0 ? sums[i] / weights[i] - sum / weight : 0;
    widest = std::max(widest, std::abs(places[i]));
  }
  if (widest == 0) return;
  for (double& place : places) place /= widest;
}

/// Narrow gates draw their inputs together. A component comes with the first gate that uses it.
inline std::vector<std::size_t> layout_order(const Blocks& blocks) {
  std::vector<std::size_t> order = finishing_order(blocks);
  std::vector<double> places = places_in(order);
  const auto total = [&](const Gate& gate) {
    double sum = 0;
    for (const std::size_t input : gate.inputs) sum += places[input];
    return sum;
  };
  for (const Gate& gate : blocks.gates()) {
    places.push_back(total(gate) / static_cast<double>(gate.inputs.size()));
  }
  const std::size_t rounds = std::clamp<std::size_t>(4'000'000 / count_inputs(blocks), 4, 200);
  for (std::size_t round = 0; round < rounds; ++round) {
    std::vector<double> sums(places.size());
    std::vector<double> weights(places.size());
    std::size_t part = blocks.components();
    for (const Gate& gate : blocks.gates()) {
      const auto size = static_cast<double>(gate.inputs.size());
      const double weight = 1 / (size * size);
      const double centre = (places[part] + total(gate)) / (size + 1);
      const auto draw = [&](std::size_t each) {
        sums[each] += weight * centre;
        weights[each] += weight;
      };
      draw(part++);
      for (const std::size_t input : gate.inputs) draw(input);
    }
    settle(places, sums, weights);
  }
  // Among the inputs of one gate, the most shared come first.
  std::vector<std::pair<double, double>> keys(places.size(), {kInfinity, 0});
  std::size_t part = blocks.components();
  for (const Gate& gate : blocks.gates()) {
    for (const std::size_t input : gate.inputs) {
      keys[input] = {std::min(keys[input].first, places[part]), keys[input].second - 1};
    }
    ++part;
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return keys[a] < keys[b]; });
  return order;
}

/// For path or cut sets, where every component meets every other. Neighbours in the network behind
/// them are those whose presence is most correlated. Empty unless the sets far outnumber them.
inline std::vector<std::size_t> correlation_order(const Blocks& blocks) {
  constexpr std::size_t kMostComponents = 256;
  constexpr int kRounds = 500;
  const std::size_t count = blocks.components();
  if (count > kMostComponents || blocks.gates().size() < 4 * count) return {};
  std::vector<double> together(count * count);
  double sets = 0;
  std::vector<std::size_t> members;
  for (const Gate& gate : blocks.gates()) {
    members.clear();
    for (const std::size_t input : gate.inputs) {
      if (input < count) members.push_back(input);
    }
    std::sort(members.begin(), members.end());
    members.erase(std::unique(members.begin(), members.end()), members.end());
    for (const std::size_t i : members) {
      for (const std::size_t j : members) ++together[i * count + j];
    }
    if (!members.empty()) ++sets;
  }
  std::vector<double> bonds(count * count);
  std::vector<double> weights(count);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < count; ++j) {
      const double a = together[i * count + i];
      const double b = together[j * count + j];
      const double covariance = together[i * count + j] * sets - a * b;
      if (i == j || covariance == 0) continue;
      bonds[i * count + j] = covariance * covariance / (a * (sets - a) * b * (sets - b));
      weights[i] += bonds[i * count + j];
    }
    // Half of a component's weight stays with it, so that the line does not swing to and fro.
    bonds[i * count + i] = weights[i];
    weights[i] *= 2;
  }
  std::vector<std::size_t> order = reading_order(blocks);
  std::vector<double> places = places_in(order);
  for (int round = 0; round < kRounds; ++round) {
    std::vector<double> sums(count);
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t j = 0; j < count; ++j) sums[j] += bonds[i * count + j] * places[i];
    }
    settle(places, sums, weights);
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return places[a] < places[b]; });
  return order;
}

}  // namespace grapopt::detail
