// The steady state of like parts and their repair crews: the machine repair model, a birth-death
// chain. Parts that survive an outage run on during it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>

#include "grapopt/core/limits.hpp"
#include "grapopt/core/probability.hpp"

namespace grapopt::detail {

struct RepairShop {
  std::size_t needed = 1;
  std::size_t crews = kNone;
  bool spares_wait = false;
  double load = 0;  ///< The failure rate times the mean repair time.

  struct Steady {
    Probability up;
    double critical = 0;  ///< The chance that just the parts needed are working.
  };

  [[nodiscard]] Steady steady_state(std::size_t count) const {
    constexpr double kLarge = 1e150;
    constexpr double kNegligible = 1e-20;
    if (count < needed || load > kLarge) return {};
    if (load < 1 / kLarge) return {{1, 0}, count == needed ? 1.0 : 0.0};
    // Each state's weight, from none working up.
    Steady sums{{0, 1}, 0};
    double weight = 1;
    for (std::size_t working = 1; working <= count; ++working) {
      const auto repairs = static_cast<double>(std::min(count - working + 1, crews));
      const auto running = static_cast<double>(spares_wait ? std::min(working, needed) : working);
      weight *= repairs / (running * load);
      (working < needed ? sums.up.fails : sums.up.works) += weight;
      if (working == needed) sums.critical = weight;
      if (working >= needed && weight <= kNegligible * sums.up.works) break;
      if (weight > kLarge / 1e10) scale(sums, 1 / std::exchange(weight, 1));
    }
    scale(sums, 1 / (sums.up.works + sums.up.fails));
    return sums;
  }

  /// No number of parts does better. One more part slows no repair and speeds no failure at any
  /// number working, so availability rises with the count, to the limit that the crews can keep up.
  [[nodiscard]] Probability best() const {
    if (load > 1e150) return {};
    // With more than this many parts working on average, the limit is too slow to sum.
    constexpr double kMostWorking = 1e6;
    const double sustained = static_cast<double>(crews) / load;
    const double most = spares_wait ? static_cast<double>(needed) * (1 - 1e-5) : kMostWorking;
    return crews == kNone || sustained > most ? Probability{1, 0} : steady_state(kNone - 1).up;
  }

 private:
  static void scale(Steady& sums, double factor) {
    sums = {{sums.up.works * factor, sums.up.fails * factor}, sums.critical * factor};
  }
};

}  // namespace grapopt::detail
