#ifndef PRECODER_SERVER_HTTP_FAILURE_H_
#define PRECODER_SERVER_HTTP_FAILURE_H_

#include <string>

#include "absl/status/status.h"

namespace precoder::server {

// A status as HTTP tells it.
struct Failure {
  // With the code that google.rpc.Code gives it.
  explicit Failure(absl::Status cause);
  // Where HTTP has a more exact one.
  Failure(absl::Status cause, unsigned exact_code) : status(std::move(cause)), code(exact_code) {}

  // One line: {"error": {"code": 400, "status": "INVALID_ARGUMENT", "message": "..."}}.
  std::string Json() const;

  absl::Status status;
  unsigned code;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_FAILURE_H_
