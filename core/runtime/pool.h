#ifndef PRECODER_CORE_RUNTIME_POOL_H_
#define PRECODER_CORE_RUNTIME_POOL_H_

#include <chrono>
#include <functional>
#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/runtime/cancellation.h"
#include "core/runtime/status_macros.h"

namespace precoder {

// A fixed number of computing threads. Parallel loops that start inside a pool stay in it, at any
// depth; outside any pool they use every core. Thread-safe.
class Pool {
 public:
  // 0 threads means DefaultThreads. With a `time_slice`, each offers its core to other threads that
  // often, between the steps of parallel loops. That bounds their wait, and costs the pool little
  // of its share of the CPU.
  explicit Pool(int threads, std::chrono::microseconds time_slice = {});
  // Waits for the tasks that were submitted.
  ~Pool();

  // Runs `task`, which must not throw, on one of the pool's threads. Returns at once.
  void Submit(std::function<void()> task);

  // Runs `task` on the pool and waits for it.
  void Run(absl::FunctionRef<void()> task);

 private:
  struct Arena;
  std::unique_ptr<Arena> arena_;
};

// Runs `task` on this thread, and keeps its parallel loops there too.
void RunAlone(absl::FunctionRef<void()> task);

// The number of threads that a parallel loop started here may use.
int AvailableThreads();

// Calls body(i) for each i in [0, count), in any order and on any of the current pool's threads.
// Results stay reproducible if each call writes only its own slot and the caller adds them up.
//
// While it waits, the calling thread steals work from this loop only (oneTBB's task isolation), so
// the caller may hold a lock or a result that unrelated tasks wait for.
void ParallelFor(int count, absl::FunctionRef<void(int)> body);

// ParallelFor for a body that can fail. Stops early, and returns the lowest index's error.
absl::Status TryParallelFor(int count, const Cancellation& cancellation,
                            absl::FunctionRef<absl::Status(int)> body);

// Collects body(i) for each i in [0, count), or the lowest index's error.
template <class Result>
absl::StatusOr<std::vector<Result>> ParallelMap(
    int count, const Cancellation& cancellation,
    absl::FunctionRef<absl::StatusOr<Result>(int)> body) {
  std::vector<Result> results(count);
  RETURN_IF_ERROR(TryParallelFor(count, cancellation, [&](int index) -> absl::Status {
    ASSIGN_OR_RETURN(results[index], body(index));
    return absl::OkStatus();
  }));
  return results;
}

}  // namespace precoder

#endif  // PRECODER_CORE_RUNTIME_POOL_H_
