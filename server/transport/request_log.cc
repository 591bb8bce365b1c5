#include "server/transport/request_log.h"

#include <poll.h>
#include <unistd.h>

#include <cmath>
#include <mutex>
#include <nlohmann/json.hpp>

#include "absl/time/clock.h"
#include "absl/time/time.h"

namespace precoder::server {
namespace {

constexpr size_t kLongestMessage = 500;

LogLevel LevelOf(const CallRecord& call, const absl::Status& status) {
  if (call.unreadable) return LogLevel::kWarning;
  if (absl::IsInternal(status) || absl::IsResourceExhausted(status)) return LogLevel::kError;
  return absl::IsUnavailable(status) || absl::IsUnauthenticated(status) ? LogLevel::kWarning
                                                                        : LogLevel::kInfo;
}

double Milliseconds(CallRecord::Seconds time) { return std::round(1e6 * time.count()) / 1e3; }

nlohmann::ordered_json NewLine(LogLevel level) {
  constexpr const char* kNames[] = {"off", "error", "warning", "info"};
  return {{"time", absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone())},
          {"level", kNames[static_cast<int>(level)]}};
}

void WriteLine(nlohmann::ordered_json& line) {
  // A reader that has stalled must not stall the service. A line is shorter than what a pipe with
  // any room takes at once.
  static std::mutex mutex;
  static int64_t dropped = 0;
  const std::lock_guard lock(mutex);
  if (dropped > 0) line["dropped_before"] = dropped;
  const std::string text =
      line.dump(-1, ' ', /*ensure_ascii=*/true, nlohmann::json::error_handler_t::replace) + '\n';
  pollfd output = {STDERR_FILENO, POLLOUT};
  const bool written = poll(&output, 1, 0) == 1 && output.revents == POLLOUT &&
                       write(STDERR_FILENO, text.data(), text.size()) > 0;
  dropped = written ? 0 : dropped + 1;
}

}  // namespace

void LogCall(LogLevel level, const char* rpc, const CallRecord& call, const absl::Status& status,
             const std::string& peer) {
  if (LevelOf(call, status) > level) return;
  nlohmann::ordered_json line = NewLine(LevelOf(call, status));
  line.update({{"rpc", rpc},
               {"status", absl::StatusCodeToString(status.code())},
               {"peer", peer},
               {"ms", Milliseconds(call.total_time)},
               {"queue_ms", Milliseconds(call.queue_time)},
               {"precoders", call.precoders},
               {"cache_hits", call.cache_hits.load()}});
  if (!status.ok()) line["message"] = std::string(status.message().substr(0, kLongestMessage));
  WriteLine(line);
}

void LogEvent(LogLevel level, LogLevel own_level, const std::string& message) {
  if (own_level > level) return;
  nlohmann::ordered_json line = NewLine(own_level);
  line["message"] = message.substr(0, kLongestMessage);
  WriteLine(line);
}

}  // namespace precoder::server
