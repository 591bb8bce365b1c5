// A real precoderd whose cores are full.

#include <atomic>
#include <thread>

#include "tests/benchmarks/timing.h"
#include "tests/support/process.h"
#include "tests/support/requests.h"

namespace precoder::benchmarks {
namespace {

using testing::BandRequest;
using testing::Daemon;

// Keeps `callers` requests of this kind under way.
std::vector<std::jthread> Flood(const Daemon& daemon, const v1::DesignPrecoderRequest& request,
                                int callers, std::atomic<int>& answers) {
  std::vector<std::jthread> threads;
  threads.reserve(callers);
  for (int k = 0; k < callers; ++k) {
    threads.emplace_back([&daemon, &answers, request](const std::stop_token& stop) {
      const client::Client client(daemon.address);
      while (!stop.stop_requested()) answers += client.DesignPrecoder(request, {.stop = stop}).ok();
    });
  }
  return threads;
}

// One default design a millisecond. The baseline is the same on the idle server.
void SingleUnderLoad(benchmark::State& state, int subcarriers, v1::Effort effort) {
  const Daemon daemon({"--cache-mib=0", "--max-work=1e15"});
  const auto single = [](int) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return BandRequest(2, "qpsk", v1::METHOD_AUTO);
  };
  state.counters["idle_p99_ms"] = 1e3 * Percentile(TimeCalls(daemon.address, single, 1000), 99);
  v1::DesignPrecoderRequest job = BandRequest(subcarriers, "qpsk", v1::METHOD_AUTO);
  job.set_effort(effort);
  std::atomic<int> answers = 0;
  const std::vector<std::jthread> flood = Flood(daemon, job, 8, answers);
  const cli::Stopwatch stopwatch;
  const std::vector<double> seconds = TimeCalls(daemon.address, single, 2000);
  Median(state, seconds);
  state.counters["p99_ms"] = 1e3 * Percentile(seconds, 99);
  state.counters["others_per_s"] = answers / stopwatch.seconds();
}
BENCHMARK_CAPTURE(SingleUnderLoad, long_searches, 512, v1::EFFORT_BEST)->Apply(Once);
BENCHMARK_CAPTURE(SingleUnderLoad, bands_of_1024, 2048, v1::EFFORT_FAST)->Apply(Once);

// The longest time from a cancel to the server's word that the job has ended, over several moments
// of cancelling.
template <class Request, class Rpc>
void TimeCancel(benchmark::State& state, Rpc rpc, const Request& request) {
  Daemon daemon({"--cache-mib=0", "--max-work=1e18", "--log-level=info"});
  const client::Client client(daemon.address);
  double longest = 0;
  for (const int wait_ms : {40, 70, 110, 170, 260, 400}) {
    std::jthread caller([&](const std::stop_token& stop) {
      (void)std::invoke(rpc, client, request, client::CallOptions{.stop = stop});
    });
    std::this_thread::sleep_for(std::chrono::milliseconds(wait_ms));
    const cli::Stopwatch stopwatch;
    caller.request_stop();
    const std::string line = daemon.process.Read('\n');
    if (line.find("CANCELLED") == std::string::npos && wait_ms == 40)
      return state.SkipWithError(line.c_str());
    longest = std::max(longest, stopwatch.seconds());
  }
  Median(state, {longest});
}

// `shape` is that of the channel, or of the samples or the users' channels.
void CancelDesign(benchmark::State& state, const char* text, const std::vector<uint32_t>& shape) {
  auto request = Parse<v1::DesignPrecoderRequest>(text);
  const v1::ComplexArray channel = testing::RandomArray(shape, 1);
  if (request.has_link()) *request.mutable_link()->mutable_channel() = channel;
  if (request.has_statistical())
    *request.mutable_statistical()->mutable_channel_samples() = channel;
  if (request.has_broadcast())
    *request.mutable_broadcast()->mutable_channel()->mutable_channel() = channel;
  for (int user = 0; user < request.multiple_access().users_size(); ++user) {
    *request.mutable_multiple_access()->mutable_users(user)->mutable_channel() =
        testing::RandomArray(shape, user);
  }
  TimeCancel(state, &client::Client::DesignPrecoder, request);
}
BENCHMARK_CAPTURE(CancelDesign, best_16qam,
                  "link { modulations { qam: 16 } noise { snr_db: 15 } } effort: EFFORT_BEST",
                  {8, 4, 4})
    ->Apply(Once);
BENCHMARK_CAPTURE(CancelDesign, grid_16qam,
                  "link { modulations { qam: 16 } noise { snr_db: 15 } } method: METHOD_GRID",
                  {1024, 4, 4})
    ->Apply(Once);
BENCHMARK_CAPTURE(CancelDesign, 64x64_band, "link { modulations { qam: 16 } noise { snr_db: 15 } }",
                  {256, 64, 64})
    ->Apply(Once);
BENCHMARK_CAPTURE(CancelDesign, 128x128_band,
                  "link { modulations { qam: 16 } noise { snr_db: 15 } }", {64, 128, 128})
    ->Apply(Once);
BENCHMARK_CAPTURE(CancelDesign, 512x512, "link { modulations { qam: 16 } noise { snr_db: 15 } }",
                  {512, 512})
    ->Apply(Once);
BENCHMARK_CAPTURE(CancelDesign, statistical,
                  "statistical { modulations { qam: 16 } noise { snr_db: 15 } } effort: "
                  "EFFORT_BEST block_size: 4",
                  {64, 16, 16})
    ->Apply(Once);
BENCHMARK_CAPTURE(CancelDesign, multiple_access,
                  "multiple_access { users { modulations { qam: 16 } } users { modulations { qam: "
                  "16 } } noise { snr_db: 15 } }",
                  {2, 2})
    ->Apply(Once);
BENCHMARK_CAPTURE(CancelDesign, broadcast,
                  "broadcast { channel { noise_variances: 1 } targets { rates: 1 } }", {64, 32, 32})
    ->Apply(Once);

void CancelRate(benchmark::State& state) {
  auto request = Parse<v1::MutualInformationRequest>(
      "link { modulations { qam: 64 } noise { snr_db: 18 } } tolerance: 0.001");
  *request.mutable_link()->mutable_channel() = testing::RandomArray({8, 8}, 1);
  TimeCancel(state, &client::Client::MutualInformation, request);
}
BENCHMARK(CancelRate)->Apply(Once);

void CancelPower(benchmark::State& state) {
  auto request = Parse<v1::PowerAllocationRequest>(R"(turbo_equalizer {
    link { noise { variance: 1 } channel_taps { fft_size: 65536 } }
    codings { mix { modulation { qam: 4 } } decoder_curve { shape: [3, 2] values: [0, 0, 0.5, 0.5, 1, 1] } } })");
  *request.mutable_turbo_equalizer()->mutable_link()->mutable_channel_taps()->mutable_taps() =
      testing::RandomArray({5, 2, 2}, 1);
  TimeCancel(state, &client::Client::PowerAllocation, request);
}
BENCHMARK(CancelPower)->Apply(Once);

