// Strengthens a packing of cuts by mixed-integer rounding. A cut's y comes in whole parts, so its
// chance exp(-y) lies on or above the chord between two multiples of a part's -ln q, where a
// fractional choice would reach the curve below that chord.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "grapopt/exact/redundancy/cover/inequality.hpp"

namespace grapopt::detail {

/// The line `height - slope * (steps - whole)` lies below a cut's chance at any number of steps.
struct Chord {
  double step = 1;
  double whole = 0;
  double height = 0;
  double slope = 0;
  double value = -1;  ///< At the fractional choice.
};

/// For the cut of these columns, with the share of each that is chosen.
inline Chord highest_chord(const std::vector<std::pair<double, double>>& chosen, double& work) {
  constexpr std::size_t kMostTried = 8;
  Chord best;
  std::vector<double> steps{0.05};
  for (std::size_t i = 0; i < chosen.size() && i < kMostTried; ++i) {
    for (const double parts : {1, 2})
      steps.push_back(std::clamp(chosen[i].second / parts, 0.05, 30.0));
  }
  for (const double step : steps) {
    double count = 0;
    for (const auto& [share, length] : chosen)
      count += share * steps_in(std::min(length, 100.0), step);
    const double whole = std::floor(count);
    const double height = std::exp(-whole * step);
    const double slope = -height * std::expm1(-step);
    const double value = height - slope * (count - whole);
    if (value > best.value) best = {step, whole, height, slope, value};
  }
  work += 60 * static_cast<double>(steps.size() * (chosen.size() + 1));
  return best;
}

/// `cuts` share no variable. Null if their chances are too small to compute with.
inline std::shared_ptr<const Inequality> rounded(const std::vector<std::vector<std::size_t>>& cuts,
                                                 const Columns& columns,
                                                 const std::vector<double>& choice, double& work) {
  std::vector<Chord> chords;
  double unit = 0;
  for (const std::vector<std::size_t>& cut : cuts) {
    std::vector<std::pair<double, double>> chosen;
    for (const std::size_t variable : cut) {
      for (std::size_t j = columns.first[variable]; j < columns.first[variable + 1]; ++j) {
        if (choice[j] > 1e-3 && columns.fails[j] < 1)
          chosen.emplace_back(choice[j], columns.log_down[j]);
      }
    }
    std::sort(chosen.rbegin(), chosen.rend());
    chords.push_back(highest_chord(chosen, work));
    unit += chords.back().slope;
  }
  if (!(unit > 1e-250)) return nullptr;
  auto inequality = std::make_shared<Inequality>();
  inequality->kind = Inequality::Kind::rounding;
  inequality->unit = unit;
  for (std::size_t k = 0; k < cuts.size(); ++k) {
    const Chord& chord = chords[k];
    if (chord.slope < 1e-4 * unit) continue;
    inequality->constant += (chord.height + chord.slope * chord.whole) / unit;
    for (const std::size_t variable : cuts[k])
      inequality->terms.push_back({variable, chord.slope / unit, chord.step});
  }
  return inequality;
}

}  // namespace grapopt::detail
