#include "server/scheduling/work_queue.h"

#include <algorithm>
#include <utility>

#include "core/runtime/status_macros.h"
#include "server/scheduling/busy.h"

namespace precoder::server {
namespace {

// Half the line clears in about half the time that its first job has waited. The floor keeps a
// client that counts its tries from spending them all at once.
std::chrono::milliseconds RetryDelayAfter(std::chrono::nanoseconds longest_wait) {
  using std::chrono::milliseconds;
  return std::clamp(std::chrono::duration_cast<milliseconds>(longest_wait / 2), milliseconds(100),
                    milliseconds(2000));
}

}  // namespace

absl::Status WorkQueue::Push(const Cancellation& cancellation, Job job) {
  {
    // Under the lock, so that a cancel either shows here or finds the job in the line.
    const std::lock_guard lock(mutex_);
    RETURN_IF_ERROR(cancellation.status());
    if (running_ == threads_) {
      const auto now = std::chrono::steady_clock::now();
      if (std::ssize(line_) >= capacity_)
        return Busy("its queue is full", RetryDelayAfter(now - line_.front().since));
      line_.push_back({&cancellation, std::move(job), now});
      return absl::OkStatus();
    }
    ++running_;
  }
  Launch(std::move(job));
  return absl::OkStatus();
}

void WorkQueue::Launch(Job job) {
  executor_([this, job = std::move(job)] {
    job();
    std::unique_lock lock(mutex_);
    if (line_.empty()) {
      --running_;
      return;
    }
    Job next = std::move(line_.front().job);
    line_.pop_front();
    lock.unlock();
    Launch(std::move(next));
  });
}

void WorkQueue::Expel(const Cancellation& cancellation) {
  std::unique_lock lock(mutex_);
  const auto found = std::ranges::find(line_, &cancellation, &Waiting::cancellation);
  if (found == line_.end()) return;
  const Job job = std::move(found->job);
  line_.erase(found);
  lock.unlock();
  job();
}

int WorkQueue::waiting() const {
  const std::lock_guard lock(mutex_);
  return static_cast<int>(line_.size());
}

}  // namespace precoder::server
