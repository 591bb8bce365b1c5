#ifndef PRECODER_CORE_RUNTIME_CANCELLATION_H_
#define PRECODER_CORE_RUNTIME_CANCELLATION_H_

#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <optional>

#include "absl/status/status.h"

namespace precoder {

// Lets one thread stop a computation that others are running. Long loops poll it. It also meters
// their work, so that a computation can be stopped for costing far more than its estimate.
// Thread-safe.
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

  void Cancel() { stops_.fetch_or(kCancelled, std::memory_order_relaxed); }
  bool cancelled() const { return stops_.load(std::memory_order_relaxed) != 0 || expired(); }
  bool expired() const { return deadline_ && Clock::now() >= *deadline_; }

  absl::Status status() const {
    return cancelled() ? absl::CancelledError("the computation was cancelled") : absl::OkStatus();
  }

  // Counts work that is about to be done, in terms: see docs/reference/api.md. Loops whose length
  // depends on the data call it. Past the allowance, the computation counts as cancelled.
  void Charge(double terms) const {
    if (charged_.fetch_add(terms, std::memory_order_relaxed) + terms > allowance_)
      stops_.fetch_or(kOverran, std::memory_order_relaxed);
  }
  double charged() const { return charged_.load(std::memory_order_relaxed); }
  // Whether the allowance is all that stopped it.
  bool overran() const { return stops_.load(std::memory_order_relaxed) == kOverran; }

  // Starts the count again. Only between computations.
  void Allow(double terms) {
    allowance_ = terms;
    charged_.store(0, std::memory_order_relaxed);
    stops_.fetch_and(kCancelled, std::memory_order_relaxed);
  }

 private:
  enum Stop : uint8_t { kCancelled = 1, kOverran = 2 };

  mutable std::atomic<uint8_t> stops_ = 0;
  mutable std::atomic<double> charged_ = 0;
  double allowance_ = INFINITY;
  std::optional<Clock::time_point> deadline_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_RUNTIME_CANCELLATION_H_
