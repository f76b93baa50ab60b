// Long tasks on several threads, under one `Stop`.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <functional>
#include <thread>

#include "grapopt/core/parallel.hpp"
#include "grapopt/core/stopping.hpp"

namespace grapopt::detail {

/// Calls `task(index, stop)` for each index below `count`. The calling thread checks `stop` for
/// all, even once it has no task left, and the first exception ends them all.
inline void side_by_side(std::size_t count, std::size_t threads, const Stop& stop,
                         const std::function<void(std::size_t, const Stop&)>& task) {
  std::atomic<std::size_t> next{0};
  std::atomic<std::size_t> done{0};
  std::atomic<bool> has_failed{false};
  std::exception_ptr failure;
  threads = std::min(threads, count);
  parallel_for(threads, threads, [&](std::size_t, std::size_t worker) {
    try {
      const Stop own(std::max(stop.seconds_left(), 0.0), [&] {
        if (has_failed) throw Stopped(StopReason::interrupted);
        if (worker == 0) stop.check();
      });
      for (std::size_t index = 0; !has_failed && (index = next++) < count; ++done) task(index, own);
      while (worker == 0 && done < count && !has_failed) {
        std::this_thread::sleep_for(std::chrono::microseconds(50));
        stop.check();
      }
    } catch (...) {
      if (!has_failed.exchange(true)) failure = std::current_exception();
    }
  });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace grapopt::detail
