#ifndef PRECODER_SERVER_DESIGN_CALL_H_
#define PRECODER_SERVER_DESIGN_CALL_H_

#include "absl/status/statusor.h"
#include "precoder/v1/design.pb.h"
#include "server/call.h"

namespace precoder::server {

// Converts and checks a request, and refuses it if it would take more than `max_work` terms.
absl::StatusOr<Call<v1::DesignPrecoderResponse>> PrepareCall(
    const v1::DesignPrecoderRequest& request, double max_work);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_DESIGN_CALL_H_
