#include "server/task.h"

#include <exception>
#include <new>
#include <utility>

namespace precoder::server {
namespace {

// An exception that left a pool's task would end the process.
absl::Status WithoutExceptions(absl::FunctionRef<absl::Status()> step) {
  try {
    return step();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server ran out of memory; send the band in parts");
  } catch (const std::exception& error) {
    return absl::InternalError(error.what());
  }
}

}  // namespace

void Task::Start(Admit admit) {
  workshop_.intake.Submit([this, admit = std::move(admit)] { Check(admit); });
}

absl::Status Task::Step(absl::FunctionRef<absl::Status()> step) {
  record_.queue_time += Clock::now() - queued_;
  RETURN_IF_ERROR(options_.cancellation->status());
  return WithoutExceptions(step);
}

void Task::Check(const Admit& admit) {
  const absl::Status status = Step([&]() -> absl::Status {
    ASSIGN_OR_RETURN(admitted_, admit());
    return absl::OkStatus();
  });
  if (!status.ok()) return End(status);
  queued_ = Clock::now();
  workshop_.pool.Submit([this] { Compute(); });
}

void Task::Compute() {
  const Clock::time_point start = Clock::now();
  CacheSession cache(workshop_.cache, admitted_.caching, *options_.cancellation);
  Progress progress(options_.on_progress);
  const absl::Status status = Step([&]() -> absl::Status {
    ASSIGN_OR_RETURN(record_.precoders,
                     admitted_.answer({*options_.cancellation, cache, progress}));
    return absl::OkStatus();
  });
  record_.compute_time = Clock::now() - start;
  record_.cache_hits = cache.hits();
  record_.cache_misses = cache.misses();
  End(status);
}

void Task::End(absl::Status status) {
  // The client's own timer may cancel the call a moment before ours would.
  constexpr std::chrono::milliseconds kTimerSkew(10);
  if (absl::IsCancelled(status) &&
      std::chrono::system_clock::now() + kTimerSkew >= options_.deadline) {
    status = absl::DeadlineExceededError("the deadline passed before the answer was ready");
  }
  record_.status = status.code();
  record_.total_time = Clock::now() - arrived_;
  record_.cache_bytes = workshop_.cache.bytes();
  workshop_.metrics.Record(record_);
  // Moved out first, since it may destroy this task.
  std::exchange(options_.on_end, nullptr)(status);
}

}  // namespace precoder::server
