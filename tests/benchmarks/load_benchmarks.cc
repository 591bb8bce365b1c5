// A real precoderd whose cores are full.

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
                                int callers) {
  std::vector<std::jthread> threads;
  threads.reserve(callers);
  for (int k = 0; k < callers; ++k) {
    threads.emplace_back([&daemon, request](const std::stop_token& stop) {
      const client::Client client(daemon.address);
      while (!stop.stop_requested()) (void)client.DesignPrecoder(request, {.stop = stop});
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
  const std::vector<std::jthread> flood = Flood(daemon, job, 8);
  const std::vector<double> seconds = TimeCalls(daemon.address, single, 2000);
  Median(state, seconds);
  state.counters["p99_ms"] = 1e3 * Percentile(seconds, 99);
}
BENCHMARK_CAPTURE(SingleUnderLoad, long_searches, 512, v1::EFFORT_BEST)->Apply(Once);
BENCHMARK_CAPTURE(SingleUnderLoad, bands_of_1024, 2048, v1::EFFORT_FAST)->Apply(Once);

}  // namespace
}  // namespace precoder::benchmarks
