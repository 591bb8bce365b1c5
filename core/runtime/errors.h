#ifndef PRECODER_CORE_RUNTIME_ERRORS_H_
#define PRECODER_CORE_RUNTIME_ERRORS_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_format.h"

namespace precoder {

// The caller's input breaks a rule. The message names the field, its value and the rule.
template <class... Args>
absl::Status BadInput(const absl::FormatSpec<Args...>& format, const Args&... args) {
  return absl::InvalidArgumentError(absl::StrFormat(format, args...));
}

// The input is well formed but past a limit. The message gives its size, the limit and a way out.
template <class... Args>
absl::Status TooLarge(const absl::FormatSpec<Args...>& format, const Args&... args) {
  return absl::OutOfRangeError(absl::StrFormat(format, args...));
}

// The same status, with `context` before its message.
inline absl::Status Prefixed(const std::string& context, const absl::Status& status) {
  if (status.ok()) return status;
  return {status.code(), context + std::string(status.message())};
}

}  // namespace precoder

#endif  // PRECODER_CORE_RUNTIME_ERRORS_H_
