#ifndef PRECODER_CORE_RUNTIME_CANCELLATION_H_
#define PRECODER_CORE_RUNTIME_CANCELLATION_H_

#include <atomic>

#include "absl/status/status.h"

namespace precoder {

// Lets one thread stop a computation that others are running. Long loops poll it. Thread-safe.
class Cancellation {
 public:
  // For computations that nobody will stop.
  static const Cancellation& Never() {
    static const Cancellation never;
    return never;
  }

  void Cancel() { cancelled_.store(true, std::memory_order_relaxed); }
  bool cancelled() const { return cancelled_.load(std::memory_order_relaxed); }

  absl::Status status() const {
    return cancelled() ? absl::CancelledError("the computation was cancelled") : absl::OkStatus();
  }

 private:
  std::atomic<bool> cancelled_ = false;
};

}  // namespace precoder

#endif  // PRECODER_CORE_RUNTIME_CANCELLATION_H_
