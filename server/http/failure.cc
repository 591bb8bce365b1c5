#include "server/http/failure.h"

#include <microhttpd.h>

#include <nlohmann/json.hpp>
#include <utility>

namespace precoder::server {
namespace {

unsigned HttpCodeOf(absl::StatusCode code) {
  constexpr unsigned kClientClosedRequest = 499;
  switch (code) {
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kFailedPrecondition:
    case absl::StatusCode::kOutOfRange:
      return MHD_HTTP_BAD_REQUEST;
    case absl::StatusCode::kUnauthenticated:
      return MHD_HTTP_UNAUTHORIZED;
    case absl::StatusCode::kPermissionDenied:
      return MHD_HTTP_FORBIDDEN;
    case absl::StatusCode::kNotFound:
      return MHD_HTTP_NOT_FOUND;
    case absl::StatusCode::kResourceExhausted:
      return MHD_HTTP_TOO_MANY_REQUESTS;
    case absl::StatusCode::kCancelled:
      return kClientClosedRequest;
    case absl::StatusCode::kUnimplemented:
      return MHD_HTTP_NOT_IMPLEMENTED;
    case absl::StatusCode::kUnavailable:
      return MHD_HTTP_SERVICE_UNAVAILABLE;
    case absl::StatusCode::kDeadlineExceeded:
      return MHD_HTTP_GATEWAY_TIMEOUT;
    default:
      return MHD_HTTP_INTERNAL_SERVER_ERROR;
  }
}

}  // namespace

Failure::Failure(absl::Status cause) : status(std::move(cause)), code(HttpCodeOf(status.code())) {}

std::string Failure::Json() const {
  const nlohmann::ordered_json body = {{"error",
                                        {{"code", code},
                                         {"status", absl::StatusCodeToString(status.code())},
                                         {"message", std::string(status.message())}}}};
  return body.dump(-1, ' ', /*ensure_ascii=*/true, nlohmann::json::error_handler_t::replace) + '\n';
}

}  // namespace precoder::server
