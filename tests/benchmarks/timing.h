#ifndef PRECODER_TESTS_BENCHMARKS_TIMING_H_
#define PRECODER_TESTS_BENCHMARKS_TIMING_H_

#include <benchmark/benchmark.h>
#include <google/protobuf/text_format.h>

#include <algorithm>
#include <functional>
#include <vector>

#include "client/cli/calls/stopwatch.h"
#include "precoder/client.h"

namespace precoder::benchmarks {

template <class Request>
Request Parse(const std::string& text) {
  Request request;
  if (!google::protobuf::TextFormat::ParseFromString(text, &request)) std::abort();
  return request;
}

inline auto Call(const client::Client& client, const v1::DesignPrecoderRequest& request) {
  return client.DesignPrecoder(request).value();
}
inline auto Call(const client::Client& client, const v1::PowerAllocationRequest& request) {
  return client.PowerAllocation(request).value();
}
inline auto Call(const client::Client& client, const v1::CapacityRegionRequest& request) {
  return client.CapacityRegion(request).value();
}

// Each call's seconds, in rising order. `make` gives the request for a seed. The first call opens
// the connection and is left out.
template <class Make, class Send>
std::vector<double> TimeEach(const Make& make, int calls, const Send& send) {
  std::vector<double> seconds;
  for (int call = 0; call <= calls; ++call) {
    const auto request = make(call);
    const cli::Stopwatch stopwatch;
    benchmark::DoNotOptimize(send(request));
    if (call > 0) seconds.push_back(stopwatch.seconds());
  }
  std::sort(seconds.begin(), seconds.end());
  return seconds;
}

template <class Make>
std::vector<double> TimeCalls(const std::string& address, const Make& make, int calls) {
  const client::Client client(address);
  return TimeEach(make, calls, [&](const auto& request) { return Call(client, request); });
}

// The seconds of about `calls` of each action, in rising order. The actions take ten turns, so that
// a change in the machine's speed falls on all. Each warms up first.
inline std::vector<std::vector<double>> TimeInTurn(
    int calls, const std::vector<std::function<void()>>& actions) {
  const int turns = std::min(calls, 10);
  std::vector<std::vector<double>> seconds(actions.size());
  for (int turn = 0; turn < turns; ++turn) {
    for (size_t k = 0; k < actions.size(); ++k) {
      if (turn == 0 || actions.size() > 1) actions[k]();
      for (int call = 0; call < calls / turns; ++call) {
        const cli::Stopwatch stopwatch;
        actions[k]();
        seconds[k].push_back(stopwatch.seconds());
      }
    }
  }
  for (std::vector<double>& own : seconds) std::ranges::sort(own);
  return seconds;
}

inline double Percentile(const std::vector<double>& sorted, int percent) {
  return sorted[sorted.size() * percent / 100];
}

// Reports the median as the benchmark's time.
inline double Median(benchmark::State& state, const std::vector<double>& seconds) {
  while (state.KeepRunning()) state.SetIterationTime(Percentile(seconds, 50));
  return Percentile(seconds, 50);
}

inline void Once(benchmark::internal::Benchmark* benchmark) {
  benchmark->UseManualTime()->Iterations(1)->Unit(benchmark::kMillisecond);
}

}  // namespace precoder::benchmarks

#endif  // PRECODER_TESTS_BENCHMARKS_TIMING_H_
