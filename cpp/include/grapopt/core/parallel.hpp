// Threads, through OpenMP where the compiler has it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <exception>

#ifdef _OPENMP
#include <omp.h>
#if __has_include(<unistd.h>)
#include <unistd.h>
#define GRAPOPT_CAN_FORK 1
#endif
#endif

namespace grapopt {
namespace detail {
#ifdef GRAPOPT_CAN_FORK
inline const auto kLoadingProcess = getpid();
#endif
}  // namespace detail

/// How many threads a request gets; 0 asks for every core.
inline std::size_t usable_threads([[maybe_unused]] std::size_t requested = 0) {
#ifdef GRAPOPT_CAN_FORK
  // A forked child inherits OpenMP's pool without its threads, and would wait for them for ever.
  if (getpid() != detail::kLoadingProcess) return 1;
#endif
#ifdef _OPENMP
  const auto cores = static_cast<std::size_t>(omp_get_num_procs());
  return requested == 0 ? static_cast<std::size_t>(omp_get_max_threads())
                        : std::min(requested, 4 * cores);
#else
  return 1;
#endif
}

namespace detail {

/// Calls `task(index, worker)` for each index below `count`, in any order. `worker` is below
/// `threads`, which comes from `usable_threads`; worker 0 is the calling thread.
template <class Task>
void parallel_for(std::size_t count, [[maybe_unused]] std::size_t threads, const Task& task) {
#ifdef _OPENMP
  if (threads > 1 && count > 1) {
    std::exception_ptr failure;
    const auto end = static_cast<std::ptrdiff_t>(count);
#pragma omp parallel for schedule(dynamic) num_threads(static_cast<int>(std::min(threads, count)))
    for (std::ptrdiff_t index = 0; index < end; ++index) {
      try {
        task(static_cast<std::size_t>(index), static_cast<std::size_t>(omp_get_thread_num()));
      } catch (...) {
#pragma omp critical(grapopt_failure)
        failure = std::current_exception();
      }
    }
    if (failure) std::rethrow_exception(failure);
    return;
  }
#endif
  for (std::size_t index = 0; index < count; ++index) task(index, std::size_t{0});
}

}  // namespace detail
}  // namespace grapopt
