// The errors that the library throws, and the checks that word them.
#pragma once

#include <cmath>
#include <sstream>
#include <stdexcept>
#include <string>

namespace grapopt {

/// An argument is wrong. The message names it and the cause.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// The input is valid, but past a size or memory limit.
class LimitError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

namespace detail {

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  stream.precision(12);
  (stream << ... << parts);
  return stream.str();
}

/// Literals come as pointers, so that messages of one shape share one function, whatever their
/// length.
template <class... Parts>
[[noreturn]] void refuse(Parts... message) {  // NOLINT(performance-unnecessary-value-param)
  throw InputError(text(message...));
}

/// The message is only put together on failure.
template <class... Parts>
void require(bool holds, const Parts&... message) {
  if (!holds) refuse(message...);
}

inline void require_between(const char* name, double value, double lowest, double highest) {
  require(value >= lowest && value <= highest, name, " must be between ", lowest, " and ", highest,
          ", got ", value);
}

inline void require_at_least(const char* name, double value, double lowest) {
  require(std::isfinite(value) && value >= lowest, name, " must be finite and at least ", lowest,
          ", got ", value);
}

}  // namespace detail
}  // namespace grapopt
