#ifndef PRECODER_SERVER_TRANSPORT_WATCHDOG_H_
#define PRECODER_SERVER_TRANSPORT_WATCHDOG_H_

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "server/scheduling/cache.h"
#include "server/scheduling/memory_budget.h"

namespace precoder::server {

// Bounds what calls hold while they wait on their callers: answers that nobody reads, and messages
// that are still arriving. Thread-safe.
//
// gRPC 1.51 tells nothing of a message, not even its length, until it has buffered all of it, so an
// arriving message cannot take a share of the budget. Instead this watches the process's resident
// memory, and refuses such messages when that outgrows the budget and the cache.
class Watchdog {
 public:
  using Clock = std::chrono::steady_clock;

  // One read or write at a time.
  class Wait {
   public:
    // `give_up` must end the call, and so the wait. It runs on the watchdog's thread, under its
    // lock.
    explicit Wait(std::function<void(const absl::Status&)> give_up)
        : give_up_(std::move(give_up)) {}

   private:
    friend Watchdog;

    struct State {
      // Of a write. A read has none.
      std::optional<Clock::time_point> deadline;
      bool may_be_idle = false;
      // The least resident memory since a read was first seen. Its message is no more than the
      // rise.
      int64_t least_resident = INT64_MAX;
      bool had_company = false;
      bool given_up = false;
    };

    const std::function<void(const absl::Status&)> give_up_;
    State state_;
  };

  // The budget and the cache must outlive it.
  Watchdog(const MemoryBudget& budget, const Cache& cache, std::chrono::milliseconds send_timeout);
  ~Watchdog();

  void BeginRead(Wait& wait, bool may_be_idle) { Begin(wait, {.may_be_idle = may_be_idle}); }
  void BeginWrite(Wait& wait, int64_t bytes);
  // False if it was given up.
  bool End(Wait& wait);

 private:
  void Begin(Wait& wait, const Wait::State& state);
  void Run();
  void TimeOutWrites();
  int64_t MeasureResident();
  std::vector<Wait*> FindSuspects(int64_t resident, bool may_be_idle);
  void ShedReads(int64_t resident);
  int64_t Ceiling() const { return resident_at_start_ + budget_.bytes() + cache_.bytes(); }
  static void GiveUp(Wait& wait, const absl::Status& status);

  const MemoryBudget& budget_;
  const Cache& cache_;
  const std::chrono::milliseconds send_timeout_;
  const int64_t resident_at_start_;
  // Memory that grows by less than this is not worth acting on.
  const int64_t slack_;
  int64_t resident_after_trim_ = 0;
  // Streams are blamed only for memory beyond this, which nothing else accounts for.
  int64_t resident_excused_ = 0;
  int ticks_excused_ = 0;

  std::mutex mutex_;
  std::condition_variable woken_;
  // The oldest first.
  std::vector<Wait*> waits_;
  // Counts down while nothing waits, and at 0 the thread sleeps.
  int ticks_left_ = 0;
  bool ending_ = false;
  std::jthread thread_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_WATCHDOG_H_
