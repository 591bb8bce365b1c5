#ifndef PRECODER_ENGINE_H_
#define PRECODER_ENGINE_H_

// The service's calls, computed in your own process with no server, socket or cache. They take the
// same requests, and give the same answers and errors. Thread-safe.

#include <chrono>
#include <complex>
#include <optional>
#include <span>
#include <stop_token>
#include <vector>

#include "absl/status/statusor.h"
#include "precoder/v1/adapt.pb.h"
#include "precoder/v1/design.pb.h"
#include "precoder/v1/information.pb.h"
#include "precoder/v1/power.pb.h"
#include "precoder/v1/region.pb.h"
#include "precoder/v1/simulation.pb.h"

namespace precoder::engine {

struct CallOptions {
  // Whether a call may use every core. Otherwise it stays on the calling thread.
  bool parallel = true;
  // Cancels the call from another thread.
  std::stop_token stop;
  // The call ends in DEADLINE_EXCEEDED at its first check after this has passed. Default: no limit.
  std::optional<std::chrono::duration<double>> timeout = std::nullopt;
};

absl::StatusOr<v1::DesignPrecoderResponse> DesignPrecoder(const v1::DesignPrecoderRequest& request,
                                                          const CallOptions& options = {});

// Designs a link's precoders from one buffer into another, with no copy into or out of a message.
// Both are row-major. The request's `link.channel` has only the shape of `channel`, and the
// response's `precoders` only the shape of what was written to the start of `precoders`. After an
// error, that buffer may hold anything.
absl::StatusOr<v1::DesignPrecoderResponse> DesignInto(const v1::DesignPrecoderRequest& request,
                                                      std::span<const std::complex<double>> channel,
                                                      std::span<std::complex<double>> precoders,
                                                      const CallOptions& options = {});

// The same in single precision. It computes in double precision, and rounds the precoders.
absl::StatusOr<v1::DesignPrecoderResponse> DesignInto(const v1::DesignPrecoderRequest& request,
                                                      std::span<const std::complex<float>> channel,
                                                      std::span<std::complex<float>> precoders,
                                                      const CallOptions& options = {});

absl::StatusOr<v1::AdaptLinkResponse> AdaptLink(const v1::AdaptLinkRequest& request,
                                                const CallOptions& options = {});

absl::StatusOr<v1::PowerAllocationResponse> PowerAllocation(
    const v1::PowerAllocationRequest& request, const CallOptions& options = {});

absl::StatusOr<v1::MutualInformationResponse> MutualInformation(
    const v1::MutualInformationRequest& request, const CallOptions& options = {});

absl::StatusOr<v1::CapacityRegionResponse> CapacityRegion(const v1::CapacityRegionRequest& request,
                                                          const CallOptions& options = {});

// Returns the finished points.
absl::StatusOr<std::vector<v1::SimulateLinkResponse>> SimulateLink(
    const v1::SimulateLinkRequest& request, const CallOptions& options = {});

}  // namespace precoder::engine

#endif  // PRECODER_ENGINE_H_
