// Calls to a real precoderd over loopback, on channels that it has not seen.

#include <benchmark/benchmark.h>
#include <unistd.h>

#include <algorithm>
#include <complex>
#include <filesystem>
#include <fstream>
#include <functional>
#include <span>

#include "absl/strings/str_cat.h"
#include "client/cli/calls/stopwatch.h"
#include "core/model/channel_models.h"
#include "precoder/client.h"
#include "precoder/engine.h"
#include "proto/wire/packing.h"
#include "tests/benchmarks/baseline.h"
#include "tests/benchmarks/lapack_baseline.h"
#include "tests/benchmarks/timing.h"
#include "tests/support/links.h"
#include "tests/support/process.h"
#include "tests/support/requests.h"

namespace precoder::benchmarks {
namespace {

using Request = v1::DesignPrecoderRequest;
using Response = v1::DesignPrecoderResponse;
using testing::Daemon;

struct Job {
  Constellation constellation;
  double snr_db;
  v1::Method method = v1::METHOD_AUTO;
  int subcarriers = 2048;

  // A 2x2 channel of 20 taps, in groups of two.
  Request operator()(uint64_t seed) const {
    const MatrixStack h =
        *DrawChannel({.subcarriers = subcarriers, .taps = std::min(subcarriers, 20), .seed = seed});
    Request request = testing::BandRequest(1, constellation.name(), method);
    *request.mutable_link()->mutable_channel() =
        client::MakeArray({static_cast<uint32_t>(subcarriers), 2, 2}, h.entries());
    request.mutable_link()->mutable_noise()->set_snr_db(snr_db);
    return request;
  }
};

void Design(benchmark::State& state, const Job& job, int calls) {
  const double each = Median(state, TimeCalls(Daemon().address, job, calls)) * 2 / job.subcarriers;
  state.counters["us_each"] = 1e6 * each;
  if (job.method != v1::METHOD_GRID) return;
  const double direct = DirectGridSeconds(job.constellation);
  state.counters["direct_s_each"] = direct;
  state.counters["speedup"] = direct / each;
}
BENCHMARK_CAPTURE(Design, grid_qpsk, Job{testing::Qpsk(), 8, v1::METHOD_GRID}, 21)->Apply(Once);
BENCHMARK_CAPTURE(Design, grid_8psk, Job{testing::Psk(8), 12, v1::METHOD_GRID}, 3)->Apply(Once);
BENCHMARK_CAPTURE(Design, grid_16qam, Job{testing::Qam(16), 15, v1::METHOD_GRID, 256}, 3)
    ->Apply(Once);
BENCHMARK_CAPTURE(Design, auto_qpsk, Job{testing::Qpsk(), 8}, 101)->Apply(Once);
BENCHMARK_CAPTURE(Design, auto_8psk, Job{testing::Psk(8), 12}, 101)->Apply(Once);
BENCHMARK_CAPTURE(Design, auto_16qam, Job{testing::Qam(16), 15}, 101)->Apply(Once);

// A dense Rayleigh band, with the default design.
struct Dense {
  std::vector<uint32_t> shape;
  const char* modulation;
  std::string settings;
  // Instead of independent subcarriers: TDL-C with 300 ns of delay spread, at 30 kHz.
  bool is_carrier = false;

