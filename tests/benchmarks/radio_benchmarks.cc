// Link adaptation and the multi-user downlink, on a 100 MHz carrier of 5G.

#include <benchmark/benchmark.h>

#include "absl/strings/str_cat.h"
#include "core/model/channel_models.h"
#include "precoder/engine.h"
#include "precoder/messages.h"
#include "tests/benchmarks/baseline.h"
#include "tests/benchmarks/timing.h"
#include "tests/support/downlinks.h"
#include "tests/support/process.h"

namespace precoder::benchmarks {
namespace {

// In process, beside one design with the modulation that it chooses. Ten channels are timed, since
// their number of designs in full differs.
void Adapt(benchmark::State& state, int tx, double snr_db, int subband_size, const char* settings) {
  constexpr int kChannels = 10;
  std::vector<double> seconds;
  std::vector<double> ratios;
  for (uint64_t seed = 0; seed < kChannels; ++seed) {
    auto adapt = Parse<v1::AdaptLinkRequest>(
        absl::StrCat("link { noise { snr_db: ", snr_db, " } band { subband_size: ", subband_size,
                     " } } transport { mcs_table: MCS_TABLE_NAME_NR_256QAM } ", settings));
    const MatrixStack h = *DrawChannel({.profile = "tdl-c",
                                        .rx = 4,
                                        .tx = tx,
                                        .subcarriers = 3276,
                                        .subcarrier_spacing_hz = 30e3,
                                        .seed = seed});
    *adapt.mutable_link()->mutable_channel() =
        client::MakeArray({3276, 4, static_cast<uint32_t>(tx)}, h.entries());
    const v1::McsChoice choice = engine::AdaptLink(adapt).value().choice();
    auto design =
        Parse<v1::DesignPrecoderRequest>(absl::StrCat("receiver: RECEIVER_MMSE ", settings));
    *design.mutable_link() = adapt.link();
    design.mutable_link()->set_streams(adapt.has_codebook() ? choice.streams() : 4);
    design.mutable_link()->add_modulations()->set_qam(1 << choice.bits_per_symbol());
    const auto each = TimeInTurn(5, {[&] { engine::AdaptLink(adapt).value(); },
                                     [&] { engine::DesignPrecoder(design).value(); }});
    seconds.push_back(Percentile(each[0], 50));
    ratios.push_back(seconds.back() / Percentile(each[1], 50));
  }
  std::ranges::sort(seconds);
  std::ranges::sort(ratios);
  Median(state, seconds);
  state.counters["over_design"] = Percentile(ratios, 50);
  state.counters["worst_over_design"] = ratios.back();
}
BENCHMARK_CAPTURE(Adapt, 4x4_at_22_db, 4, 22, 48, "")->Apply(Once);
BENCHMARK_CAPTURE(Adapt, 4x4_at_12_db, 4, 12, 48, "")->Apply(Once);
BENCHMARK_CAPTURE(Adapt, 4x4_at_2_db, 4, 2, 48, "")->Apply(Once);
BENCHMARK_CAPTURE(Adapt, 4x4_subbands_of_12, 4, 22, 12, "")->Apply(Once);
BENCHMARK_CAPTURE(Adapt, 4x4_no_subbands, 4, 22, 1, "")->Apply(Once);
BENCHMARK_CAPTURE(Adapt, 4x32, 32, 10, 48, "")->Apply(Once);
BENCHMARK_CAPTURE(Adapt, 4x32_type1, 32, 10, 48,
                  "codebook { standard: CODEBOOK_STANDARD_NR_TYPE1 panel: [4, 4] }")
    ->Apply(Once);

struct Cell {
  int users;
  int tx;
  bool has_limits = false;
  const char* settings = "";
};

double MeanSumRate(const MuMimoSpec& spec, MatrixStack precoders) {
  const AntennaLimits limits(std::vector<double>(
      spec.band.antenna_power.empty() ? 0 : precoders.rows(), 1.0 / precoders.rows()));
  for (int k = 0; k < precoders.count(); ++k)
    precoders[k] = limits.ScaleByHottest(precoders[k]) * std::sqrt(precoders.rows());
  return testing::DownlinkRates(spec, precoders).rowwise().sum().mean();
}

// 273 subbands of users with one antenna and 64QAM, at 10 dB +- 5. The time is through the socket.
void Downlink(benchmark::State& state, const Cell& cell) {
  constexpr int kSubbands = 273;
  constexpr int kWmmseIterations = 100;
  MuMimoSpec spec = testing::Downlink(kSubbands, cell.users, 1, cell.tx, 10);
  if (cell.has_limits) spec.band.antenna_power = {1};
  auto request = Parse<v1::DesignPrecoderRequest>(
      absl::StrCat("mu_mimo { modulations { qam: 64 } noise { variance: 1 } ",
                   cell.has_limits ? "antenna_power: 1" : "", " } ", cell.settings));
  v1::ComplexArray& channel = *request.mutable_mu_mimo()->mutable_channel();
  channel = client::MakeArray(
      {kSubbands, static_cast<uint32_t>(cell.users), 1, static_cast<uint32_t>(cell.tx)},
      spec.band.channel.entries());
  const testing::Daemon daemon;
  const client::Client client(daemon.address);
  MatrixStack rzf;
  const auto each = TimeInTurn(10, {[&] {
                                      channel.set_values(0, channel.values(0) + 1e-6);
                                      Call(client, request);
                                    },
                                    [&] { engine::DesignPrecoder(request).value(); },
                                    [&] { rzf = DirectDownlink(spec.band.channel, cell.tx, 0); }});
  const cli::Stopwatch stopwatch;
  const MatrixStack wmmse = DirectDownlink(spec.band.channel, cell.tx, kWmmseIterations);
  state.counters["eigen_wmmse_ms"] = 1e3 * stopwatch.seconds();
  Median(state, each[0]);
  state.counters["in_process_ms"] = 1e3 * Percentile(each[1], 50);
  state.counters["eigen_rzf_ms"] = 1e3 * Percentile(each[2], 50);
  state.counters["bits"] = engine::DesignPrecoder(request).value().rate().bits();
  state.counters["rzf_bits"] = MeanSumRate(spec, rzf);
  state.counters["wmmse_bits"] = MeanSumRate(spec, wmmse);
}
BENCHMARK_CAPTURE(Downlink, 16x64, Cell{16, 64})->Apply(Once);
BENCHMARK_CAPTURE(Downlink, 16x64_limited, Cell{16, 64, true})->Apply(Once);
BENCHMARK_CAPTURE(Downlink, 16x64_rzf, Cell{16, 64, false, "method: METHOD_RZF"})->Apply(Once);
BENCHMARK_CAPTURE(Downlink, 16x64_wmmse, Cell{16, 64, false, "method: METHOD_WMMSE"})->Apply(Once);
BENCHMARK_CAPTURE(Downlink, 16x64_max_min, Cell{16, 64, false, "objective: OBJECTIVE_MAX_MIN"})
    ->Apply(Once);
BENCHMARK_CAPTURE(Downlink, 8x8, Cell{8, 8})->Apply(Once);
BENCHMARK_CAPTURE(Downlink, 16x32, Cell{16, 32})->Apply(Once);
BENCHMARK_CAPTURE(Downlink, 32x256, Cell{32, 256})->Apply(Once);

}  // namespace
}  // namespace precoder::benchmarks
