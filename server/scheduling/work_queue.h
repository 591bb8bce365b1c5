#ifndef PRECODER_SERVER_SCHEDULING_WORK_QUEUE_H_
#define PRECODER_SERVER_SCHEDULING_WORK_QUEUE_H_

#include <chrono>
#include <functional>
#include <list>
#include <mutex>

#include "core/runtime/cancellation.h"

namespace precoder::server {

// A bounded line of jobs in front of a fixed number of threads. Thread-safe.
class WorkQueue {
 public:
  using Job = std::function<void()>;
  // Runs a job on one of the threads, and returns at once.
  using Executor = std::function<void(Job)>;

  // `capacity` jobs may wait, beside those that run.
  WorkQueue(Executor executor, int threads, int capacity)
      : executor_(std::move(executor)), threads_(threads), capacity_(capacity) {}

  // Refuses a job that is cancelled already, or as Busy one that finds the line full. A
  // job that is taken is run exactly once, and `cancellation` must last until then.
  absl::Status Push(const Cancellation& cancellation, Job job);

  // Takes a cancelled job out of the line, if it is there, and runs it here so that it can end.
  void Expel(const Cancellation& cancellation);

  int waiting() const;

 private:
  struct Waiting {
    const Cancellation* cancellation;
    Job job;
    std::chrono::steady_clock::time_point since;
  };

  void Launch(Job job);

  const Executor executor_;
  const int threads_;
  const int capacity_;

  mutable std::mutex mutex_;
  std::list<Waiting> line_;
  int running_ = 0;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_SCHEDULING_WORK_QUEUE_H_
