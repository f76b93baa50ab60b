// Constants for what is unbounded or absent, and the default memory limit.
#pragma once

#include <cmath>
#include <cstddef>
#include <limits>

namespace grapopt {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Stands for "no index" and "no maximum".
inline constexpr std::size_t kNone = std::numeric_limits<std::size_t>::max();

/// Bytes that one diagram, table or cache may take unless the caller says otherwise.
inline constexpr std::size_t kDefaultMemoryLimit = std::size_t{1} << 30;

namespace detail {

/// To three decimals, for a message.
inline double mebibytes(std::size_t bytes) {
  return std::ceil(static_cast<double>(bytes) * 1000 / (1 << 20)) / 1000;
}

}  // namespace detail
}  // namespace grapopt
