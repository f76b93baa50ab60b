// An unbiased sampler for rare failures, after Karger, "A fast and simple unbiased estimator for
// network (un)reliability". A variable that fails with chance q does so in two independent stages,
// of chances q^t and q^(1-t). The first is sampled. If the system has failed by then, few variables
// can still matter, and the second stage is summed exactly. docs/proofs/bounds.md shows that the
// relative error stays bounded.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/side_by_side.hpp"
#include "grapopt/evaluate/sampling/second_stage.hpp"

namespace grapopt::detail {

/// Sums over samples.
struct Tally {
  std::uint64_t samples = 0;
  std::uint64_t failures = 0;  ///< In the first stage.
  double sum = 0;  ///< Of the second stage's unreliability, in units of the sampler's scale.
  double squares = 0;
  std::vector<double> slopes;
  std::vector<std::uint64_t> unsupplied;  ///< By sink.

  void add(const Tally& other) {
    samples += other.samples;
    failures += other.failures;
    sum += other.sum;
    squares += other.squares;
    slopes.resize(std::max(slopes.size(), other.slopes.size()));
    for (std::size_t i = 0; i < other.slopes.size(); ++i) slopes[i] += other.slopes[i];
    unsupplied.resize(std::max(unsupplied.size(), other.unsupplied.size()));
    for (std::size_t i = 0; i < other.unsupplied.size(); ++i) unsupplied[i] += other.unsupplied[i];
  }
};

enum class Sampled : std::uint8_t { system, importance, each_sink };

/// Where failure is common, t is 1, and this is plain Monte Carlo.
class TwoStageSampler {
 public:
  TwoStageSampler(const System& system, std::vector<Probability> variables, Sampled what,
                  std::uint64_t seed, const Stop& stop)
      : sliced_(system), variables_(std::move(variables)), what_(what) {
    options_.seed = seed;
    set_exponent(1);
    if (what != Sampled::each_sink) choose_exponent(stop);
  }

  [[nodiscard]] bool is_plain() const { return exponent_ == 1; }
  [[nodiscard]] const Tally& tally() const { return tally_; }

  /// About what one sample costs, in the units of `MeshBounds::narrow`.
  [[nodiscard]] double sample_work() const {
    const auto size = static_cast<double>(sliced_.work());
    const bool has_second_stage = !is_plain() || what_ == Sampled::importance;
    return kWorkPerCell * size +
           (has_second_stage ? rate_ * kWorkPerSecondStage * (size + 300) : 0);
  }

  /// Adds about so many samples, or exactly so many if it is plain. If it is stopped, the pieces
  /// finished in a row count.
  void run(std::uint64_t samples, std::size_t threads, const Stop& stop) {
    constexpr std::uint64_t kPieces = 32;
    const std::uint64_t each = (samples / kPieces / kBlockBits + 1) * kBlockBits;
    std::vector<Tally> pieces(static_cast<std::size_t>((samples - 1) / each + 1));
    const bool is_counted = is_plain() && what_ == Sampled::system;
    const auto collect = [&] {
      for (std::size_t i = 0; i < pieces.size() && pieces[i].samples > 0; ++i)
        tally_.add(pieces[i]);
      streams_ += pieces.size();
    };
    try {
      side_by_side(pieces.size(), threads, stop, [&](std::size_t i, const Stop& own) {
        pieces[i] =
            piece(streams_ + i, is_counted ? std::min(each, samples - i * each) : each, own);
      });
    } catch (const Stopped&) {
      collect();
      throw;
    }
    collect();
  }

  [[nodiscard]] double unreliability() const {
    return (is_plain() ? static_cast<double>(tally_.failures) : scale_ * tally_.sum) / count();
  }

  /// Exact if plain, and otherwise approximate.
  [[nodiscard]] Range interval(double confidence) const {
    const Range first = binomial_interval(tally_.failures, tally_.samples, confidence);
    if (is_plain()) return first;
    if (!std::isnormal(tally_.squares)) return {0, first.upper};
    // As many equal failures as would have the same relative variance.
    const auto worth = static_cast<std::uint64_t>(tally_.sum * tally_.sum / tally_.squares);
    const std::uint64_t hits = std::clamp<std::uint64_t>(worth, 1, tally_.samples);
    const Range unit = binomial_interval(hits, tally_.samples, confidence);
    const double weight = scale_ * tally_.sum / static_cast<double>(hits);
    // Where a few samples carry the sum, far larger ones may be unseen. The first stage caps them.
    const bool is_steady = hits >= 100 || (hits >= 10 && 2 * hits >= tally_.failures);
    return {weight * unit.lower, is_steady ? std::min(1.0, weight * unit.upper) : first.upper};
  }

