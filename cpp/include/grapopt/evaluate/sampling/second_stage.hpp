// The chance that a system fails, given which variables have passed a first stage of failing.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "grapopt/evaluate/modules/module_values.hpp"
#include "grapopt/evaluate/modules/system_modules.hpp"
#include "grapopt/evaluate/monte_carlo.hpp"

namespace grapopt::detail {

/// Each chance of failing to this power. What never fails still does not.
inline std::vector<Probability> raised(std::vector<Probability> chances, double exponent) {
  for (Probability& chance : chances) {
    if (exponent != 1 && chance.fails > 0)
      chance = Probability::of_failing(std::pow(chance.fails, exponent));
  }
  return chances;
}

/// It is summed exactly where what is left has a small diagram. Otherwise one more stage is
/// sampled, which leaves less, and one of its failures stands for all. Either way the mean is
/// right.
class SecondStage {
 public:
  /// `rest` holds the variables' chances in the second stage.
  SecondStage(const SlicedSystem& system, const std::vector<Probability>& variables,
              const std::vector<Probability>& rest, std::uint64_t seed, const Stop& stop)
      : system_(system),
        variables_(variables),
        chances_(rest),
        perfect_(rest.size()),
        random_(seed),
        stop_(stop) {}

  /// For a lane in which the system has failed, with chances raised to `exponent`. It adds an
  /// estimate of each Birnbaum importance to `slopes`, unless that is null.
  double run(const Block* states, std::size_t lane, double exponent, std::vector<double>* slopes) {
    const double step = exponent / 3;
    double share = 1;
    for (read(states, lane); share > 0;) {
      stop_.check();
      std::vector<double> own;
      std::vector<double>* wanted = slopes != nullptr ? &own : nullptr;
      if (const auto fails = exponent < 1 ? summed(wanted) : certain(wanted)) {
        for (std::size_t i = 0; i < own.size(); ++i) {
          if (!perfect_[i])
            (*slopes)[i] += share * own[i] * (chances_[i].fails / variables_[i].fails);
        }
        return share * *fails;
      }
      const double next = std::min(1.0, exponent + step);
      chances_ = raised(variables_, 1 - next);
      share *= thin(next - exponent);
      exponent = next;
    }
    return 0;
  }

 private:
  static constexpr std::size_t kMemory = std::size_t{1} << 17;

  void read(const Block* states, std::size_t lane) {
    for (std::size_t i = 0; i < perfect_.size(); ++i) {
      perfect_[i] = (states[i].words[lane / 64] >> lane % 64 & 1) != 0;
      if (perfect_[i]) chances_[i] = {1, 0};
    }
  }

  std::optional<double> summed(std::vector<double>* slopes) const {
    try {
      ModuleValues values(modules_of(system_.system(), perfect_), chances_,
                          {kMemory, 1, slopes != nullptr, true});
      values.start(stop_);
      if (slopes != nullptr) *slopes = values.importance(stop_);
      return values.best().fails;
    } catch (const LimitError&) {
      return std::nullopt;
    }
  }

  /// With no stage left the system has failed. Each lane tries the repair of one variable.
  std::optional<double> certain(std::vector<double>* slopes) const {
    if (slopes == nullptr) return 1;
    slopes->resize(perfect_.size());
    std::vector<std::size_t> failed;
    for (std::size_t i = 0; i < perfect_.size(); ++i) {
      if (!perfect_[i]) failed.push_back(i);
    }
    std::vector<Block> cells(system_.cells());
    for (std::size_t first = 0; first < failed.size(); first += kBlockBits) {
      const std::size_t count = std::min(kBlockBits, failed.size() - first);
      for (std::size_t i = 0; i < perfect_.size(); ++i)
        cells[i] = kFilledBlocks[perfect_[i] ? 1 : 0];
      for (std::size_t k = 0; k < count; ++k)
        cells[failed[first + k]].words[k / 64] = std::uint64_t{1} << k % 64;
      const Block works = system_.works_in(cells.data());
      for (std::size_t k = 0; k < count; ++k) {
        (*slopes)[failed[first + k]] = static_cast<double>(works.words[k / 64] >> k % 64 & 1);
      }
    }
    return 1;
  }

  /// Samples a further stage, and moves on to one of its failures. Returns their share.
  double thin(double exponent) {
    std::vector<Probability> stage = raised(variables_, exponent);
    for (std::size_t i = 0; i < stage.size(); ++i) {
      if (perfect_[i]) stage[i] = {1, 0};
    }
    SamplingOptions options;
    options.seed = random_.next();
    std::vector<Block> cells(system_.cells());
    const auto see = [&](const Block* states, const Block& failed) {
      // The lanes are alike, so the first failure is as good as a random one.
      const auto word = std::find_if(failed.words.begin(), failed.words.end(),
                                     [](auto bits) { return bits != 0; });
      if (word != failed.words.end())
        read(states,
             64 * static_cast<std::size_t>(word - failed.words.begin()) + lowest_one(*word));
    };
    const auto failures =
        sample_states(system_, thresholds_of(stage), options, 0, kBlockBits, cells.data(), see);
    return static_cast<double>(failures) / kBlockBits;
  }

  const SlicedSystem& system_;
  const std::vector<Probability>& variables_;
  std::vector<Probability> chances_;  ///< In the stages that are left.
  std::vector<bool> perfect_;
  Random random_;
  const Stop& stop_;
};

}  // namespace grapopt::detail
