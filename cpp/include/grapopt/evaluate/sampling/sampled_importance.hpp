// Unreliability and Birnbaum importances from common random numbers, to steer a search where no
// diagram fits. The failed samples are packed together, and each component is repaired in them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/stopping.hpp"
#include "grapopt/evaluate/sampling/sliced_random.hpp"
#include "grapopt/evaluate/sampling/sliced_system.hpp"

namespace grapopt::detail {

class SampledImportance {
 public:
  SampledImportance(System system, std::uint64_t seed) : system_(std::move(system)), seed_(seed) {}

  /// Samples until it has seen `failures`, or `max_samples` in all. Returns the unreliability.
  /// It takes and fills a figure for every variable.
  double estimate(const std::vector<Probability>& components, std::size_t failures,
                  double max_samples, std::vector<double>& importance, const Stop& stop) const {
    const auto thresholds = thresholds_of(components);
    std::vector<Block> cells(system_.cells());
    std::vector<Block> packed(system_.cells());
    double samples = 0;
    std::size_t seen = 0;
    for (std::uint64_t block = 0; seen < failures && samples < max_samples; ++block) {
      if (block % 16 == 0) stop.check();
      Block failed;
      dispatch(best_isa(), [&](auto tag) {
        using Lanes = typename decltype(tag)::Type;
        SlicedRandom<Lanes> random(stream_seed(seed_, block));
        for (std::size_t i = 0; i < thresholds.size(); ++i) {
          random.draw_coupled(thresholds[i]).store(cells[i]);
        }
        (~system_.works<Lanes>(cells.data())).store(failed);
      });
      pack(cells, failed, seen, packed);
      seen += count_ones(failed);
      samples += kBlockBits;
    }
    const double unreliability = (static_cast<double>(seen) + 0.5) / (samples + 1);
    const auto kept = static_cast<double>(std::clamp<std::size_t>(seen, 1, kBlockBits));
    for (std::size_t i = 0; i < components.size(); ++i) {
      stop.check();
      // A component never seen to matter is still not free to weaken.
      const double share = (static_cast<double>(repairs(packed, i)) + 0.1) / kept;
      importance[i] = std::min(1.0, share * unreliability / std::max(components[i].fails, 1e-300));
    }
    return unreliability;
  }

 private:
  /// Copies failed samples to the lanes from `first` on. Unused lanes have everything down.
  void pack(const std::vector<Block>& cells, const Block& failed, std::size_t first,
            std::vector<Block>& packed) const {
    for (std::size_t word = 0; word < kBlockWords; ++word) {
      for (auto lanes = failed.words[word]; lanes != 0 && first < kBlockBits; lanes &= lanes - 1) {
        const std::size_t lane = lowest_one(lanes);
        for (std::size_t i = 0; i < system_.system().variables(); ++i) {
          packed[i].words[first / 64] |= (cells[i].words[word] >> lane & 1) << (first % 64);
        }
        ++first;
      }
    }
  }

  /// In how many packed samples the system works once the component does.
  std::size_t repairs(std::vector<Block>& packed, std::size_t component) const {
    const Block kept = packed[component];
    packed[component].words.fill(~std::uint64_t{0});
    const Block working = system_.works_in(packed.data());
    packed[component] = kept;
    return count_ones(working);
  }

  SlicedSystem system_;
  std::uint64_t seed_;
};

}  // namespace grapopt::detail
