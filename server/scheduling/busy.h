#ifndef PRECODER_SERVER_SCHEDULING_BUSY_H_
#define PRECODER_SERVER_SCHEDULING_BUSY_H_

// Refusals for load, which say when to try again.

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/cord.h"
#include "absl/strings/str_cat.h"

namespace precoder::server {

inline constexpr char kRetryDelayPayload[] = "precoder/retry-delay-ms";

inline absl::Status Busy(const char* why, std::chrono::milliseconds retry_delay) {
  absl::Status status =
      absl::UnavailableError(absl::StrCat("the server is busy: ", why, ". Try again shortly"));
  status.SetPayload(kRetryDelayPayload,
                    absl::Cord(absl::string_view(absl::StrCat(retry_delay.count()))));
  return status;
}

// Absent unless the status is Busy's.
inline std::optional<std::chrono::milliseconds> RetryDelayOf(const absl::Status& status) {
  const auto payload = status.GetPayload(kRetryDelayPayload);
  if (!payload) return std::nullopt;
  return std::chrono::milliseconds(std::stoll(std::string(*payload)));
}

}  // namespace precoder::server

#endif  // PRECODER_SERVER_SCHEDULING_BUSY_H_
