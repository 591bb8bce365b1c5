#ifndef PRECODER_SERVER_ENGINE_JOB_H_
#define PRECODER_SERVER_ENGINE_JOB_H_

// What the engine makes of a request: work that is checked, priced and ready to run.

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/runtime/cancellation.h"
#include "core/runtime/progress.h"
#include "core/runtime/status_macros.h"
#include "precoder/v1/simulation.pb.h"
#include "server/engine/bounds.h"
#include "server/engine/cache_key.h"
#include "server/engine/cache_value.h"

namespace precoder::server {

// Takes a simulated point's counts. It may pass over those that are not finished, without writing
// them.
using PointListener =
    std::function<void(bool finished, absl::FunctionRef<v1::SimulateLinkResponse()> write)>;

struct JobContext {
  const Cancellation& cancellation;
  Progress& progress;
  // A simulation's only output.
  const PointListener& on_point;
};

// A job as one step for each group of subcarriers, so that each result can be cached by itself.
template <class Response>
struct GroupSteps {
  int count = 0;
  std::function<CacheKey(int group)> key;
  std::function<absl::StatusOr<CacheValue>(int group, const Cancellation&)> compute;
  // Takes one result for each group.
  std::function<absl::StatusOr<Response>(const std::vector<CacheValue>&, const Cancellation&)> join;
};

template <class Response>
struct Job {
  // Computes the whole answer.
  std::function<absl::StatusOr<Response>(const JobContext&)> run;
  // In terms: see docs/reference/api.md. A job that cannot tell goes with the batches.
  double work = INFINITY;
  // With `groups`, they are cached one by one; or else, with `key`, the whole answer is.
  std::function<CacheKey()> key;
  std::optional<GroupSteps<Response>> groups;
  // The memory that it takes, with its request, if it can tell better than the request's Extent.
  std::optional<int64_t> bytes;
};

// A job that is cached as a whole, under the request's own bytes. `run` takes the cancellation.
template <class Response, class Run>
Job<Response> WholeJob(const google::protobuf::Message& request, Run run, double work = INFINITY) {
  return {[run = std::move(run)](const JobContext& context) { return run(context.cancellation); },
          work, [&request] { return CacheKey::OfBytes(request); }};
}

// Runs a core job that designs precoders into `room`. It writes doubles in place, and floats are
// rounded from them.
template <class Real>
auto RunInto(const auto& job, const JobContext& context, std::span<std::complex<Real>> room) {
  std::complex<double>* memory = nullptr;
  if constexpr (std::is_same_v<Real, double>) memory = room.data();
  auto design = job.Run(context.cancellation, &context.progress, memory);
  if (design.ok() && memory == nullptr)
    std::ranges::copy(design->precoders.entries(), room.begin());
  return design;
}

// A group is cached by itself if computing it costs clearly more than looking it up.
inline bool IsWorthCachingEachGroup(double work, int groups) {
  constexpr double kLookUpWork = 1.2e4;
  return work / groups > kLookUpWork;
}

// The steps of a core job over a band, which has RunGroup and Join. `key` takes a group's index,
// and `write` makes the response from the job and what Join returns.
template <class Response, class BandJob>
GroupSteps<Response> StepsOf(const std::shared_ptr<const BandJob>& job,
                             std::function<CacheKey(int)> key, auto write) {
  using Result = BandJob::GroupResult;
  const auto compute = [job](int group,
                             const Cancellation& cancellation) -> absl::StatusOr<CacheValue> {
    ASSIGN_OR_RETURN(Result result, job->RunGroup(group, cancellation));
    const int64_t bytes = result.bytes();
    return CacheValue{std::make_shared<const Result>(std::move(result)), bytes};
  };
  const auto join = [job, write](const std::vector<CacheValue>& values,
                                 const Cancellation& cancellation) -> absl::StatusOr<Response> {
    std::vector<Result> results;
    for (const CacheValue& value : values) results.push_back(value.As<Result>());
    ASSIGN_OR_RETURN(const auto joined, job->Join(std::move(results), cancellation));
    return write(*job, joined);
  };
  return {job->band().groups().count(), std::move(key), compute, join};
}

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_JOB_H_
