#ifndef PRECODER_SERVER_ENGINE_SCENARIOS_LINK_DESIGN_H_
#define PRECODER_SERVER_ENGINE_SCENARIOS_LINK_DESIGN_H_

#include <complex>
#include <span>

#include "absl/status/statusor.h"
#include "precoder/v1/design.pb.h"
#include "server/engine/job.h"

namespace precoder::server {

// Designs a link whose channel and precoders lie in the caller's buffers: see engine::DesignInto.
// The request's options must be valid. `Real` is double or float.
template <class Real>
absl::StatusOr<v1::DesignPrecoderResponse> DesignLinkInto(
    const v1::DesignPrecoderRequest& request, std::span<const std::complex<Real>> channel,
    std::span<std::complex<Real>> precoders, const Bounds& bounds, const JobContext& context);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_SCENARIOS_LINK_DESIGN_H_