  Request operator()() const {
    auto request = Parse<Request>(settings);
    const ChannelModel carrier{.profile = "tdl-c",
                               .rx = static_cast<int>(shape[1]),
                               .tx = static_cast<int>(shape[2]),
                               .subcarriers = static_cast<int>(shape[0]),
                               .subcarrier_spacing_hz = 30e3,
                               .seed = 1};
    *request.mutable_link()->mutable_channel() =
        is_carrier ? client::MakeArray(shape, DrawChannel(carrier)->entries())
                   : testing::RandomArray(shape, 1);
    *request.mutable_link()->add_modulations() = client::ParseModulation(modulation).value();
    return request;
  }
};

constexpr const char* kInPairs = "link { noise { snr_db: 8 } band { group_size: 2 } }";

Dense OnePair() { return {{2, 2, 2}, "qpsk", kInPairs}; }
Dense Pairs() { return {{2048, 2, 2}, "qpsk", kInPairs}; }
Dense Dense4x4() { return {{1024, 4, 4}, "16qam", "link { noise { snr_db: 15 } }"}; }
Dense Dense8x8() {
  return {{1024, 8, 8}, "64qam", "link { noise { snr_db: 22 } } receiver: RECEIVER_MMSE"};
}
Dense Wide4x32() {
  return {
      {3276, 4, 32}, "64qam", "link { noise { snr_db: 10 } streams: 4 } receiver: RECEIVER_MMSE"};
}
Dense Wide4x64(uint32_t subcarriers = 3276) {
  return {{subcarriers, 4, 64}, "16qam", "link { noise { snr_db: 0 } streams: 4 }"};
}

// 100 MHz to four receive antennas, with four streams of 64QAM in subbands of 48.
Dense Carrier(uint32_t tx, const char* settings = "receiver: RECEIVER_MMSE",
              const char* link = "") {
  return {{3276, 4, tx},
          "64qam",
          absl::StrCat("link { noise { snr_db: ", tx == 4 ? 22 : 10,
                       " } streams: 4 band { subband_size: 48 } ", link, " } ", settings),
          /*is_carrier=*/true};
}
Dense TypeOne(const char* settings) {
  Dense job = Carrier(32, settings);
  job.settings += " codebook { standard: CODEBOOK_STANDARD_NR_TYPE1 panel: [4, 4] }";
  return job;
}
constexpr const char* kLinear = "receiver: RECEIVER_MMSE";
constexpr const char* kLinearBest = "receiver: RECEIVER_MMSE effort: EFFORT_BEST";

// Makes the channel new to the cache, without the time that drawing another would take.
void Nudge(Request& request) {
  v1::ComplexArray& channel = *request.mutable_link()->mutable_channel();
  if (channel.has_complex64()) {
    *reinterpret_cast<float*>(channel.mutable_complex64()->data()) += 1e-4F;
  } else {
    channel.set_values(0, channel.values(0) + 1e-4);
  }
}

// A call of this request, which is new to the server each time.
std::function<void()> NewCall(const std::string& address, Request request) {
  return [client = client::Client(address), request = std::move(request)]() mutable {
    Nudge(request);
    Call(client, request);
  };
}

std::string ScratchPath(const char* ending) {
  return std::filesystem::temp_directory_path() / absl::StrCat("precoder-", getpid(), ".", ending);
}

// A plain gRPC server in a process of its own, which gives every call one ready response: the floor
// that the transport sets.
class Echo {
 public:
  explicit Echo(const Response& response) : process_("echo-server", {Save(response)}) {}
  Echo(const Echo&) = delete;
  Echo& operator=(const Echo&) = delete;
  ~Echo() { std::filesystem::remove(ScratchPath("response")); }

  const std::string& address() const { return address_; }

 private:
  static std::string Save(const Response& response) {
    std::ofstream file(ScratchPath("response"), std::ios::binary);
    response.SerializeToOstream(&file);
    return ScratchPath("response");
  }

