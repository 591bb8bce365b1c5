#include "core/runtime/pool.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_scheduler_observer.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <future>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "core/runtime/cpu_quota.h"

namespace precoder {
namespace {

// oneTBB keeps one core for the main thread, which never computes here. With this process-wide
// ceiling lifted far above any likely pool, each pool's own size is what limits it.
void LiftThreadCeiling() {
  [[maybe_unused]] static const auto* const ceiling =
      new tbb::global_control(tbb::global_control::max_allowed_parallelism,
                              std::max(1024, 4 * tbb::info::default_concurrency()));
}

using Clock = std::chrono::steady_clock;

// The slice of the pool that this thread is working for, or zero.
thread_local std::chrono::nanoseconds current_slice{};
thread_local Clock::time_point slice_end;

// Linux ends a slice only at its next tick, which can be 4 ms away or more. A thread that lost the
// core to one of ours would wait that long, so ours end their own slices. Yielding may forfeit what
// is left of a slice, which is why the kernel is told its length too.
void YieldIfDue() {
  if (current_slice.count() == 0 || Clock::now() < slice_end) return;
  std::this_thread::yield();
  slice_end = Clock::now() + current_slice;
}

// oneTBB's threads move between arenas, so each sets the slice as it enters one.
class TimeSlices final : public tbb::task_scheduler_observer {
 public:
  TimeSlices(tbb::task_arena& arena, std::chrono::nanoseconds slice)
      : task_scheduler_observer(arena), slice_(slice) {
    if (slice.count() > 0) observe(true);
  }
  ~TimeSlices() override { observe(false); }

  void on_scheduler_entry(bool /*is_worker*/) override { Set(slice_); }
  void on_scheduler_exit(bool /*is_worker*/) override { Set({}); }

 private:
  // The slice is only a hint, which Linux heeds from version 6.12, so failures are ignored. Debian
  // 12's glibc declares neither sched_setattr nor its struct.
  static void Set(std::chrono::nanoseconds slice) {
    current_slice = slice;
    slice_end = Clock::now() + slice;
    struct {
      uint32_t size, policy;
      uint64_t flags;
      int32_t nice;
      uint32_t priority;
      uint64_t runtime, deadline, period;
    } attributes{};
    if (syscall(SYS_sched_getattr, 0, &attributes, sizeof attributes, 0) != 0) return;
    attributes.runtime = slice.count();
    if (attributes.policy == SCHED_OTHER) syscall(SYS_sched_setattr, 0, &attributes, 0);
  }

  std::chrono::nanoseconds slice_;
};

// A job's threads wake while the thread that queued it still has a core, so Linux often puts two of
// them on one core, and leaves them there for longer than a band takes. A thread that finds another
// of the pool's on its core therefore moves to one that the pool is not using.
class CoreSpreader final : public tbb::task_scheduler_observer {
 public:
  explicit CoreSpreader(tbb::task_arena& arena)
      : task_scheduler_observer(arena), cores_(arena.max_concurrency()) {
    for (std::atomic<int>& core : cores_) core = kAway;
    observe(true);
  }
  ~CoreSpreader() override { observe(false); }

  void on_scheduler_entry(bool /*is_worker*/) override {
    const int core = sched_getcpu();
    cpu_set_t allowed;
    if (std::count(cores_.begin(), cores_.end(), core) > 0 &&
        sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
      cpu_set_t unused = allowed;
      for (const int taken : cores_) CPU_CLR(taken, &unused);
      // It is pinned only for the move, which fails harmlessly if no core is unused.
      if (sched_setaffinity(0, sizeof unused, &unused) == 0)
        sched_setaffinity(0, sizeof allowed, &allowed);
    }
    Note(sched_getcpu());
  }
  void on_scheduler_exit(bool /*is_worker*/) override { Note(kAway); }

 private:
  // Past the end of a cpu_set_t, where CPU_CLR does nothing.
  static constexpr int kAway = CPU_SETSIZE;

  // oneTBB may give an arena of one thread a second slot.
  void Note(int core) {
    cores_[tbb::this_task_arena::current_thread_index() % cores_.size()] = core;
  }

  // For each of the arena's slots.
  std::vector<std::atomic<int>> cores_;
};

}  // namespace

struct Pool::Arena {
  Arena(int size, std::chrono::microseconds slice)
      : threads(size, /*reserved_for_masters=*/0), slices(threads, slice), spreader(threads) {}

  tbb::task_arena threads;
  TimeSlices slices;
  CoreSpreader spreader;
  std::mutex mutex;
  std::condition_variable idle;
  int unfinished = 0;
};

Pool::Pool(int threads, std::chrono::microseconds time_slice) {
  LiftThreadCeiling();
  arena_ = std::make_unique<Arena>(threads > 0 ? threads : DefaultThreads(), time_slice);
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

void RunAlone(absl::FunctionRef<void()> task) {
  thread_local tbb::task_arena alone(1, /*reserved_for_masters=*/1);
  alone.execute(task);
}

int AvailableThreads() { return tbb::this_task_arena::max_concurrency(); }

void ParallelFor(int count, absl::FunctionRef<void(int)> body) {
  const auto step = [body](int index) {
    YieldIfDue();
    body(index);
  };
  if (count == 1) return step(0);
  tbb::this_task_arena::isolate([&] {
    // An exception in a sibling of the enclosing loop must not cut this one short unnoticed.
    tbb::task_group_context context(tbb::task_group_context::isolated);
    tbb::parallel_for(0, count, step, context);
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
