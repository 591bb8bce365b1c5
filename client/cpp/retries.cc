#include "client/cpp/retries.h"

#include <grpcpp/channel.h>

#include <algorithm>
#include <random>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace precoder::client {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

// They take about a second.
constexpr int kLeastTries = 5;
constexpr milliseconds kFirstPause{50};
constexpr milliseconds kLongestPause{1000};

// For a busy server, if there is no deadline.
constexpr seconds kBusyPatience{60};
// Enough for a restart, or to find a name's new replicas.
constexpr seconds kOutagePatience{10};

// How long the server asks to be left alone (gRFC A6). Less than zero asks for no retry.
std::optional<milliseconds> PushbackOf(const Attempt& attempt) {
  const auto& trailers = attempt.context.GetServerTrailingMetadata();
  const auto found = trailers.find("grpc-retry-pushback-ms");
  if (found == trailers.end()) return std::nullopt;
  int32_t count = 0;
  const bool is_number = absl::SimpleAtoi({found->second.data(), found->second.size()}, &count);
  return milliseconds(is_number ? count : -1);
}

// gRPC reconnects on the threads that wait on a channel. During a plain sleep, each step of a new
// connection would wait up to 5 s for its backup poller.
void TendUntil(grpc::Channel& channel, CallLimits::Clock::time_point end,
               const std::stop_token& stop) {
  constexpr milliseconds kStopCheckInterval{20};
  while (CallLimits::Clock::now() < end && !stop.stop_requested()) {
    channel.WaitForStateChange(channel.GetState(/*try_to_connect=*/true),
                               std::min(end, CallLimits::Clock::now() + kStopCheckInterval));
  }
}

}  // namespace

CallLimits::CallLimits(const CallOptions& options) : stop(options.stop) {
  constexpr std::chrono::duration<double> kLongest = std::chrono::years(10);  // The clock's range.
  if (!options.timeout) return;
  deadline = Clock::now() +
             std::chrono::duration_cast<Clock::duration>(std::min(kLongest, *options.timeout));
}

Attempt::Attempt(Connection& connection, const CallLimits& limits)
    : route(connection.route()), cancel(limits.stop, [this] { context.TryCancel(); }) {
  const std::string& token = route->credentials.token;
  if (!token.empty()) context.AddMetadata("authorization", "Bearer " + token);
  if (limits.has_deadline()) context.set_deadline(limits.deadline);
}

bool Retries::PauseForAnother(const Attempt& attempt, const absl::Status& status) {
  verdict_ = status;
  ++tries_;
  if (status.ok()) connection_.has_answered = true;
  if (status.ok() || connection_.is_callers_own() || !attempt.is_repeatable) return false;
  if (absl::IsUnauthenticated(status))
    return tries_ < kLeastTries && connection_.Renew(*attempt.route);
  // A stopping server cancels its calls.
  const bool was_cut = absl::IsCancelled(status) && !limits_.stop.stop_requested();
  if (!was_cut && !absl::IsUnavailable(status)) return false;

  const std::optional<milliseconds> pushback = PushbackOf(attempt);
  if (pushback && pushback->count() < 0) return false;
  // Release 1.0 sends no pushback, and its words can no longer change.
  const bool is_busy = pushback || absl::StartsWith(status.message(), "the server is busy");
  if (is_busy) connection_.has_answered = true;
  if (!HasPatience(is_busy)) {
    verdict_ = connection_.Explained(status, *attempt.route, limits_.deadline);
    return false;
  }
  connection_.Renew(*attempt.route);
  return Pause(pushback.value_or(milliseconds(0)));
}

bool Retries::HasPatience(bool is_busy) {
  const Clock::time_point now = Clock::now();
  if (is_busy) {
    away_since_.reset();
    busy_since_ = busy_since_.value_or(now);
    return limits_.has_deadline() || now < *busy_since_ + kBusyPatience;
  }
  away_since_ = away_since_.value_or(now);
  // If no server has ever answered, the likeliest cause is that none was started.
  return tries_ < kLeastTries || (connection_.has_answered && now < *away_since_ + kOutagePatience);
}

bool Retries::Pause(Clock::duration hint) {
  const Clock::duration backoff =
      std::min(kFirstPause * (1 << std::min(tries_ - 1, 5)), kLongestPause);
  // Jitter, so that callers who were refused together do not return together.
  std::random_device random;
  const double stretch = std::uniform_real_distribution(1.0, 1.5)(random);
  const Clock::time_point due =
      Clock::now() + std::chrono::duration_cast<Clock::duration>(stretch * std::max(hint, backoff));

  TendUntil(*connection_.route()->channel, std::min(due, limits_.deadline), limits_.stop);
  if (limits_.stop.stop_requested()) {
    verdict_ = absl::CancelledError("cancelled between tries");
    return false;
  }
  if (due < limits_.deadline) return true;
  // A few refusals may be bad luck. More say something of the server.
  if (tries_ < kLeastTries) {
    verdict_ = absl::DeadlineExceededError(
        absl::StrCat("the deadline passed; the last try got: ", verdict_.message()));
  }
  return false;
}

}  // namespace precoder::client
