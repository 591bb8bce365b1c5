#ifndef PRECODER_CORE_RUNTIME_CANCELLATION_H_
#define PRECODER_CORE_RUNTIME_CANCELLATION_H_

#include <atomic>
#include <chrono>
#include <optional>

#include "absl/status/status.h"

namespace precoder {

// Lets one thread stop a computation that others are running. Long loops poll it. Thread-safe.
class Cancellation {
 public:
  using Clock = std::chrono::steady_clock;

  // For computations that nobody will stop.
  static const Cancellation& Never() {
    static const Cancellation never;
    return never;
  }

  Cancellation() = default;
  // Also counts as cancelled from `deadline` on. That needs no timer, but each poll reads the
  // clock.
  explicit Cancellation(std::optional<Clock::time_point> deadline) : deadline_(deadline) {}

  void Cancel() { cancelled_.store(true, std::memory_order_relaxed); }
  bool cancelled() const { return cancelled_.load(std::memory_order_relaxed) || expired(); }
  bool expired() const { return deadline_ && Clock::now() >= *deadline_; }

  absl::Status status() const {
    return cancelled() ? absl::CancelledError("the computation was cancelled") : absl::OkStatus();
  }

 private:
  std::atomic<bool> cancelled_ = false;
  std::optional<Clock::time_point> deadline_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_RUNTIME_CANCELLATION_H_
