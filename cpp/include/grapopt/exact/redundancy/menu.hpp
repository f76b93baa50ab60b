// The mixes of parts worth considering for a subsystem, or for a module of several.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/limits.hpp"
#include "grapopt/core/probability.hpp"
#include "grapopt/exact/shared/pareto.hpp"
#include "grapopt/problem/space.hpp"

namespace grapopt::detail {

/// Which parts each mix holds, as a tree of sums that mixes share. A trace names one of its
/// nodes, and `kNone` the empty mix.
class Traceback {
 public:
  std::size_t parts(std::size_t option, std::size_t count) {
    steps_.push_back({option, count, true});
    return steps_.size() - 1;
  }

  std::size_t sum(std::size_t first, std::size_t second) {
    if (first == kNone || second == kNone) return std::min(first, second);
    steps_.push_back({first, second, false});
    return steps_.size() - 1;
  }

  void add_to(Point& point, std::vector<std::size_t> pending) const {
    while (!pending.empty()) {
      const std::size_t trace = pending.back();
      pending.pop_back();
      if (trace == kNone) continue;
      const Step& step = steps_[trace];
      if (step.is_parts) {
        point[step.first] += static_cast<double>(step.second);
      } else {
        pending.insert(pending.end(), {step.first, step.second});
      }
    }
  }

  [[nodiscard]] std::size_t bytes() const { return steps_.size() * sizeof(Step); }

 private:
  struct Step {
    std::size_t first, second;
    bool is_parts;
  };
  std::vector<Step> steps_;
};

struct Mix {
  Probability chance;
  /// `chance`, but with any subsystem that has saturated at the best that more parts could make it.
  /// Such a mix stands in for all that hold still more parts, so proofs use this one.
  Probability optimistic;
  std::size_t trace = kNone;  ///< In the `Traceback`.

  [[nodiscard]] bool saturated() const { return optimistic.fails < chance.fails; }
};

/// Mixes with what they use of each resource; once filtered, the most reliable first.
class Menu {
 public:
  explicit Menu(std::size_t resources) : resources_(resources) {}

  [[nodiscard]] std::size_t size() const { return mixes_.size(); }
  [[nodiscard]] std::size_t resources() const { return resources_; }
  [[nodiscard]] const Mix& operator[](std::size_t i) const { return mixes_[i]; }
  [[nodiscard]] Mix& operator[](std::size_t i) { return mixes_[i]; }
  [[nodiscard]] const double* use(std::size_t i) const { return uses_.data() + i * resources_; }

  void add(const Mix& mix, const double* use) {
    mixes_.push_back(mix);
    uses_.insert(uses_.end(), use, use + resources_);
  }

  /// The least that any mix uses of each resource.
  [[nodiscard]] std::vector<double> least() const {
    std::vector<double> least(resources_, kInfinity);
    for (std::size_t i = 0; i < size(); ++i) {
      for (std::size_t r = 0; r < resources_; ++r) least[r] = std::min(least[r], use(i)[r]);
    }
    return least;
  }

  /// The undominated mixes, in order. Only the first `compared` resources count, and only mixes
  /// of the same `kind(i)` are compared.
  template <class Kind>
  [[nodiscard]] std::vector<std::size_t> undominated(std::size_t compared, const Kind& kind) const {
    std::vector<ParetoSieve> sieves;
    std::vector<std::size_t> kept;
    const auto fails = [&](std::size_t i) { return mixes_[i].optimistic.fails; };
    for (const std::size_t i :
         sieve_order(size(), compared, fails, [&](auto k) { return use(k); })) {
      if (kind(i) >= sieves.size()) sieves.resize(kind(i) + 1, {compared, kWindow});
      if (sieves[kind(i)].admit(use(i))) kept.push_back(i);
    }
    return kept;
  }

  [[nodiscard]] std::vector<std::size_t> undominated() const {
    return undominated(resources_, [](std::size_t) { return std::size_t{0}; });
  }

  [[nodiscard]] Menu subset(const std::vector<std::size_t>& indices) const {
    Menu menu(resources_);
    for (const std::size_t i : indices) menu.add(mixes_[i], use(i));
    return menu;
  }

 private:
  static constexpr std::size_t kWindow = 400;

  std::size_t resources_;
  std::vector<Mix> mixes_;
  std::vector<double> uses_;
};

enum class Joint : std::uint8_t { series, parallel };

/// The undominated pairs that fit in `room`.
inline Menu join(const Menu& first, const Menu& second, Joint joint,
                 const std::vector<double>& room, Traceback& traceback) {
  const auto both = [joint](Probability a, Probability b) {
    return joint == Joint::series ? in_series(a, b) : in_parallel(a, b);
  };
  Menu pairs(first.resources());
  std::vector<double> use(first.resources());
  for (std::size_t i = 0; i < first.size(); ++i) {
    for (std::size_t j = 0; j < second.size(); ++j) {
      for (std::size_t r = 0; r < use.size(); ++r) use[r] = first.use(i)[r] + second.use(j)[r];
      if (!fits(use.data(), room)) continue;
      pairs.add({both(first[i].chance, second[j].chance),
                 both(first[i].optimistic, second[j].optimistic), i * second.size() + j},
                use.data());
    }
  }
  Menu joined = pairs.subset(pairs.undominated());
  // Only the survivors get a trace; until now that field held the pair.
  for (std::size_t i = 0; i < joined.size(); ++i) {
    std::size_t& trace = joined[i].trace;
    trace = traceback.sum(first[trace / second.size()].trace, second[trace % second.size()].trace);
  }
  return joined;
}

}  // namespace grapopt::detail
