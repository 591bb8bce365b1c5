#include "core/runtime/pool.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <atomic>
#include <condition_variable>
#include <future>
#include <mutex>
#include <utility>

#include "core/runtime/cpu_quota.h"

namespace precoder {
namespace {

// oneTBB keeps one core for the main thread, which never computes here. With this process-wide
// ceiling lifted, each pool's own size is what limits it.
void LiftThreadCeiling() {
  static const auto* const ceiling =
      new tbb::global_control(tbb::global_control::max_allowed_parallelism,
                              std::max(1024, 4 * tbb::info::default_concurrency()));
  static_cast<void>(ceiling);
}

}  // namespace

struct Pool::Arena {
  explicit Arena(int size) : threads(size, /*reserved_for_masters=*/0) {}

  tbb::task_arena threads;
  std::mutex mutex;
  std::condition_variable idle;
  int unfinished = 0;
};

Pool::Pool(int threads) {
  LiftThreadCeiling();
  arena_ = std::make_unique<Arena>(threads > 0 ? threads : DefaultThreads());
}

Pool::~Pool() {
  std::unique_lock lock(arena_->mutex);
  arena_->idle.wait(lock, [this] { return arena_->unfinished == 0; });
}

void Pool::Submit(std::function<void()> task) {
  {
    const std::lock_guard lock(arena_->mutex);
    ++arena_->unfinished;
  }
  arena_->threads.enqueue([arena = arena_.get(), task = std::move(task)] {
    task();
    const std::lock_guard lock(arena->mutex);
    if (--arena->unfinished == 0) arena->idle.notify_all();
  });
}

void Pool::Run(absl::FunctionRef<void()> task) {
  const auto packaged = std::make_shared<std::packaged_task<void()>>(task);
  std::future<void> done = packaged->get_future();
  Submit([packaged] { (*packaged)(); });
  done.get();
}

int AvailableThreads() { return tbb::this_task_arena::max_concurrency(); }

void ParallelFor(int count, absl::FunctionRef<void(int)> body) {
  if (count == 1) {
    body(0);
    return;
  }
  tbb::this_task_arena::isolate([&] {
    // An exception in a sibling of the enclosing loop must not cut this one short unnoticed.
    tbb::task_group_context context(tbb::task_group_context::isolated);
    tbb::parallel_for(0, count, body, context);
  });
}

absl::Status TryParallelFor(int count, const Cancellation& cancellation,
                            absl::FunctionRef<absl::Status(int)> body) {
  std::mutex mutex;
  std::atomic<int> first_failed = count;
  absl::Status first_error;
  ParallelFor(count, [&](int index) {
    if (index > first_failed.load(std::memory_order_relaxed) || cancellation.cancelled()) return;
    absl::Status status = body(index);
    if (status.ok()) return;
    const std::lock_guard lock(mutex);
    if (index < first_failed) {
      first_failed = index;
      first_error = std::move(status);
    }
  });
  return first_error.ok() ? cancellation.status() : first_error;
}

}  // namespace precoder