  testing::Process process_;
  std::string address_ = process_.Read('\n');
};

void RoundTrip(benchmark::State& state, const Dense& job, int calls) {
  const Request request = job();
  const Daemon daemon;
  const Echo echo(Call(client::Client(daemon.address), request));
  const auto seconds =
      TimeInTurn(calls, {NewCall(daemon.address, request), NewCall(echo.address(), request)});
  state.counters["p50_ms"] = 1e3 * Median(state, seconds[0]);
  state.counters["p99_ms"] = 1e3 * Percentile(seconds[0], 99);
  state.counters["echo_p50_ms"] = 1e3 * Percentile(seconds[1], 50);
  state.counters["echo_p99_ms"] = 1e3 * Percentile(seconds[1], 99);
  state.counters["over_echo"] = Percentile(seconds[0], 50) / Percentile(seconds[1], 50);
}
BENCHMARK_CAPTURE(RoundTrip, one_4x4, OnePair(), 5000)->Apply(Once);
BENCHMARK_CAPTURE(RoundTrip, band_of_1024, Pairs(), 500)->Apply(Once);
BENCHMARK_CAPTURE(RoundTrip, dense_4x4, Dense4x4(), 500)->Apply(Once);
BENCHMARK_CAPTURE(RoundTrip, dense_8x8, Dense8x8(), 101)->Apply(Once);
BENCHMARK_CAPTURE(RoundTrip, wide_4x32, Wide4x32(), 21)->Apply(Once);
BENCHMARK_CAPTURE(RoundTrip, wide_4x64, Wide4x64(), 21)->Apply(Once);

// The request in single precision, both ways.
Request InComplex64(Request request) {
  wire::Pack(*request.mutable_link()->mutable_channel(), v1::DTYPE_COMPLEX64);
  request.set_precoder_dtype(v1::DTYPE_COMPLEX64);
  return request;
}

// Cache hits, which leave only the cost of moving the arrays.
void Transport(benchmark::State& state, const Dense& job, int calls) {
  const Request doubles = job();
  const Request singles = InComplex64(doubles);
  const std::string socket = "unix:" + ScratchPath("socket");
  // A server for each, since one that is called more often stays warmer.
  const Daemon tcp;
  const Daemon other;
  testing::Process local("precoderd", {"--listen=" + socket, "--metrics-listen", ""});
  local.Read('\n');
  const auto hit = [](const std::string& address, const Request& request) {
    return [client = client::Client(address), &request] { Call(client, request); };
  };
  const auto seconds = TimeInTurn(
      calls, {hit(tcp.address, doubles), hit(socket, doubles), hit(other.address, singles)});
  state.counters["tcp_ms"] = 1e3 * Median(state, seconds[0]);
  state.counters["unix_ms"] = 1e3 * Percentile(seconds[1], 50);
  state.counters["complex64_ms"] = 1e3 * Percentile(seconds[2], 50);
  local.Stop(SIGTERM);
}
BENCHMARK_CAPTURE(Transport, one_4x4, OnePair(), 2000)->Apply(Once);
BENCHMARK_CAPTURE(Transport, band_of_1024, Pairs(), 500)->Apply(Once);
BENCHMARK_CAPTURE(Transport, wide_4x64, Wide4x64(), 21)->Apply(Once);

// A new server's first design, on a connection that is open already. Without precoding it shows
// the server's own part, and with the default also that of the atlas.
void FirstCall(benchmark::State& state, v1::Method method) {
  Request request = OnePair()();
  request.set_method(method);
  std::vector<double> seconds;
  for (int server = 0; server < 9; ++server) {
    const Daemon daemon;
    const client::Client client(daemon.address);
    if (!client.CheckHealth().ok()) return state.SkipWithError("the server is not healthy");
    const cli::Stopwatch stopwatch;
    Call(client, request);
    seconds.push_back(stopwatch.seconds());
  }
  std::ranges::sort(seconds);
  Median(state, seconds);
}
BENCHMARK_CAPTURE(FirstCall, none, v1::METHOD_NONE)->Apply(Once);
BENCHMARK_CAPTURE(FirstCall, auto, v1::METHOD_AUTO) -> Apply(Once);

// The same requests with no transport, from one buffer into another, on every core and on one.
void InProcess(benchmark::State& state, const Dense& job, int calls) {
  Request request = job();
  const std::span<const Complex> given = client::Entries(request.link().channel());
  MatrixStack channel(static_cast<int>(job.shape[0]), static_cast<int>(job.shape[1]),
                      static_cast<int>(job.shape[2]));
  std::ranges::copy(given, channel.entries().begin());
  std::vector<Complex> precoders(
      client::Entries(engine::DesignPrecoder(request)->precoders()).size());
  request.mutable_link()->mutable_channel()->clear_values();
  const auto time = [&](bool parallel) {
    return TimeInTurn(
        calls, {[&] {
          engine::DesignInto(request, channel.entries(), precoders, {.parallel = parallel}).value();
        }})[0];
  };
  const std::vector<double> seconds = time(/*parallel=*/true);
  const double alone = Percentile(time(/*parallel=*/false), 50);
  state.counters["p50_ms"] = 1e3 * Median(state, seconds);
  state.counters["p99_ms"] = 1e3 * Percentile(seconds, 99);
  state.counters["one_core_ms"] = 1e3 * alone;
  const double lapack = LapackSvdSeconds(channel);
  state.counters["lapack_ms"] = 1e3 * lapack;
  state.counters["over_lapack"] = Percentile(seconds, 50) / lapack;
  state.counters["one_core_over_lapack"] = alone / lapack;
}
BENCHMARK_CAPTURE(InProcess, one_4x4, OnePair(), 5000)->Apply(Once);
BENCHMARK_CAPTURE(InProcess, band_of_1024, Pairs(), 300)->Apply(Once);
BENCHMARK_CAPTURE(InProcess, dense_4x4, Dense4x4(), 300)->Apply(Once);
BENCHMARK_CAPTURE(InProcess, dense_8x8, Dense8x8(), 51)->Apply(Once);
BENCHMARK_CAPTURE(InProcess, wide_4x32, Wide4x32(), 11)->Apply(Once);
BENCHMARK_CAPTURE(InProcess, wide_4x64, Wide4x64(), 11)->Apply(Once);
BENCHMARK_CAPTURE(InProcess, subbands_4x4, Carrier(4), 51)->Apply(Once);
BENCHMARK_CAPTURE(InProcess, subbands_4x32, Carrier(32), 21)->Apply(Once);
BENCHMARK_CAPTURE(InProcess, subbands_4x32_limited, Carrier(32, kLinear, "antenna_power: 1"), 21)
    ->Apply(Once);
BENCHMARK_CAPTURE(InProcess, subbands_4x4_same_rank,
                  Carrier(4, "receiver: RECEIVER_MMSE same_rank: true"), 21)
    ->Apply(Once);
BENCHMARK_CAPTURE(InProcess, subbands_4x4_band_power,
                  Carrier(4, "receiver: RECEIVER_MMSE power_scope: POWER_SCOPE_BAND"), 21)
    ->Apply(Once);
BENCHMARK_CAPTURE(InProcess, subbands_type1, TypeOne(kLinear), 21)->Apply(Once);
BENCHMARK_CAPTURE(InProcess, subbands_type1_best, TypeOne(kLinearBest), 5)->Apply(Once);

// The memory is after enough bands to fill the cache.
void Scaling(benchmark::State& state, v1::Method method) {
  const Daemon daemon;
  const double usual =
      Median(state, TimeCalls(daemon.address, Job{testing::Qpsk(), 8, method}, 201));
  state.counters["peak_MB"] = daemon.process.Megabytes("VmHWM:");
  const Job wide{testing::Qpsk(), 8, method, 20'480};
  state.counters["time_for_10x"] = Percentile(TimeCalls(daemon.address, wide, 21), 50) / usual;
}
BENCHMARK_CAPTURE(Scaling, grid, v1::METHOD_GRID)->Apply(Once);
BENCHMARK_CAPTURE(Scaling, auto, v1::METHOD_AUTO) -> Apply(Once);

// The memory is the whole process's, with a full cache.
void ScalingWide(benchmark::State& state) {
  const Daemon daemon;
  const Request request = Wide4x64()();
  const size_t bytes =
      request.ByteSizeLong() + Call(client::Client(daemon.address), request).ByteSizeLong();
  const double usual = Median(state, TimeInTurn(21, {NewCall(daemon.address, request)})[0]);
  const double peak = daemon.process.Megabytes("VmHWM:");
  state.counters["peak_MB"] = peak;
  state.counters["peak_over_messages"] = 1e6 * peak / static_cast<double>(bytes);
  state.counters["time_for_10x"] =
      Percentile(TimeInTurn(5, {NewCall(daemon.address, Wide4x64(32'760)())})[0], 50) / usual;
}
BENCHMARK(ScalingWide)->Apply(Once);

// The other designs, for one n x n Rayleigh channel or the usual band.
void Other(benchmark::State& state, uint32_t antennas, const Job& job, void (*adjust)(Request&)) {
  const auto make = [&](uint64_t seed) {
    Request request = job(seed);
    if (antennas > 0) {
      *request.mutable_link()->mutable_channel() = testing::RandomArray({antennas, antennas}, seed);
      request.mutable_link()->clear_band();
    }
    if (adjust != nullptr) adjust(request);
    return request;
  };
  Median(state, TimeCalls(Daemon().address, make, 5));
}
void BestEffort(Request& request) { request.set_effort(v1::EFFORT_BEST); }
void BandPower(Request& request) { request.set_power_scope(v1::POWER_SCOPE_BAND); }
BENCHMARK_CAPTURE(Other, band_power_1024, 0, Job{testing::Qpsk(), 8}, BandPower)->Apply(Once);
BENCHMARK_CAPTURE(Other, auto_256x256_64qam, 256, Job{testing::Qam(64), 20}, nullptr)->Apply(Once);
BENCHMARK_CAPTURE(Other, best_4x4_qpsk, 4, Job{testing::Qpsk(), 5}, BestEffort)->Apply(Once);
BENCHMARK_CAPTURE(Other, searched_2x2_32psk, 2, Job{testing::Psk(32), 15}, nullptr)->Apply(Once);
BENCHMARK_CAPTURE(Other, two_step_4x4_qpsk, 4, Job{testing::Qpsk(), 5, v1::METHOD_TWO_STEP},
                  nullptr)
    ->Apply(Once);
BENCHMARK_CAPTURE(Other, two_step_bound_4x4_qpsk, 4,
                  Job{testing::Qpsk(), 5, v1::METHOD_TWO_STEP_BOUND}, nullptr)
    ->Apply(Once);

// Rayleigh 4x4 channels, unprecoded.
void Information(benchmark::State& state, const Constellation& constellation, double variance,
                 uint32_t channels, double tolerance) {
  const Daemon daemon;
  const client::Client client(daemon.address);
  v1::MutualInformationRequest request;
  *request.mutable_link()->add_modulations() =
      client::ParseModulation(constellation.name()).value();
  request.mutable_link()->mutable_noise()->set_variance(variance);
  request.set_tolerance(tolerance);
  std::vector<double> seconds;
  for (int call = 0; call < 3; ++call) {
    *request.mutable_link()->mutable_channel() = testing::RandomArray({channels, 4, 4}, call);
    const cli::Stopwatch stopwatch;
    benchmark::DoNotOptimize(client.MutualInformation(request).value());
    seconds.push_back(stopwatch.seconds());
  }
  std::sort(seconds.begin(), seconds.end());
  const double each = Median(state, seconds) / channels;
  state.counters["ms_each"] = 1e3 * each;
  if (constellation.size() > 4) return;
  Random random(1);
  double direct = 0;
  for (int draw = 0; draw < 16; ++draw) {
    direct += DirectInformationSeconds(random.Gaussian(4, 4) / std::sqrt(variance),
                                       Alphabet(4, constellation), tolerance) /
              16;
  }
  state.counters["direct_ms_each"] = 1e3 * direct;
  state.counters["speedup"] = direct / each;
}
BENCHMARK_CAPTURE(Information, qpsk, testing::Qpsk(), 1, 512, 0.005)->Apply(Once);
BENCHMARK_CAPTURE(Information, 16qam, testing::Qam(16), 0.2, 16, 0.01)->Apply(Once);
BENCHMARK_CAPTURE(Information, 64qam, testing::Qam(64), 0.04, 16, 0.01)->Apply(Once);
BENCHMARK_CAPTURE(Information, 256qam, testing::Qam(256), 0.01, 16, 0.01)->Apply(Once);

}  // namespace
}  // namespace precoder::benchmarks
