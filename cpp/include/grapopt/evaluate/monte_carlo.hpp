// CA-MCS, bit-sliced: Xu and Pi, "A hybrid enhanced bat algorithm for the generalized redundancy
// allocation problem", algorithms 1 and 2.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "grapopt/core/parallel.hpp"
#include "grapopt/core/probability.hpp"
#include "grapopt/core/simd.hpp"
#include "grapopt/core/stopping.hpp"
#include "grapopt/evaluate/confidence.hpp"
#include "grapopt/evaluate/sampling/sliced_random.hpp"
#include "grapopt/evaluate/sampling/sliced_system.hpp"

namespace grapopt {

struct SamplingOptions {
  std::uint64_t samples = 1'000'000;
  std::uint64_t seed = 0;
  std::size_t threads = 0;  ///< 0 is every core.
  Isa isa = best_isa();
  /// Common random numbers: under one seed, better components never give more failures. Takes
  /// twice as long, and rounds probabilities to 2^-24.
  bool coupled = false;
};

struct Estimate {
  std::uint64_t samples = 0;
  std::uint64_t failures = 0;

  [[nodiscard]] Probability probability() const {
    const auto total = static_cast<double>(samples);
    return {static_cast<double>(samples - failures) / total, static_cast<double>(failures) / total};
  }

  [[nodiscard]] Range unreliability_interval(double confidence = 0.95) const {
    return binomial_interval(failures, samples, confidence);
  }
};

namespace detail {

/// Sees the cells of a block of samples, and in which lanes the system has failed.
using SeeBlock = std::function<void(const Block* cells, const Block& failed)>;

/// Returns the failures. A chunk has its own random stream, so it does not matter which thread
/// takes it.
inline std::uint64_t sample_states(const SlicedSystem& system,
                                   const std::vector<Threshold>& thresholds,
                                   const SamplingOptions& options, std::uint64_t chunk,
                                   std::uint64_t samples, Block* cells, const SeeBlock& see = {}) {
  std::uint64_t failures = 0;
  dispatch(options.isa, [&](auto tag) {
    using Lanes = typename decltype(tag)::Type;
    SlicedRandom<Lanes> random(stream_seed(options.seed, chunk));
    const bool coupled = options.coupled;
    for (std::uint64_t left = samples; left != 0;) {
      Block* cell = cells;
      for (const Threshold threshold : thresholds) {
        (coupled ? random.draw_coupled(threshold) : random.draw(threshold)).store(*cell++);
      }
      Block failed;
      (~system.works<Lanes>(cells)).store(failed);
      for (const std::uint64_t word : failed.words) {
        const auto counted = static_cast<std::size_t>(std::min<std::uint64_t>(left, 64));
        failures += count_ones(word & low_bits(counted));
        left -= counted;
      }
      if (see) see(cells, failed);
    }
  });
  return failures;
}

}  // namespace detail

class MonteCarlo {
 public:
  static constexpr std::uint64_t kMaxSamples = 1'000'000'000'000'000;

  explicit MonteCarlo(System system)
      : system_(std::move(system)),
        chunk_samples_(detail::kBlockBits *
                       std::clamp<std::size_t>(kChunkWork / system_.work(), 1, 256)) {}

  /// One seed gives one answer, whatever the threads and instruction set.
  [[nodiscard]] Estimate estimate(const std::vector<Probability>& components,
                                  const SamplingOptions& options = {},
                                  const Stop& stop = {}) const {
    const auto thresholds = detail::thresholds_of(system_.system().with_events(components));
    detail::require(options.samples >= 1 && options.samples <= kMaxSamples,
                    "samples must be between 1 and ", kMaxSamples, ", got ", options.samples);
    const std::uint64_t chunks = (options.samples - 1) / chunk_samples_ + 1;
    const auto threads =
        static_cast<std::size_t>(std::min<std::uint64_t>(usable_threads(options.threads), chunks));
    std::atomic<std::uint64_t> next_chunk{0};
    std::atomic<std::uint64_t> failures{0};
    detail::parallel_for(threads, threads, [&](std::size_t, std::size_t worker) {
      std::vector<detail::Block> cells(system_.cells());
      try {
        for (std::uint64_t chunk = 0; (chunk = next_chunk++) < chunks;) {
          failures += detail::sample_states(
              system_, thresholds, options, chunk,
              std::min(chunk_samples_, options.samples - chunk * chunk_samples_), cells.data());
          if (worker == 0) stop.check();
        }
      } catch (...) {
        next_chunk = chunks;
        throw;
      }
    });
    return {options.samples, failures};
  }

 private:
  static constexpr std::size_t kChunkWork = 1 << 16;

  detail::SlicedSystem system_;
  std::uint64_t chunk_samples_;
};

}  // namespace grapopt
