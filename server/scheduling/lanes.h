#ifndef PRECODER_SERVER_SCHEDULING_LANES_H_
#define PRECODER_SERVER_SCHEDULING_LANES_H_

#include <chrono>
#include <cmath>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "core/runtime/pool.h"
#include "server/scheduling/serial_threads.h"
#include "server/scheduling/work_queue.h"

namespace precoder::server {

// Keeps short requests from waiting behind long ones. Each size of job has a line and threads of
// its own, and the system's scheduler shares the cores among those that have work. Thread-safe.
class Lanes {
 public:
  Lanes(int threads, int queue_length)
      : batch_(threads, queue_length, kTimeSlice),
        band_(threads, queue_length, kTimeSlice),
        single_(threads, queue_length),
        large_checks_(1, queue_length),
        small_checks_(1, queue_length) {}

  // Where a request of this size is converted and checked. One whose conversion takes so many terms
  // that it would hold up the others' is treated as a job.
  WorkQueue& ToCheck(int64_t bytes, double work) {
    if (work > kCheckWork) return ToCompute(work);
    return bytes > kSmallBytes ? large_checks_.queue : small_checks_.queue;
  }

  // Where a job of so many terms is computed.
  WorkQueue& ToCompute(double work) {
    return work > kBandWork ? batch_.queue : work > kSingleWork ? band_.queue : single_.queue;
  }

  // The most that such a job would be in its lane for.
  static double CeilingOf(double work) {
    return work > kBandWork ? INFINITY : work > kSingleWork ? kBandWork : kSingleWork;
  }

  void Expel(const Cancellation& cancellation) {
    for (WorkQueue* queue :
         {&small_checks_.queue, &large_checks_.queue, &single_.queue, &band_.queue, &batch_.queue})
      queue->Expel(cancellation);
  }

  // By the lane's name. Requests that are not yet checked count by their size.
  std::vector<std::pair<const char*, int>> Waiting() const {
    return {{"single", single_.queue.waiting() + small_checks_.queue.waiting()},
            {"band", band_.queue.waiting() + large_checks_.queue.waiting()},
            {"batch", batch_.queue.waiting()}};
  }

 private:
  static constexpr int64_t kSmallBytes = 16 << 10;
  // About half a millisecond of one core, and a tenth of a second.
  static constexpr double kSingleWork = 1e6;
  static constexpr double kBandWork = 2e8;
  // About a hundredth of a second.
  static constexpr double kCheckWork = 2e7;
  // About how long a short request waits for a core that a long one has.
  static constexpr std::chrono::microseconds kTimeSlice{200};

  template <class Threads>
  struct Lane {
    Lane(int count, int queue_length, auto... settings)
        : queue(std::bind_front(&Threads::Submit, &threads), count, queue_length),
          threads(count, settings...) {}

    WorkQueue queue;
    // Destroyed first: they wait for the jobs, which use the queue.
    Threads threads;
  };

  Lane<Pool> batch_;
  Lane<Pool> band_;
  Lane<SerialThreads> single_;
  // Destroyed first, since they feed the others.
  Lane<SerialThreads> large_checks_;
  Lane<SerialThreads> small_checks_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_SCHEDULING_LANES_H_
