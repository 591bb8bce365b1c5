#ifndef PRECODER_SERVER_INFORMATION_CALL_H_
#define PRECODER_SERVER_INFORMATION_CALL_H_

#include "absl/status/statusor.h"
#include "precoder/v1/information.pb.h"
#include "server/call.h"

namespace precoder::server {

// Converts and checks a request, and refuses it if it would take more than `max_work` terms.
absl::StatusOr<Call<v1::MutualInformationResponse>> PrepareCall(
    const v1::MutualInformationRequest& request, double max_work);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_INFORMATION_CALL_H_
