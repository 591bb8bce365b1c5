// Estimated work against the work that is counted as it is done. An allowance cancels a job at the
// same point on every run, so none of this depends on time.

#include <gtest/gtest.h>

#include <numbers>
#include <random>

#include "core/model/taps.h"
#include "core/runtime/pool.h"
#include "precoder/engine.h"
#include "server/engine/prepare.h"
#include "tests/support/requests.h"
#include "tests/support/service.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

struct Costs {
  absl::Status status;
  double estimated = 0;
  double counted = 0;
};

template <class Request>
Costs RunAndCount(const Request& request, double allowance = INFINITY, double max_work = 4e12) {
  Cancellation meter;
  meter.Allow(allowance);
  const auto job = server::Prepare(request, {max_work, meter});
  if (!job.ok()) return {job.status()};
  Progress progress(nullptr);
  absl::Status status;
  RunAlone([&] { status = job->run({meter, progress, nullptr}).status(); });
  return {status, job->work, meter.charged()};
}

v1::Modulation NewPoints(uint32_t count, uint64_t seed) {
  v1::Modulation modulation;
  *modulation.mutable_points() = RandomArray({count}, seed);
  return modulation;
}

v1::Link LinkOf(uint32_t antennas, const std::vector<v1::Modulation>& modulations, double snr_db,
                uint64_t seed = 1) {
  v1::Link link;
  *link.mutable_channel() = RandomArray({antennas, antennas}, seed);
  link.mutable_modulations()->Add(modulations.begin(), modulations.end());
  link.mutable_noise()->set_snr_db(snr_db);
  return link;
}

// Up to four streams, of one constellation or of several, of which some are new.
v1::Link DrawLink(std::mt19937& engine) {
  const char* const names[] = {"bpsk",  "qpsk",   "qpsk",  "8psk",
                               "16qam", "16apsk", "64qam", "256qam"};
  const uint32_t antennas = 1 + engine() % 4;
  std::vector<v1::Modulation> modulations(engine() % 2 == 0 ? 1 : antennas);
  for (v1::Modulation& each : modulations) {
    const uint32_t points = 4 << engine() % 5;
    each = engine() % 8 == 0 ? NewPoints(points, engine())
                             : *client::ParseModulation(names[engine() % std::size(names)]);
  }
  const double snr_db = -5.0 + engine() % 30;
  return LinkOf(antennas, modulations, snr_db, engine());
}

TEST(Pricing, CountedWorkIsNearTheEstimateOverDrawnRequests) {
  // Sampling stops when its error is small enough, which on the worst channels takes 15 times the
  // likely samples.
  constexpr double kMostOverrun = 32;
  constexpr double kAffordable = 2e8;
  const char* const designs[] = {
      "",
      "receiver: RECEIVER_BICM",
      "receiver: RECEIVER_MMSE",
      "evaluate: true",
      "method: METHOD_GRID",
      "method: METHOD_NONE evaluate: true",
      "method: METHOD_WATER_FILLING evaluate: true tolerance: 0.002",
      "method: METHOD_DIAGONALIZE evaluate: true receiver: RECEIVER_MMSE",
      "block_size: 1 evaluate: true receiver: RECEIVER_BICM"};
  const char* const metrics[] = {"", "tolerance: 0.003", "metric: METRIC_BICM",
                                 "metric: METRIC_MMSE", "metric: METRIC_BOUND"};
  std::mt19937 engine(1);
  std::vector<double> ratios;
  for (int round = 0; round < 300; ++round) {
    auto design = With(v1::DesignPrecoderRequest(), designs[engine() % std::size(designs)]);
    auto measure = With(v1::MutualInformationRequest(), metrics[engine() % std::size(metrics)]);
    v1::PowerAllocationRequest power;
    *design.mutable_link() = *measure.mutable_link() = *power.mutable_eigenmodes() =
        DrawLink(engine);
    const Costs costs = round % 8 == 0   ? RunAndCount(power, INFINITY, kAffordable)
                        : round % 3 == 0 ? RunAndCount(measure, INFINITY, kAffordable)
                                         : RunAndCount(design, INFINITY, kAffordable);
    if (absl::IsOutOfRange(costs.status)) continue;
    ASSERT_TRUE(costs.status.ok()) << round << ": " << costs.status;
    EXPECT_LE(costs.counted, kMostOverrun * costs.estimated) << round;
    if (costs.counted > 0) ratios.push_back(costs.counted / costs.estimated);
  }
  ASSERT_GT(ratios.size(), 100);
  std::ranges::sort(ratios);
  EXPECT_GT(ratios[ratios.size() / 2], 0.2);
  EXPECT_LT(ratios[ratios.size() / 2], 2);
  EXPECT_LT(ratios[ratios.size() * 9 / 10], 5);
}

