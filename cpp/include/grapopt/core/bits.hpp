// Operations on machine words.
#pragma once

#include <bitset>
#include <cstddef>
#include <cstdint>

namespace grapopt::detail {

inline std::size_t count_ones(std::uint64_t word) { return std::bitset<64>(word).count(); }

/// The word must not be zero.
inline std::size_t lowest_one(std::uint64_t word) {
#if defined(__GNUC__)
  return static_cast<std::size_t>(__builtin_ctzll(word));
#else
  return count_ones((word & (~word + 1)) - 1);
#endif
}

/// The lowest `count` bits, up to all 64.
inline std::uint64_t low_bits(std::size_t count) {
  return count >= 64 ? ~std::uint64_t{0} : (std::uint64_t{1} << count) - 1;
}

inline void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address);
#endif
}

}  // namespace grapopt::detail
