// A request's path, in order:
//
//   Admit    on the transport's thread   parse it, within the limits and the memory budget
//   Check    on a checking thread        validate, convert and price it, in the engine
//   Compute  on its lane's pool          look it up in the cache, or else run it
//   End      wherever it stopped         hand the status and the record back
//
// Checking has threads of its own, so that a refusal does not wait for the pool. A routine
// request is checked on the transport's thread, and computed there too if it is small. Some work
// shows only as it is done, so a job that overruns its lane starts again in a longer one.

#include "server/scheduling/task.h"

#include <cmath>
#include <type_traits>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "core/runtime/pages.h"
#include "core/runtime/pool.h"
#include "server/engine/prepare.h"
#include "server/scheduling/routine.h"

namespace precoder::server {
namespace {

// Estimates are rough, so a job may take this many times the most that its lane is for.
constexpr double kOverrunFactor = 8;

}  // namespace

template <class Request, class Response>
void Task<Request, Response>::Start(int64_t message_bytes,
                                    absl::FunctionRef<absl::Status(Request&)> parse) {
  message_bytes_ = message_bytes;
  caller_.cancellation->Allow(INFINITY);
  if (const absl::Status status = Admit(parse); !status.ok()) End(status);
}

template <class Request, class Response>
absl::Status Task<Request, Response>::Admit(absl::FunctionRef<absl::Status(Request&)> parse) {
  // The message is held as it came and as it is parsed.
  RETURN_IF_ERROR(memory_.emplace(resources_.memory).Resize(2 * message_bytes_));
  const absl::Status parsed = parse(request_);
  record_.unreadable = absl::IsInvalidArgument(parsed);
  RETURN_IF_ERROR(parsed);
  extent_ = ExtentOf(request_);
  RETURN_IF_ERROR(extent_.Check(resources_.limits));
  RETURN_IF_ERROR(memory_->Resize(extent_.BytesToConvert(message_bytes_)));
  is_routine_ = message_bytes_ <= kRoutineBytes && IsRoutine(request_);
  if (is_routine_) {
    RunAlone([this] { Take(&Task::Check); });
    return absl::OkStatus();
  }
  // A small message, such as a few taps, can expand into a large band while it is checked.
  const int64_t size = message_bytes_ + extent_.BytesToRun(0) / 8;
  return Enqueue(resources_.lanes.ToCheck(size, extent_.transform_work), &Task::Check);
}

template <class Request, class Response>
absl::Status Task<Request, Response>::Check() {
  ASSIGN_OR_RETURN(job_, Prepare(request_, {resources_.limits.work, *caller_.cancellation}));
  FreeConverted(request_);
  RETURN_IF_ERROR(memory_->Resize(job_.bytes.value_or(extent_.BytesToRun(message_bytes_))));
  if (!is_routine_ || job_.work > kRoutineWork) return EnqueueJob(job_.work);
  caller_.cancellation->Allow(kOverrunFactor * kRoutineWork);
  Take(&Task::Compute);
  return absl::OkStatus();
}

template <class Request, class Response>
absl::Status Task<Request, Response>::Compute() {
  const Clock::time_point start = Clock::now();
  const absl::Cleanup time = [&] { record_.compute_time = Clock::now() - start; };
  Progress progress(caller_.on_progress);
  const JobContext context{*caller_.cancellation, progress, caller_.on_point};
  ASSIGN_OR_RETURN(const CacheValue value, Respond(context));
  answer_.shared = std::static_pointer_cast<const EncodedResponse>(value.object);
  record_.precoders = answer_.shared->groups();
  if constexpr (!std::is_same_v<Response, v1::SimulateLinkResponse>) {
    Response own;
    own.set_cached(record_.cache_hits > 0 && record_.cache_misses == 0);
    answer_.own = own.SerializeAsString();
  }
  return absl::OkStatus();
}

template <class Request, class Response>
absl::StatusOr<CacheValue> Task<Request, Response>::Respond(const JobContext& context) {
  const bool by_groups = resources_.cache.enabled() && job_.groups;
  const auto compute = [&]() -> absl::StatusOr<CacheValue> {
    ASSIGN_OR_RETURN(Response response, by_groups ? RunByGroups(context) : job_.run(context));
    const auto encoded = std::make_shared<const EncodedResponse>(std::move(response));
    return CacheValue{encoded, encoded->bytes()};
  };
  const bool as_a_whole = resources_.cache.enabled() && job_.key && !by_groups;
  return as_a_whole ? LookUp(job_.key(), compute) : compute();
}

template <class Request, class Response>
absl::StatusOr<Response> Task<Request, Response>::RunByGroups(const JobContext& context) {
  const GroupSteps<Response>& groups = *job_.groups;
  const auto look_up = [&](int group) {
    const absl::Cleanup count = [&] { context.progress.StepOf(groups.count); };
    return LookUp(groups.key(group), [&] { return groups.compute(group, context.cancellation); });
  };
  ASSIGN_OR_RETURN(const std::vector<CacheValue> values,
                   ParallelMap<CacheValue>(groups.count, context.cancellation, look_up));
  return groups.join(values, context.cancellation);
}

template <class Request, class Response>
absl::StatusOr<CacheValue> Task<Request, Response>::LookUp(
    CacheKey key, absl::FunctionRef<absl::StatusOr<CacheValue>()> compute) {
  ASSIGN_OR_RETURN(const Cache::Found found,
                   resources_.cache.GetOrCompute(std::move(key).Take(), *caller_.cancellation, [&] {
                     ++record_.cache_misses;
                     return compute();
                   }));
  record_.cache_hits += found.hit;
  return CacheValue{found.object};
}

template <class Request, class Response>
void Task<Request, Response>::End(absl::Status status) {
  // The client's own timer may cancel the call a moment before ours would.
  constexpr std::chrono::milliseconds kTimerSkew(10);
  if (absl::IsCancelled(status) &&
      std::chrono::system_clock::now() + kTimerSkew >= caller_.deadline) {
    status = absl::DeadlineExceededError("the deadline passed before the answer was ready");
  }
  record_.total_time = Clock::now() - arrived_;
  job_ = {};
  // An answer holds its memory until it is sent, when its owner destroys this task.
  if (!status.ok()) {
    request_ = {};
    memory_.reset();
  }
  const int64_t cached_bytes =
      status.ok() && record_.cache_misses > 0 ? answer_.shared->bytes() : 0;
  // Moved out first, since it may destroy this task.
  std::exchange(caller_.on_end, nullptr)(status, record_);
  // Until the cache is full every answer takes fresh pages, so the next one's are mapped now.
  PrefaultHeap(2 * cached_bytes);
}

template <class Request, class Response>
void Task<Request, Response>::Take(Step step) {
  // gRPC's timer may not have fired yet.
  const bool late = std::chrono::system_clock::now() >= caller_.deadline;
  absl::Status status = late ? absl::CancelledError() : caller_.cancellation->status();
  if (status.ok()) status = WithoutExceptions([&] { return (this->*step)(); });
  if (absl::IsCancelled(status) && !late && caller_.cancellation->overran()) {
    record_.cache_hits = record_.cache_misses = 0;
    status = EnqueueJob(caller_.cancellation->charged());
    if (status.ok()) return;
  }
  if (!status.ok() || step == &Task::Compute) End(status);
}

template <class Request, class Response>
absl::Status Task<Request, Response>::Enqueue(WorkQueue& queue, Step step) {
  return queue.Push(*caller_.cancellation, [this, step, queued = Clock::now()] {
    record_.queue_time += Clock::now() - queued;
    Take(step);
  });
}

template <class Request, class Response>
absl::Status Task<Request, Response>::EnqueueJob(double work) {
  caller_.cancellation->Allow(kOverrunFactor * Lanes::CeilingOf(work));
  return Enqueue(resources_.lanes.ToCompute(work), &Task::Compute);
}

template class Task<v1::DesignPrecoderRequest, v1::DesignPrecoderResponse>;
template class Task<v1::AdaptLinkRequest, v1::AdaptLinkResponse>;
template class Task<v1::MutualInformationRequest, v1::MutualInformationResponse>;
template class Task<v1::PowerAllocationRequest, v1::PowerAllocationResponse>;
template class Task<v1::CapacityRegionRequest, v1::CapacityRegionResponse>;
template class Task<v1::SimulateLinkRequest, v1::SimulateLinkResponse>;

}  // namespace precoder::server
