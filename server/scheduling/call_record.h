#ifndef PRECODER_SERVER_SCHEDULING_CALL_RECORD_H_
#define PRECODER_SERVER_SCHEDULING_CALL_RECORD_H_

#include <atomic>
#include <chrono>
#include <optional>

namespace precoder::server {

// What one finished call did.
struct CallRecord {
  using Seconds = std::chrono::duration<double>;

  Seconds total_time{};
  // Waiting for a thread.
  Seconds queue_time{};
  // Absent if it never reached the pool.
  std::optional<Seconds> compute_time;
  // Counted by the threads that look up its groups.
  std::atomic<int> cache_hits = 0;
  std::atomic<int> cache_misses = 0;
  int precoders = 0;
  // Whether its message was too large, or did not parse.
  bool unreadable = false;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_SCHEDULING_CALL_RECORD_H_
