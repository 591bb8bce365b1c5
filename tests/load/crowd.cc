// Has eight callers send a real precoderd on loopback 100 MB each, all at once, and prints its peak
// memory. With a budget of 256 MiB that must stay under 400 MiB.

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <map>
#include <mutex>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "precoder/v1/stream.pb.h"
#include "tests/support/daemon.h"
#include "tests/support/requests.h"

namespace precoder::benchmarks {
namespace {

constexpr int kCallers = 8;
constexpr int kMostTries = 40;
constexpr double kTargetMebibytes = 400;

std::string BandOf100Megabytes(uint32_t antennas) {
  v1::DesignPrecoderRequest request = testing::BandRequest(1, "qpsk", v1::METHOD_WATER_FILLING);
  request.mutable_link()->clear_band();
  *request.mutable_link()->mutable_channel() =
      testing::RandomArray({100'000'000 / 16 / antennas / antennas, antennas, antennas}, 1);
  return request.SerializeAsString();
}

std::string AsChunk(const std::string& request) {
  v1::StreamDesignsRequest message;
  message.mutable_chunk()->ParseFromString(request);
  return message.SerializeAsString();
}

// Each caller tries again for as long as the server says when to. Returns whether the target held.
bool Crowd(const char* name, const std::string& method, const std::string& token,
           const std::string& message) {
  const std::string tokens =
      std::filesystem::temp_directory_path() / absl::StrFormat("crowd-%d", getpid());
  std::ofstream(tokens) << "right\n";
  const testing::Daemon daemon({"--memory-mib=256", "--token-file", tokens, "--log-level=off"});
  std::mutex mutex;
  std::map<std::string, int> ends;
  const auto call = [&] {
    const auto channel = testing::Connect(daemon);
    for (int tries = 0, pushback = 1; pushback > 0 && tries < kMostTries; ++tries) {
      std::this_thread::sleep_for(std::chrono::milliseconds(pushback));
      testing::RawCall attempt(channel, method, token);
      attempt.Write(message);
      const absl::Status status = attempt.Finish();
      pushback = attempt.PushbackMilliseconds();
      const std::lock_guard lock(mutex);
      ++ends[absl::StatusCodeToString(status.code())];
    }
  };
  std::vector<std::jthread> callers(kCallers);
  for (std::jthread& caller : callers) caller = std::jthread(call);
  callers.clear();
  std::filesystem::remove(tokens);
  const double peak = daemon.process.Megabytes("VmHWM:") * 1e6 / (1 << 20);
  absl::PrintF("%-24s%5.0f MiB   %s\n", name, peak,
               absl::StrJoin(ends, ", ", absl::PairFormatter(" ")));
  return peak < kTargetMebibytes;
}

}  // namespace
}  // namespace precoder::benchmarks

// NOLINTNEXTLINE(bugprone-exception-escape): a server that does not start should end it loudly.
int main() {
  using precoder::benchmarks::AsChunk;
  using precoder::benchmarks::BandOf100Megabytes;
  using precoder::benchmarks::Crowd;
  const std::string band = BandOf100Megabytes(8);
  const bool held[] = {
      Crowd("no token", "DesignPrecoder", "", band),
      Crowd("a token", "DesignPrecoder", "right", band),
      Crowd("a token, past the budget", "DesignPrecoder", "right", BandOf100Megabytes(2)),
      Crowd("the same, on streams", "StreamDesigns", "right", AsChunk(BandOf100Megabytes(2))),
      Crowd("to the health service", "/grpc.health.v1.Health/Check", "", band)};
  return std::ranges::count(held, false) == 0 ? 0 : 1;
}