  /// A variable that never fails is never seen to matter.
  [[nodiscard]] std::vector<double> importance() const {
    std::vector<double> slopes = tally_.slopes;
    slopes.resize(variables_.size());
    for (double& slope : slopes) slope = std::min(1.0, slope / count());
    return slopes;
  }

 private:
  static constexpr double kWorkPerCell = 0.4;
  static constexpr double kWorkPerSecondStage = 60;
  /// The share of first stages that should fail, so that the two stages cost about the same.
  static constexpr double kRate = 1.0 / 400;

  [[nodiscard]] double count() const { return static_cast<double>(tally_.samples); }

  void set_exponent(double exponent) {
    exponent_ = exponent;
    thresholds_ = thresholds_of(raised(variables_, exponent));
    rest_ = raised(variables_, 1 - exponent);
  }

  /// Bisects on samples of its own, which are then thrown away.
  void choose_exponent(const Stop& stop) {
    constexpr std::uint64_t kProbe = 16 * kBlockBits;
    std::vector<Block> cells(sliced_.cells());
    const auto probe = [&](std::uint64_t samples) {
      const auto failures =
          sample_states(sliced_, thresholds_, options_, streams_++, samples, cells.data(),
                        [&](const Block*, const Block&) { stop.check(); });
      return static_cast<double>(failures) / static_cast<double>(samples);
    };
    // One block shows a common failure, and on a large network blocks are slow just then.
    rate_ = probe(kBlockBits);
    if (rate_ < 20 * kRate) rate_ = probe(kProbe);
    if (rate_ >= kRate / 4) return;
    double low = 1e-4;
    double high = 1;
    for (int step = 0; step < 11; ++step) {
      set_exponent(std::sqrt(low * high));
      (probe(kProbe) >= kRate ? low : high) = exponent_;
    }
    set_exponent(low);
    rate_ = std::max(probe(kProbe), kRate);
    // Squares of such figures would underflow.
    const Tally first = piece(streams_++, kProbe, stop);
    if (first.sum > 0) scale_ = first.sum;
  }

  [[nodiscard]] Tally piece(std::uint64_t stream, std::uint64_t samples, const Stop& stop) const {
    Tally tally;
    if (what_ == Sampled::importance) tally.slopes.resize(variables_.size());
    if (what_ == Sampled::each_sink)
      tally.unsupplied.resize(sliced_.system().network()->all_sinks().size());
    const bool has_second_stage = !is_plain() || what_ == Sampled::importance;
    std::vector<Block> cells(sliced_.cells());
    const auto see = [&](const Block* states, const Block& failed) {
      stop.check();
      for (std::size_t i = 0; i < tally.unsupplied.size(); ++i) {
        tally.unsupplied[i] += kBlockBits - count_ones(sliced_.supply(states, i));
      }
      for (std::size_t word = 0; has_second_stage && word < kBlockWords; ++word) {
        for (std::uint64_t lanes = failed.words[word]; lanes != 0; lanes &= lanes - 1) {
          second_stage(states, 64 * word + lowest_one(lanes), stream, tally, stop);
        }
      }
    };
    tally.failures =
        sample_states(sliced_, thresholds_, options_, stream, samples, cells.data(), see);
    tally.samples = samples;
    return tally;
  }

  void second_stage(const Block* states, std::size_t lane, std::uint64_t stream, Tally& tally,
                    const Stop& stop) const {
    SecondStage stage(sliced_, variables_, rest_,
                      stream_seed(stream_seed(options_.seed, stream), tally.failures++), stop);
    const double fails =
        stage.run(states, lane, exponent_, tally.slopes.empty() ? nullptr : &tally.slopes) / scale_;
    tally.sum += fails;
    tally.squares += fails * fails;
  }

  SlicedSystem sliced_;
  std::vector<Probability> variables_;
  Sampled what_;
  SamplingOptions options_;
  double exponent_ = 1;
  double rate_ = 0;  ///< Of failure in the first stage.
  double scale_ = 1;
  std::vector<Threshold> thresholds_;  ///< Of the first stage.
  std::vector<Probability> rest_;      ///< The chances in the second.
  std::uint64_t streams_ = 0;
  Tally tally_;
};

}  // namespace grapopt::detail
