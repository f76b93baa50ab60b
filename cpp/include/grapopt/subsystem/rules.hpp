// What one subsystem asks of its parts, and how they may be arranged.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "grapopt/subsystem/datasheet.hpp"

namespace grapopt {

/// Which parts run. The others wait without ageing.
enum class Redundancy : std::uint8_t {
  active,          ///< All.
  cold,            ///< Only those needed.
  active_or_cold,  ///< The better of those two.
  mixed,           ///< The best number. Only for one part needed.
};

struct SubsystemRules {
  std::size_t needed = 1;  ///< How many parts must work.
  /// In place of `needed`: what the capacities of the working parts must add up to.
  std::optional<double> demand = std::nullopt;
  /// In place of the catalogue's limits on the number of parts, installed ones included.
  std::optional<std::size_t> min = std::nullopt;
  std::optional<std::size_t> max = std::nullopt;
  bool mixing = true;  ///< False allows one option only. Standby and `crews` imply that.
  double beta = 0;     ///< This share of the best part's hazard fails all the parts at once.
  Redundancy strategy = Redundancy::active;
  double switch_reliability = 1;  ///< That the changeover to spares works, once for the mission.
  std::size_t crews = kNone;      ///< Repairs at one time.
  /// What is there already, in parallel with the parts. Then `min` is 0 unless given.
  std::optional<Datasheet> existing = std::nullopt;

  /// Whether all parts run, and each is repaired by itself if at all.
  [[nodiscard]] bool is_independent() const {
    return strategy == Redundancy::active && crews == kNone;
  }
  [[nodiscard]] bool allows_mixing() const { return mixing && is_independent(); }
};

}  // namespace grapopt
