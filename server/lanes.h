#ifndef PRECODER_SERVER_LANES_H_
#define PRECODER_SERVER_LANES_H_

#include <array>
#include <cstdint>
#include <functional>

#include "core/runtime/pool.h"
#include "server/work_queue.h"

namespace precoder::server {

// Keeps short requests from waiting behind long ones. Each size of job has a line and threads of
// its own, and the system's scheduler shares the cores among those that have work. Thread-safe.
class Lanes {
 public:
  static constexpr std::array<const char*, 3> kNames = {"single", "band", "batch"};

  Lanes(int threads, int queue_length)
      : computing_{{{threads, queue_length}, {threads, queue_length}, {threads, queue_length}}},
        checking_{{{1, queue_length}, {1, queue_length}}} {}

  // Where a request of this size is converted and checked.
  WorkQueue& ToCheck(int64_t bytes) { return checking_[bytes > kSmallBytes].queue; }

  // Where a job of so many terms is computed.
  WorkQueue& ToCompute(double work) {
    return computing_[(work > kSingleWork) + (work > kBandWork)].queue;
  }

  void Expel(const Cancellation& cancellation) {
    for (Lane& lane : checking_) lane.queue.Expel(cancellation);
    for (Lane& lane : computing_) lane.queue.Expel(cancellation);
  }

  // Requests that are not yet checked count by their size, as singles or bands.
  int waiting(size_t lane) const {
    return computing_[lane].queue.waiting() +
           (lane < checking_.size() ? checking_[lane].queue.waiting() : 0);
  }

 private:
  static constexpr int64_t kSmallBytes = 16 << 10;
  // About half a millisecond of one core, and a tenth of a second.
  static constexpr double kSingleWork = 1e6;
  static constexpr double kBandWork = 2e8;

  struct Lane {
    Lane(int threads, int queue_length)
        : queue(std::bind_front(&Pool::Submit, &pool), threads, queue_length), pool(threads) {}

    WorkQueue queue;
    // Destroyed first: it waits for the jobs, which use the queue.
    Pool pool;
  };

  std::array<Lane, kNames.size()> computing_;
  // Destroyed first, since it feeds the others.
  std::array<Lane, 2> checking_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_LANES_H_
