// How a subsystem's parts make up its chance of working. Problems and provers ask here.
#pragma once

#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/core/probability.hpp"

namespace grapopt::detail {

/// Independent parts in parallel, in any mix of its options.
class SubsystemModel {
 public:
  explicit SubsystemModel(std::vector<Probability> parts) : parts_(std::move(parts)) {}

  [[nodiscard]] Probability part(std::size_t option) const { return parts_[option]; }

  /// Of `count` parts of one option.
  [[nodiscard]] Probability bundle(std::size_t option, std::size_t count) const {
    return in_parallel(parts_[option], count);
  }

  /// Of a mix with a bundle added.
  [[nodiscard]] static Probability joined(Probability mix, Probability bundle) {
    return in_parallel(mix, bundle);
  }

  /// Of `count_of(i)` parts of each option i.
  template <class CountOf>
  [[nodiscard]] Probability chance(const CountOf& count_of) const {
    Probability mix;
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      if (const std::size_t count = count_of(i); count > 0) mix = joined(mix, bundle(i, count));
    }
    return mix;
  }

  /// What one part takes off the logarithm of the unreliability.
  [[nodiscard]] double strength(std::size_t option) const {
    const Probability part = parts_[option];
    return part.fails < 0.5 ? -std::log(part.fails) : -std::log1p(-part.works);
  }

  /// So many parts of one option bring the unreliability down to `negligible`, if any number does.
  [[nodiscard]] double enough(std::size_t option, double negligible) const {
    return strength(option) > 0 ? std::ceil(-std::log(negligible) / strength(option)) : 0;
  }

 private:
  std::vector<Probability> parts_;
};

}  // namespace grapopt::detail
