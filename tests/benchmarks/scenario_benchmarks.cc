// The scenarios beyond a link, on a real precoderd without a cache.

#include <benchmark/benchmark.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

#include "core/information/curves/scalar_curve.h"
#include "core/linalg/modes.h"
#include "core/model/channel_models.h"
#include "core/power/equalizer_curve.h"
#include "tests/benchmarks/agreement.h"
#include "tests/benchmarks/baseline.h"
#include "tests/benchmarks/timing.h"
#include "tests/support/links.h"
#include "tests/support/process.h"
#include "tests/support/requests.h"

namespace precoder::benchmarks {
namespace {

using testing::Daemon;

v1::ComplexArray ArrayOf(const Matrix& matrix) {
  return client::MakeArray(
      {static_cast<uint32_t>(matrix.rows()), static_cast<uint32_t>(matrix.cols())},
      testing::StackOf(matrix).entries());
}

// Reports and returns the median, and reports the baseline if there is one.
template <class Request>
double Time(benchmark::State& state, const Request& request, double direct_seconds = 0,
            int threads = 2) {
  const Daemon daemon({"--cache-mib=0", "--threads=" + std::to_string(threads)});
  const double seconds = Median(state, TimeCalls(daemon.address, [&](int) { return request; }, 9));
  if (direct_seconds == 0) return seconds;
  state.counters["direct_s"] = direct_seconds;
  state.counters["speedup"] = direct_seconds / seconds;
  return seconds;
}

template <class Request>
auto Answer(const Request& request) {
  return Call(client::Client(Daemon().address), request);
}

// The median of as many runs as Time makes.
template <class Run>
double MedianSeconds(const Run& run) {
  return Percentile(TimeEach(std::identity(), 9, [&](int) { return run(); }), 50);
}

double TimeDirectMercury(const std::vector<double>& gains,
                         const v1::PowerAllocationResponse& ours) {
  const DirectMercury mercury;
  const auto [powers, bits] = mercury.Allocate(gains);
  for (size_t k = 0; k < gains.size(); ++k) {
    CheckAgreement("A channel's power", powers[k], ours.powers().values(static_cast<int>(k)), 0.01);
  }
  CheckAgreement("Mercury's rate", std::reduce(bits.begin(), bits.end()), ours.rate().bits(),
                 1e-4 * ours.rate().bits());
  return MedianSeconds([&] { return mercury.Allocate(gains); });
}

void Mercury(benchmark::State& state, bool to_target) {
  Random random(1);
  std::vector<double> gains(1 << 16);
  for (double& gain : gains) gain = 3 * std::norm(random.Gaussian());
  v1::PowerAllocationRequest request;
  request.mutable_parallel_channels()->mutable_gains()->Add(gains.begin(), gains.end());
  request.mutable_parallel_channels()->add_modulations()->set_qam(4);
  if (to_target) request.set_target_rate(80'000);
  Time(state, request, to_target ? 0 : TimeDirectMercury(gains, Answer(request)), /*threads=*/1);
}
BENCHMARK_CAPTURE(Mercury, 65536_channels, false)->Apply(Once);
BENCHMARK_CAPTURE(Mercury, 65536_to_a_rate, true)->Apply(Once);

// The baseline solves the same QPSK problem, and says how its total compares.
double TimeDirectTunnels(const MatrixStack& channel, const v1::PowerAllocationResponse& ours,
                         benchmark::State& state) {
  const cli::Stopwatch stopwatch;
  double total = 0;
  for (int stream = 0; stream < 2; ++stream) {
    const v1::ExitChart& chart = ours.equalizer().charts(stream);
    const auto& outputs = chart.decoder_output();
    const int rows = static_cast<int>(
        std::upper_bound(outputs.begin(), outputs.end(), chart.reached()) - outputs.begin());
    RealVector gains(channel.count());
    for (int bin = 0; bin < channel.count(); ++bin)
      gains[bin] = std::pow(FindModes(Matrix(channel[bin])).gains[stream], 2);
    RealVector residuals(rows);
    RealVector zetas(rows);
    for (int k = 0; k < rows; ++k) {
      residuals[k] = ResidualEnergy(testing::Qpsk(), outputs[k]);
      const double sinr =
          ScalarCurve::For(testing::Qpsk(), false)->SnrFor(2 * (chart.decoder_input(k) + 0.02));
      zetas[k] = sinr / (1 + sinr * residuals[k]);
    }
    total += DirectTunnelPower(gains, residuals, zetas);
  }
  CheckAgreement("The turbo equalizer's power", total, ours.total_power(), 1e-4 * total);
  state.counters["ppm_above_direct"] = 1e6 * (ours.total_power() / total - 1);
  return stopwatch.seconds();
}

void Exit(benchmark::State& state, double qpsk_share) {
  const MatrixStack channel = *DrawChannel({.subcarriers = 512, .taps = 5});
  v1::PowerAllocationRequest request;
  v1::TurboEqualizer& equalizer = *request.mutable_turbo_equalizer();
  *equalizer.mutable_link()->mutable_channel() = client::MakeArray({512, 2, 2}, channel.entries());
  equalizer.mutable_link()->mutable_noise()->set_variance(1);
  for (const v1::Code code : {v1::CODE_RA_1_3, v1::CODE_RA_1_4}) {
    v1::StreamCoding& coding = *equalizer.add_codings();
    coding.set_code(code);
    coding.set_target(0.98);
    coding.add_mix()->mutable_modulation()->set_qam(4);
    if (qpsk_share == 1) continue;
    coding.mutable_mix(0)->set_share(qpsk_share);
    coding.add_mix()->mutable_modulation()->set_psk(8);
    coding.mutable_mix(1)->set_share(1 - qpsk_share);
  }
  Time(state, request, qpsk_share == 1 ? TimeDirectTunnels(channel, Answer(request), state) : 0);
}
BENCHMARK_CAPTURE(Exit, qpsk_2x2_512_bins, 1)->Apply(Once);
BENCHMARK_CAPTURE(Exit, mixed_2x2_512_bins, 0.3)->Apply(Once);

void Statistical(benchmark::State& state, int antennas, const Constellation& constellation,
                 int block_size, double snr_db) {
  v1::DesignPrecoderRequest request;
  v1::StatisticalLink& link = *request.mutable_statistical();
  *link.mutable_correlations()->mutable_tx() =
      ArrayOf(testing::ExponentialCorrelation(antennas, 0.9));
  *link.mutable_correlations()->mutable_rx() =
      ArrayOf(testing::ExponentialCorrelation(antennas, 0.5));
  *link.add_modulations() = client::ParseModulation(constellation.name()).value();
  link.mutable_noise()->set_snr_db(snr_db);
  request.set_block_size(block_size);
  Time(state, request);
}
BENCHMARK_CAPTURE(Statistical, 32x32_16qam_pairs, 32, testing::Qam(16), 2, 15)->Apply(Once);
BENCHMARK_CAPTURE(Statistical, 32x32_qpsk_fours, 32, testing::Qpsk(), 4, 5)->Apply(Once);
BENCHMARK_CAPTURE(Statistical, 256x256_16qam_pairs, 256, testing::Qam(16), 2, 15)->Apply(Once);
BENCHMARK_CAPTURE(Statistical, 256x256_qpsk_fours, 256, testing::Qpsk(), 4, 5)->Apply(Once);

void Relays(benchmark::State& state, uint32_t relays, uint32_t qam) {
  v1::PowerAllocationRequest request;
  v1::RelayNetwork& network = *request.mutable_relay_network();
  *network.mutable_direct() = testing::RandomArray({1}, 1);
  *network.mutable_to_relay() = testing::RandomArray({relays}, 2);
  *network.mutable_from_relay() = testing::RandomArray({relays}, 3);
  network.add_modulations()->set_qam(qam);
  network.set_power(qam);
  Time(state, request);
}
BENCHMARK_CAPTURE(Relays, 3_qpsk, 3, 4)->Apply(Once);
BENCHMARK_CAPTURE(Relays, 1000_16qam, 1000, 16)->Apply(Once);

v1::MultipleAccess PaperUplink() {
  v1::MultipleAccess scenario;
  for (const Matrix& channel : testing::PaperUsers()) {
    v1::MultipleAccessUser& user = *scenario.add_users();
    *user.mutable_channel() = ArrayOf(channel);
    user.add_modulations()->set_qam(4);
    user.set_power(10);
  }
  scenario.mutable_noise()->set_variance(1);
  return scenario;
}

void MacDesign(benchmark::State& state) {
  v1::DesignPrecoderRequest request;
  *request.mutable_multiple_access() = PaperUplink();
  Time(state, request);
}
BENCHMARK(MacDesign)->Apply(Once);

// Two QPSK users with two antennas each, and two at the receiver.
void MacBand(benchmark::State& state, double snr_db) {
  constexpr int kSubcarriers = 64;
  v1::DesignPrecoderRequest request;
  v1::MultipleAccess& scenario = *request.mutable_multiple_access();
  for (const uint64_t seed : {1, 2}) {
    const MatrixStack channel =
        *DrawChannel({.subcarriers = kSubcarriers, .taps = 8, .seed = seed});
    v1::MultipleAccessUser& user = *scenario.add_users();
    *user.mutable_channel() = client::MakeArray({kSubcarriers, 2, 2}, channel.entries());
    user.add_modulations()->set_qam(4);
  }
  scenario.mutable_noise()->set_snr_db(snr_db);
  state.counters["ms_each"] = 1e3 * Time(state, request) / kSubcarriers;
}
BENCHMARK_CAPTURE(MacBand, 64_subcarriers_10_db, 10)->Apply(Once);

void MacRegion(benchmark::State& state) {
  v1::CapacityRegionRequest request;
  *request.mutable_multiple_access() = PaperUplink();
  request.set_points(21);
  Time(state, request);
}
BENCHMARK(MacRegion)->Apply(Once);

void Outage(benchmark::State& state, v1::BroadcastMethod method) {
  v1::CapacityRegionRequest request;
  v1::BroadcastOutage& scenario = *request.mutable_outage();
  scenario.set_users(3);
  scenario.set_antennas(3);
  scenario.mutable_targets()->add_rates(2);
  scenario.set_draws(200'000);
  scenario.set_method(method);
  Time(state, request);
}
BENCHMARK_CAPTURE(Outage, duality_3x3, v1::BROADCAST_METHOD_DUALITY)->Apply(Once);
BENCHMARK_CAPTURE(Outage, direct_3x3, v1::BROADCAST_METHOD_DIRECT)->Apply(Once);

double TimeDirectBroadcast(const v1::DesignPrecoderRequest& request, double sinr) {
  const v1::ComplexArray& array = request.broadcast().channel().channel();
  MatrixStack channels(static_cast<int>(array.shape(0)), static_cast<int>(array.shape(1)),
                       static_cast<int>(array.shape(2)));
  std::ranges::copy(client::Entries(array), channels.entries().begin());
  const MatrixStack precoders = DirectBroadcast(channels, sinr);
  double power = 0;
  for (const Complex entry : precoders.entries()) power += std::norm(entry) / channels.count();
  CheckAgreement("The broadcast's power", power, Answer(request).broadcast().total_power(),
                 1e-6 * power);
  return MedianSeconds([&] { return DirectBroadcast(channels, sinr); });
}

void Broadcast(benchmark::State& state, uint32_t subcarriers, uint32_t users) {
  v1::DesignPrecoderRequest request;
  v1::Broadcast& scenario = *request.mutable_broadcast();
  *scenario.mutable_channel()->mutable_channel() =
      testing::RandomArray({subcarriers, users, users}, 1);
  scenario.mutable_channel()->add_noise_variances(1);
  scenario.mutable_targets()->add_rates(2);
  // Two bits take an SINR of 3.
  Time(state, request, users <= 8 ? TimeDirectBroadcast(request, 3) : 0);
}
BENCHMARK_CAPTURE(Broadcast, 1024_subcarriers_4x4, 1024, 4)->Apply(Once);
BENCHMARK_CAPTURE(Broadcast, 8x8_best_order, 1, 8)->Apply(Once);
BENCHMARK_CAPTURE(Broadcast, 32x32, 1, 32)->Apply(Once);

}  // namespace
}  // namespace precoder::benchmarks
