#include "precoder/engine.h"

#include <algorithm>

#include "core/runtime/errors.h"
#include "core/runtime/pool.h"
#include "server/engine/limits.h"
#include "server/engine/prepare.h"
#include "server/engine/scenarios/link_design.h"
#include "server/engine/validate.h"

namespace precoder::engine {
namespace {

std::optional<Cancellation::Clock::time_point> DeadlineOf(const CallOptions& options) {
  using Clock = Cancellation::Clock;
  using Seconds = std::chrono::duration<double>;
  constexpr Seconds kLongest = std::chrono::years(10);  // Within the clock's range.
  if (!options.timeout || !(*options.timeout < kLongest)) return std::nullopt;
  return Clock::now() +
         std::chrono::duration_cast<Clock::duration>(std::max(*options.timeout, Seconds::zero()));
}

// Returns step(context), on the threads and within the time that the options allow.
template <class Response>
absl::StatusOr<Response> RunStep(const CallOptions& options, const auto& step,
                                 const server::PointListener& on_point = nullptr) {
  Cancellation cancellation(DeadlineOf(options));
  const std::stop_callback on_stop(options.stop, [&] { cancellation.Cancel(); });
  Progress progress(nullptr);
  const server::JobContext context{cancellation, progress, on_point};
  absl::StatusOr<Response> response;
  const auto run = [&] { response = server::WithoutExceptions([&] { return step(context); }); };
  options.parallel ? run() : RunAlone(run);
  if (absl::IsCancelled(response.status()) && cancellation.expired())
    return absl::DeadlineExceededError("the deadline passed before the answer was ready");
  return response;
}

template <class Response, class Request>
absl::StatusOr<Response> Run(const Request& request, const CallOptions& options,
                             const server::PointListener& on_point = nullptr) {
  const auto step = [&](const server::JobContext& context) {
    return server::PrepareAndRun(request, {server::Limits().work, context.cancellation}, context);
  };
  return RunStep<Response>(options, step, on_point);
}

template <class Real>
absl::StatusOr<v1::DesignPrecoderResponse> RunInto(const v1::DesignPrecoderRequest& request,
                                                   std::span<const std::complex<Real>> channel,
                                                   std::span<std::complex<Real>> precoders,
                                                   const CallOptions& options) {
  if (!request.link().has_channel())
    return BadInput("link.channel is not set; it must give the shape of the channel's buffer");
  RETURN_IF_ERROR(server::ValidateOptions(request, "a link"));
  return RunStep<v1::DesignPrecoderResponse>(options, [&](const server::JobContext& context) {
    return server::DesignLinkInto(request, channel, precoders,
                                  {server::Limits().work, context.cancellation}, context);
  });
}

}  // namespace

absl::StatusOr<v1::DesignPrecoderResponse> DesignPrecoder(const v1::DesignPrecoderRequest& request,
                                                          const CallOptions& options) {
  return Run<v1::DesignPrecoderResponse>(request, options);
}

absl::StatusOr<v1::DesignPrecoderResponse> DesignInto(const v1::DesignPrecoderRequest& request,
                                                      std::span<const std::complex<double>> channel,
                                                      std::span<std::complex<double>> precoders,
                                                      const CallOptions& options) {
  return RunInto(request, channel, precoders, options);
}

absl::StatusOr<v1::DesignPrecoderResponse> DesignInto(const v1::DesignPrecoderRequest& request,
                                                      std::span<const std::complex<float>> channel,
                                                      std::span<std::complex<float>> precoders,
                                                      const CallOptions& options) {
  return RunInto(request, channel, precoders, options);
}

absl::StatusOr<v1::AdaptLinkResponse> AdaptLink(const v1::AdaptLinkRequest& request,
                                                const CallOptions& options) {
  return Run<v1::AdaptLinkResponse>(request, options);
}

absl::StatusOr<v1::PowerAllocationResponse> PowerAllocation(
    const v1::PowerAllocationRequest& request, const CallOptions& options) {
  return Run<v1::PowerAllocationResponse>(request, options);
}

absl::StatusOr<v1::MutualInformationResponse> MutualInformation(
    const v1::MutualInformationRequest& request, const CallOptions& options) {
  return Run<v1::MutualInformationResponse>(request, options);
}

absl::StatusOr<v1::CapacityRegionResponse> CapacityRegion(const v1::CapacityRegionRequest& request,
                                                          const CallOptions& options) {
  return Run<v1::CapacityRegionResponse>(request, options);
}

absl::StatusOr<std::vector<v1::SimulateLinkResponse>> SimulateLink(
    const v1::SimulateLinkRequest& request, const CallOptions& options) {
  std::vector<v1::SimulateLinkResponse> points;
  const auto keep = [&](bool finished, absl::FunctionRef<v1::SimulateLinkResponse()> write) {
    if (finished) points.push_back(write());
  };
  RETURN_IF_ERROR(Run<v1::SimulateLinkResponse>(request, options, keep).status());
  return points;
}

}  // namespace precoder::engine
