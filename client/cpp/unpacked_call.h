#ifndef PRECODER_CLIENT_CPP_UNPACKED_CALL_H_
#define PRECODER_CLIENT_CPP_UNPACKED_CALL_H_

// Release 1.0 knows no packed arrays. A call that uses them goes to such a server without, and its
// answer is packed here, so the caller sees no difference.

#include "absl/status/statusor.h"
#include "absl/strings/match.h"
#include "precoder/v1/design.pb.h"
#include "proto/wire/packing.h"

namespace precoder::client {

// By that release's words, which can no longer change.
inline bool RefusesPacking(const absl::Status& status) {
  return absl::IsInvalidArgument(status) &&
         (absl::StartsWith(status.message(), "ComplexArray has a field numbered 3,") ||
          absl::StartsWith(status.message(), "ComplexArray has a field numbered 4,") ||
          absl::StartsWith(status.message(), "DesignPrecoderRequest has a field numbered 22,"));
}

// Returns what send(request) would from a later release.
template <class Request>
auto CallUnpacked(Request request, const auto& send) {
  wire::UnpackAll(request);
  if constexpr (requires { request.precoder_dtype(); }) {
    const v1::Dtype dtype = request.precoder_dtype();
    // Anything else is an error, which is the server's to report.
    if (request.has_link() && v1::Dtype_IsValid(dtype)) request.clear_precoder_dtype();
    auto response = send(request);
    if (response.ok() && response->has_precoders())
      wire::Pack(*response->mutable_precoders(), dtype);
    return response;
  } else {
    return send(request);
  }
}

}  // namespace precoder::client

#endif  // PRECODER_CLIENT_CPP_UNPACKED_CALL_H_