// Each constellation is new to the server, which finishes the curve that it has begun.
void CancelNewCurves(benchmark::State& state) {
  v1::PowerAllocationRequest request;
  for (int seed = 0; seed < 16; ++seed) {
    request.mutable_parallel_channels()->add_gains(1);
    *request.mutable_parallel_channels()->add_modulations()->mutable_points() =
        testing::RandomArray({1024}, seed);
  }
  TimeCancel(state, &client::Client::PowerAllocation, request);
}
BENCHMARK(CancelNewCurves)->Apply(Once);

void CancelOutage(benchmark::State& state) {
  TimeCancel(state, &client::Client::CapacityRegion,
             Parse<v1::CapacityRegionRequest>(
                 "outage { users: 6 antennas: 6 targets { rates: 1 } draws: 1000000 }"));
}
BENCHMARK(CancelOutage)->Apply(Once);

void CancelSimulation(benchmark::State& state, const char* text,
                      const std::vector<uint32_t>& shape) {
  auto request = Parse<v1::SimulateLinkRequest>(text);
  request.set_frames(100000);
  const v1::ComplexArray channel = testing::RandomArray(shape, 1);
  if (request.has_link()) *request.mutable_link()->mutable_channel() = channel;
  if (request.has_test_bed()) *request.mutable_test_bed()->mutable_taps() = channel;
  if (request.has_turbo_equalizer())
    *request.mutable_turbo_equalizer()->mutable_link()->mutable_channel() = channel;
  TimeCancel(
      state,
      [](const client::Client& client, const auto&... arguments) {
        return client.SimulateLink(arguments...);
      },
      request);
}
BENCHMARK_CAPTURE(CancelSimulation, link,
                  "link { modulations { qam: 16 } } snr_db: 5 length: 64800", {4, 4})
    ->Apply(Once);
BENCHMARK_CAPTURE(CancelSimulation, test_bed, "test_bed { modulations { qam: 16 } } snr_db: 5",
                  {120, 2, 2})
    ->Apply(Once);
BENCHMARK_CAPTURE(CancelSimulation, equalizer,
                  "turbo_equalizer { link { noise { variance: 1 } } codings { mix { modulation { "
                  "qam: 4 } } code: CODE_RA_1_4 } }",
                  {512, 2, 2})
    ->Apply(Once);
BENCHMARK_CAPTURE(CancelSimulation, dirty_paper, "dirty_paper {} snr_db: 5", {})->Apply(Once);

}  // namespace
}  // namespace precoder::benchmarks
