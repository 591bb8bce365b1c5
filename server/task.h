#ifndef PRECODER_SERVER_TASK_H_
#define PRECODER_SERVER_TASK_H_

#include <chrono>
#include <functional>

#include "absl/status/statusor.h"
#include "core/runtime/pool.h"
#include "server/call.h"
#include "server/metrics.h"

namespace precoder::server {

// A request that has been converted and found within the limits.
struct Admitted {
  Caching caching = Caching::kNone;
  // Fills the response, and returns the number of precoders in it.
  std::function<absl::StatusOr<int>(const CallContext&)> answer;
};
using Admit = std::function<absl::StatusOr<Admitted>()>;

// What all calls share.
struct Workshop {
  Metrics& metrics;
  Cache cache;
  // Each waits for its tasks when it is destroyed, and the intake feeds the pool.
  Pool pool;
  Pool intake;
};

// One request's way from arrival to answer. Deadlines, cancels, caching and metrics are handled
// here and nowhere else.
//
// gRPC's threads only hand a request over. It is checked on a thread of its own, so that a refusal
// does not wait for the pool.
class Task {
 public:
  struct Options {
    const char* rpc;
    std::chrono::system_clock::time_point deadline;
    // Must outlive the task.
    const Cancellation* cancellation;
    // Called from the pool's threads.
    std::function<void(int done, int total)> on_progress;
    // Called once, and last: it may destroy the task.
    std::function<void(const absl::Status&)> on_end;
  };

  Task(Workshop& workshop, Options options)
      : workshop_(workshop), options_(std::move(options)), record_{.rpc = options_.rpc} {}

  // Returns at once.
  void Start(Admit admit);

 private:
  using Clock = std::chrono::steady_clock;

  absl::Status Step(absl::FunctionRef<absl::Status()> step);
  void Check(const Admit& admit);
  void Compute();
  void End(absl::Status status);

  Workshop& workshop_;
  Options options_;
  const Clock::time_point arrived_ = Clock::now();
  Clock::time_point queued_ = arrived_;
  Admitted admitted_;
  CallRecord record_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TASK_H_
