// The dominance filter.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

namespace grapopt::detail {

/// Whether no amount exceeds its room.
inline bool fits(const double* amounts, const std::vector<double>& room) {
  for (std::size_t r = 0; r < room.size(); ++r) {
    if (amounts[r] > room[r]) return false;
  }
  return true;
}

/// Admits the points that no admitted point matches in every coordinate. A coordinate in whose
/// rising order the points come may be left out.
class ParetoSieve {
 public:
  /// Past two coordinates only the last `window` points are compared, so a few dominated points
  /// get through. That costs time later, but never a design.
  ParetoSieve(std::size_t dimensions, std::size_t window)
      : dimensions_(dimensions), window_(window) {}

  /// Whether an admitted point is no worse in any coordinate.
  [[nodiscard]] bool dominates(const double* point) const {
    if (dimensions_ > 2) return found_by_scan(point);
    const auto [x, y] = as_stair(point);
    const auto stair = first_at_most(x);
    return stair != stairs_.end() && stair->second <= y;
  }

  bool admit(const double* point) {
    if (dimensions_ <= 2) return admit_stair(as_stair(point));
    if (found_by_scan(point)) return false;
    admitted_.insert(admitted_.end(), point, point + dimensions_);
    return true;
  }

 private:
  /// The stairs fall in x and rise in y, so that new points tend to go at the end.
  using Stair = std::pair<double, double>;
  using Stairs = std::vector<Stair>;

  /// So many coordinates are compared without a branch, and the rest only if those pass.
  static constexpr std::size_t kLeading = 5;

  [[nodiscard]] Stair as_stair(const double* point) const {
    return {dimensions_ > 0 ? point[0] : 0, dimensions_ > 1 ? point[1] : 0};
  }

  [[nodiscard]] Stairs::const_iterator first_at_most(double x) const {
    return std::partition_point(stairs_.begin(), stairs_.end(),
                                [x](const Stair& stair) { return stair.first > x; });
  }

  bool admit_stair(Stair added) {
    const auto at_most = first_at_most(added.first);
    if (at_most != stairs_.end() && at_most->second <= added.second) return false;
    const auto beaten = std::partition_point(
        stairs_.cbegin(), at_most, [&](const Stair& stair) { return stair.second < added.second; });
    stairs_.insert(stairs_.erase(beaten, at_most), added);
    return true;
  }

  [[nodiscard]] bool found_by_scan(const double* point) const {
    const std::size_t count = admitted_.size() / dimensions_;
    const std::size_t leading = std::min(dimensions_, kLeading);
    for (std::size_t back = 1; back <= std::min(count, window_); ++back) {
      const double* other = &admitted_[(count - back) * dimensions_];
      std::size_t no_worse = 0;
      for (std::size_t d = 0; d < leading; ++d) no_worse += other[d] <= point[d] ? 1 : 0;
      if (no_worse == leading &&
          std::equal(other + leading, other + dimensions_, point + leading, std::less_equal<>())) {
        return true;
      }
    }
    return false;
  }

  std::size_t dimensions_;
  std::size_t window_;
  Stairs stairs_;
  std::vector<double> admitted_;
};

/// Indices below `count` by rising `key(i)`, then by the sum of `rest(i)`: an order in which no
/// point comes after one that it dominates.
template <class Key, class Rest>
std::vector<std::size_t> sieve_order(std::size_t count, std::size_t dimensions, const Key& key,
                                     const Rest& rest) {
  struct Entry {
    double key, sum;
    std::size_t index;
  };
  std::vector<Entry> entries(count);
  for (std::size_t i = 0; i < count; ++i) {
    entries[i] = {key(i), 0, i};
    for (std::size_t d = 0; d < dimensions; ++d) entries[i].sum += rest(i)[d];
  }
  std::stable_sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
    return a.key != b.key ? a.key < b.key : a.sum < b.sum;
  });
  std::vector<std::size_t> order(count);
  for (std::size_t i = 0; i < count; ++i) order[i] = entries[i].index;
  return order;
}

}  // namespace grapopt::detail
