#ifndef PRECODER_CLIENT_CPP_RETRIES_H_
#define PRECODER_CLIENT_CPP_RETRIES_H_

// When a call is tried again. That is safe, because every call is a pure function of its request.
// gRPC's own retries stop at five tries, and would have to buffer a whole stream.

#include <grpcpp/client_context.h>

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>

#include "absl/status/status.h"
#include "client/cpp/connection.h"

namespace precoder::client {

// What ends all of a call's tries.
struct CallLimits {
  using Clock = std::chrono::system_clock;

  // The timeout counts from now.
  explicit CallLimits(const CallOptions& options);

  bool has_deadline() const { return deadline != Clock::time_point::max(); }

  Clock::time_point deadline = Clock::time_point::max();
  std::stop_token stop;
};

// One try, with its token, deadline and cancellation.
struct Attempt {
  Attempt(Connection& connection, const CallLimits& limits);

  const std::shared_ptr<const Route> route;
  grpc::ClientContext context;
  const std::stop_callback<std::function<void()>> cancel;
  // False once the caller has seen a part of the answer.
  bool is_repeatable = true;
};

// The tries of one call, or of one chunk of a stream. Both arguments must outlive it.
class Retries {
 public:
  Retries(Connection& connection, const CallLimits& limits)
      : connection_(connection), limits_(limits) {}

  // Takes how a try ended. If there is to be another, waits until it is due and returns true.
  bool PauseForAnother(const Attempt& attempt, const absl::Status& status);

  // The call's status, once there is to be no other.
  const absl::Status& verdict() const { return verdict_; }

 private:
  using Clock = CallLimits::Clock;

  bool HasPatience(bool is_busy);
  bool Pause(Clock::duration hint);

  Connection& connection_;
  const CallLimits& limits_;
  absl::Status verdict_;
  int tries_ = 0;
  std::optional<Clock::time_point> busy_since_;
  std::optional<Clock::time_point> away_since_;
};

}  // namespace precoder::client

#endif  // PRECODER_CLIENT_CPP_RETRIES_H_