TEST(Pricing, ANewConstellationsCurveIsPricedUntilItIsCached) {
  for (const uint32_t points : {16, 256}) {
    for (const char* receiver : {"", "receiver: RECEIVER_MMSE"}) {
      auto request = With(v1::DesignPrecoderRequest(), receiver);
      *request.mutable_link() = LinkOf(1, {NewPoints(points, 2)}, 10);
      EXPECT_THAT(RunAndCount(request, INFINITY, /*max_work=*/1e6).status,
                  IsTooLarge("new constellations"));
      const Costs first = RunAndCount(request);
      EXPECT_GT(first.counted, first.estimated / 5) << points << receiver;
      EXPECT_LT(first.counted, first.estimated * 5) << points << receiver;
      const Costs again = RunAndCount(request);
      EXPECT_LT(again.estimated, 1e5);
      EXPECT_EQ(again.counted, 0);
    }
  }
}

TEST(Pricing, EveryUseOfANewCurveCanBeCancelled) {
  const v1::Link link = LinkOf(2, {NewPoints(1024, 3)}, 10);
  std::vector<Costs> all;
  for (const char* options :
       {"", "block_size: 1", "receiver: RECEIVER_BICM", "receiver: RECEIVER_MMSE",
        "method: METHOD_NONE evaluate: true receiver: RECEIVER_MMSE"}) {
    auto design = With(v1::DesignPrecoderRequest(), options);
    *design.mutable_link() = link;
    all.push_back(RunAndCount(design, 1e6));
  }
  auto measure = With(v1::MutualInformationRequest(), "metric: METRIC_MMSE");
  *measure.mutable_link() = link;
  all.push_back(RunAndCount(measure, 1e6));
  v1::PowerAllocationRequest power;
  *power.mutable_eigenmodes() = link;
  all.push_back(RunAndCount(power, 1e6));
  for (const Costs& costs : all) {
    EXPECT_TRUE(absl::IsCancelled(costs.status)) << costs.status;
    EXPECT_GT(costs.estimated, 2e8);
    EXPECT_LT(costs.counted, costs.estimated / 20);
  }
}

TEST(Pricing, EvaluatingPricesEachStreamsOwnConstellation) {
  const v1::Modulation small = *client::ParseModulation("bpsk");
  const v1::Modulation large = *client::ParseModulation("1024psk");
  auto request = With(v1::DesignPrecoderRequest(), "method: METHOD_DIAGONALIZE evaluate: true");
  *request.mutable_link() = LinkOf(2, {small, large}, 10);
  const Costs large_last = RunAndCount(request);
  *request.mutable_link() = LinkOf(2, {large, small}, 10);
  EXPECT_EQ(large_last.estimated, RunAndCount(request).estimated);
  EXPECT_LT(large_last.counted, 2 * large_last.estimated);
}

// Only a design shows whether it needs the fallback without blocks.
TEST_F(Service, AJobThatOverrunsItsLaneEndsInAnotherWithTheSameBits) {
  int overruns = 0;
  for (int seed = 0; seed < 48; ++seed) {
    v1::DesignPrecoderRequest request;
    *request.mutable_link() = LinkOf(6, {*client::ParseModulation("qpsk")}, 4 + seed % 8, seed);
    const Costs costs = RunAndCount(request, 8e6);
    ASSERT_LT(costs.estimated, 1e6);
    overruns += absl::IsCancelled(costs.status);
    EXPECT_EQ(client.DesignPrecoder(request).value().SerializeAsString(),
              engine::DesignPrecoder(request).value().SerializeAsString());
  }
  EXPECT_GT(overruns, 0);
}

TEST(LongTransform, IsTheDirectSumAndCanBeCancelled) {
  MatrixStack taps(300, 1, 1);
  for (int tap = 0; tap < taps.count(); ++tap) taps[tap](0, 0) = std::polar(1.0, 0.1 * tap * tap);
  // A power of two, and sizes whose parts are longer and shorter than the taps.
  for (const int size : {1 << 18, 101 * 512, 2 * 2003}) {
    const MatrixStack band = *FrequencyResponse(taps, size);
    for (int64_t tone = 0; tone < size; tone += 397) {
      Complex sum = 0;
      for (int tap = 0; tap < taps.count(); ++tap)
        sum +=
            taps[tap](0, 0) * std::polar(1.0, -2 * std::numbers::pi * (tone * tap % size) / size);
      ASSERT_LT(std::abs(band[tone](0, 0) - sum), 1e-10) << size << " " << tone;
    }
  }
  Cancellation cancelled;
  cancelled.Cancel();
  const auto request =
      With(v1::DesignPrecoderRequest(), R"(method: METHOD_NONE link { noise { variance: 1 }
    channel_taps { taps { shape: [1, 1, 1] values: [1, 0] } fft_size: 1039392 } })");
  EXPECT_TRUE(absl::IsCancelled(server::Prepare(request, {4e12, cancelled}).status()));
}

}  // namespace
}  // namespace precoder::testing
