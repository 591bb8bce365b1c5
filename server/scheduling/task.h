#ifndef PRECODER_SERVER_SCHEDULING_TASK_H_
#define PRECODER_SERVER_SCHEDULING_TASK_H_

#include <chrono>
#include <functional>
#include <optional>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/engine/extent.h"
#include "server/engine/job.h"
#include "server/engine/limits.h"
#include "server/scheduling/cache.h"
#include "server/scheduling/call_record.h"
#include "server/scheduling/encoded_response.h"
#include "server/scheduling/lanes.h"
#include "server/scheduling/memory_budget.h"

namespace precoder::server {

// What all calls share.
struct ServerResources {
  const Limits limits;
  MemoryBudget memory;
  Cache cache;
  // Destroyed first: it waits for its tasks.
  Lanes lanes;
};

// A task's view of the transport that its request came by.
struct Caller {
  std::chrono::system_clock::time_point deadline;
  // Must outlive the task. Whoever cancels it should then call Lanes::Expel.
  Cancellation* cancellation;
  // Called once, and last: it may destroy the task.
  std::function<void(const absl::Status&, const CallRecord&)> on_end;
  // Called from the pool's threads. Either may be null, but a simulation needs the second.
  std::function<void(int done, int total)> on_progress;
  PointListener on_point;
};

// One request's path from arrival to answer, which task.cc follows from top to bottom. Queues,
// deadlines, cancels and caching are handled there and nowhere else.
template <class Request, class Response>
class Task {
 public:
  Task(ServerResources& resources, Caller caller)
      : resources_(resources), caller_(std::move(caller)) {}

  // Returns at once, or after a routine request's few microseconds. Calls `parse` to fill the
  // request, if there is room for a message of that size.
  void Start(int64_t message_bytes, absl::FunctionRef<absl::Status(Request&)> parse);

  // Once it has ended with success.
  const Answer& answer() const { return answer_; }

 private:
  using Clock = std::chrono::steady_clock;
  using Step = absl::Status (Task::*)();

  absl::Status Admit(absl::FunctionRef<absl::Status(Request&)> parse);
  absl::Status Check();
  absl::Status Compute();
  absl::StatusOr<CacheValue> Respond(const JobContext& context);
  absl::StatusOr<Response> RunByGroups(const JobContext& context);
  absl::StatusOr<CacheValue> LookUp(CacheKey key,
                                    absl::FunctionRef<absl::StatusOr<CacheValue>()> compute);
  void End(absl::Status status);

  // Take a step on this thread, or queue it. After either, the task may already be gone, unless the
  // queue has refused.
  void Take(Step step);
  absl::Status Enqueue(WorkQueue& queue, Step step);
  absl::Status EnqueueJob(double work);

  ServerResources& resources_;
  Request request_;
  Caller caller_;
  const Clock::time_point arrived_ = Clock::now();
  std::optional<MemoryBudget::Share> memory_;
  int64_t message_bytes_ = 0;
  Extent extent_;
  bool is_routine_ = false;
  Job<Response> job_;
  Answer answer_;
  CallRecord record_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_SCHEDULING_TASK_H_
