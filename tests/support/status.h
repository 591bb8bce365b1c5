#ifndef PRECODER_TESTS_SUPPORT_STATUS_H_
#define PRECODER_TESTS_SUPPORT_STATUS_H_

#include <gmock/gmock.h>

#include <string>

#include "absl/status/statusor.h"
#include "core/runtime/status_macros.h"

namespace precoder::testing {

inline const absl::Status& StatusOf(const absl::Status& status) { return status; }
template <class T>
const absl::Status& StatusOf(const absl::StatusOr<T>& result) {
  return result.status();
}

MATCHER_P2(FailsWith, code, words, "") {
  const absl::Status& status = StatusOf(arg);
  *result_listener << status;
  return status.code() == code && std::string(status.message()).find(words) != std::string::npos;
}

inline auto IsBadInput(const std::string& words) {
  return FailsWith(absl::StatusCode::kInvalidArgument, words);
}
inline auto IsTooLarge(const std::string& words) {
  return FailsWith(absl::StatusCode::kOutOfRange, words);
}

}  // namespace precoder::testing

#endif  // PRECODER_TESTS_SUPPORT_STATUS_H_
