#ifndef PRECODER_SERVER_SCHEDULING_MEMORY_BUDGET_H_
#define PRECODER_SERVER_SCHEDULING_MEMORY_BUDGET_H_

#include <atomic>
#include <chrono>
#include <cstdint>

#include "core/runtime/errors.h"
#include "server/scheduling/busy.h"

namespace precoder::server {

// The memory that requests in progress may hold together, by their own estimates. Thread-safe.
class MemoryBudget {
 public:
  // One request's share, which is given back when this is destroyed. For one thread at a time.
  class Share {
   public:
    explicit Share(MemoryBudget& budget) : budget_(budget) {}
    Share(const Share&) = delete;
    Share& operator=(const Share&) = delete;
    ~Share() { budget_.reserved_ -= bytes_; }

    // OUT_OF_RANGE if it could never fit, and UNAVAILABLE if it does not now.
    absl::Status Resize(int64_t bytes) {
      if (bytes > budget_.bytes_) {
        return TooLarge(
            "the request would take about %d MiB; the server's budget is %d MiB. Send it in parts",
            (bytes >> 20) + 1, budget_.bytes_ >> 20);
      }
      // Large requests leave a sixteenth, so that small ones still get through.
      const int64_t more = bytes - bytes_;
      const bool is_large = bytes > budget_.bytes_ / 256;
      int64_t reserved = budget_.reserved_;
      do {
        const int64_t spared =
            is_large && reserved > budget_.bytes_ / 16 + bytes_ ? budget_.bytes_ / 16 : 0;
        if (more > 0 && reserved + more > budget_.bytes_ - spared) return Taken();
      } while (!budget_.reserved_.compare_exchange_weak(reserved, reserved + more));
      bytes_ = bytes;
      return absl::OkStatus();
    }

   private:
    MemoryBudget& budget_;
    int64_t bytes_ = 0;
  };

  // The delay is about what a band that fills a budget takes to be designed and sent.
  static absl::Status Taken() {
    return Busy("its memory is taken", std::chrono::milliseconds(500));
  }

  explicit MemoryBudget(int64_t bytes) : bytes_(bytes) {}

  int64_t bytes() const { return bytes_; }
  int64_t reserved() const { return reserved_; }

 private:
  const int64_t bytes_;
  std::atomic<int64_t> reserved_ = 0;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_SCHEDULING_MEMORY_BUDGET_H_
