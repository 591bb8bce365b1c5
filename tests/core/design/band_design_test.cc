#include "core/design/band_design.h"

#include <gtest/gtest.h>

#include "core/information/measure_job.h"
#include "core/model/channel_models.h"
#include "core/model/decibels.h"
#include "core/runtime/pool.h"
#include "tests/support/links.h"
#include "tests/support/simd_targets.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

constexpr double kMaxWork = 4e12;

BandSpec Multipath(int subcarriers, int group_size, int antennas = 2) {
  return {.channel = *DrawChannel({.rx = antennas,
                                   .tx = antennas,
                                   .subcarriers = subcarriers,
                                   .taps = std::min(subcarriers, 8),
                                   .seed = 3}),
          .modulations = {Qpsk()},
          .noise = NoiseVariance{0.7},
          .group_size = group_size};
}

absl::StatusOr<DesignJob> JobFor(const BandSpec& spec, const DesignOptions& options) {
  return DesignJob::Create(Band::Create(spec).value(), std::nullopt, options, kMaxWork);
}

BandDesign DesignBand(const BandSpec& spec, const DesignOptions& options = {}) {
  return JobFor(spec, options).value().Run().value();
}

BandRate Measure(const BandSpec& spec, const MatrixStack& precoders) {
  return MeasureJob::Create(*Band::Create(spec), precoders, {.tolerance = 0.003}, kMaxWork)
      .value()
      .Run()
      ->rate;
}

// The power that each used subcarrier sends, by its index.
RealVector SubcarrierPowers(const BandSpec& spec, const MatrixStack& precoders) {
  const Band band = *Band::Create(spec);
  RealVector powers = RealVector::Zero(spec.channel.count());
  for (int g = 0; g < band.groups().count(); ++g) {
    for (int k = 0; k < band.groups()[g].size(); ++k) {
      powers[band.groups()[g][k]] = precoders[g].middleRows(k * band.tx(), band.tx()).squaredNorm();
    }
  }
  return powers;
}

TEST(BandDesign, IsTheSameOnAnyNumberOfThreads) {
  BandSpec large = Multipath(2, 2);
  large.modulations = {Qam(16)};
  const std::vector<std::pair<BandSpec, DesignOptions>> jobs = {
      {Multipath(64, 2), {.power_scope = PowerScope::kBand, .evaluate = true}},
      {Multipath(4, 1), {.effort = Effort::kBest, .samples = 4096}},
      {Multipath(4, 2),
       {.method = Method::kTwoStep, .restarts = 1, .max_iterations = 20, .samples = 4096}},
      {large, {.method = Method::kGrid, .evaluate = true}},
      {large, {.method = Method::kTwoStepBound, .restarts = 0, .max_iterations = 5}}};
  for (const auto& job : jobs) {
    BandDesign one;
    BandDesign five;
    Pool(1).Run([&] { one = DesignBand(job.first, job.second); });
    Pool(5).Run([&] { five = DesignBand(job.first, job.second); });
    EXPECT_TRUE(std::ranges::equal(one.precoders.entries(), five.precoders.entries()));
    if (one.rate) {
      EXPECT_EQ(one.rate->group_rates, five.rate->group_rates);
    }
  }
}

TEST(BandDesign, AGroupGetsTheSameBitsAloneAndASmallOneIsPadded) {
  const BandSpec spec = Multipath(5, 2);
  BandSpec alone = Multipath(1, 1);
  alone.channel[0] = spec.channel[2];
  for (const Method method :
       {Method::kAuto, Method::kGrid, Method::kWaterFilling, Method::kGradient}) {
    const DesignOptions options{.method = method, .samples = 512, .evaluate = true};
    const BandDesign band = DesignBand(spec, options);
    const BandDesign single = DesignBand(alone, options);
    Matrix padded = Matrix::Zero(4, 4);
    padded.topLeftCorner(2, 2) = single.precoders[0];
    EXPECT_EQ(band.precoders[2], padded);
    EXPECT_EQ(band.rate->group_rates[2], single.rate->bits);
    EXPECT_NEAR(band.precoders[0].squaredNorm(), 4, 1e-9);
    EXPECT_NEAR(band.rate->bits, Measure(spec, band.precoders).bits, 0.025);
  }
}

using BandBatches = EverySimdTarget;
INSTANTIATE_FOR_EVERY_SIMD_TARGET(BandBatches);

TEST_P(BandBatches, GiveEveryGroupTheBitsThatItGetsAlone) {
  Random random(8);
  const auto below = [&](int count) { return static_cast<int>(count * random.Uniform()); };
  for (int draw = 0; draw < 120; ++draw) {
    const int rx = 1 + below(6);
    const int tx = draw % 5 == 0 ? 16 : 1 + below(6);
    BandSpec spec{.channel = RandomStack(41, rx, tx, draw),
                  .modulations = {std::array{Qpsk(), Qam(16), Qam(256)}[below(3)]},
                  .noise = NoiseVariance{FromDb(15 - 30 * random.Uniform())},
                  .streams = 1 + below(std::min(tx, 4)),
                  .group_size = 1 + below(2),
                  .unused = {7, 20}};
    spec.channel[3].setZero();
    spec.channel[5].rowwise() = spec.channel[5].row(0).eval();
    if (draw % 7 == 0) spec.power_caps = {0.5 * tx};
    // Near and past the gains that must be moderated, and below the SNR that shapes are ranked at.
    if (draw % 4 == 0) spec.noise = NoiseVariance{FromDb(std::array{-60, -110, 40}[below(3)])};
    DesignOptions options{
        .receiver = std::array{Receiver::kJoint, Receiver::kBicm, Receiver::kMmse}[draw % 3]};
    for (int stream = 1; draw % 6 == 2 && stream < *spec.streams; ++stream)
      spec.modulations.push_back(std::array{Qpsk(), Qam(16), Qam(256)}[below(3)]);
    // That spares larger groups the sampling of their rivals.
    if (*spec.streams * spec.group_size > 4) options.block_size = 2 + below(3);
    const DesignJob job = *JobFor(spec, options);
    std::vector<Design> alone;
    for (int group = 0; group < job.band().groups().count(); ++group)
      alone.push_back(*job.RunGroup(group, Cancellation::Never()));
    const BandDesign joined = *job.Join(alone, Cancellation::Never());
    const BandDesign batched = *job.Run();
    ASSERT_TRUE(std::ranges::equal(std::as_bytes(batched.precoders.entries()),
                                   std::as_bytes(joined.precoders.entries())))
        << draw;
    ASSERT_EQ(batched.rate->group_rates, joined.rate->group_rates);
    ASSERT_EQ(batched.rate->group_standard_errors, joined.rate->group_standard_errors);
  }
}

TEST(BandDesign, SharedPowerIsAllSpentAndNeverLoses) {
  for (const Receiver receiver : {Receiver::kJoint, Receiver::kBicm, Receiver::kMmse}) {
    for (const double snr_db : {-150.0, -20.0, 0.0, 12.0, 30.0, 150.0}) {
      BandSpec spec = Multipath(37, 1, 3);
      spec.modulations = {Qam(64)};
      spec.noise = NoiseVariance{FromDb(-snr_db)};
      spec.channel[2].setZero();
      const double apart = DesignBand(spec, {.receiver = receiver}).rate->bits;
      const BandDesign shared =
          DesignBand(spec, {.receiver = receiver, .power_scope = PowerScope::kBand});
      const RealVector powers = SubcarrierPowers(spec, shared.precoders);
      EXPECT_NEAR(powers.sum(), 3 * 37, 1e-8) << NameOf(receiver) << " at " << snr_db;
      EXPECT_EQ(powers[2], 0);
      EXPECT_GE(shared.rate->bits, apart * (1 - 1e-4)) << NameOf(receiver) << " at " << snr_db;
    }
  }
}

TEST(BandDesign, GroupingAndSharingPowerEachGain) {
  BandSpec spec = Multipath(64, 2);
  const double apart = DesignBand(Multipath(64, 1)).rate->bits;
  const double grouped = DesignBand(spec).rate->bits;
  spec.grouping = Grouping::kStrength;
  const BandDesign shared = DesignBand(spec, {.power_scope = PowerScope::kBand});
  EXPECT_GT(grouped, apart + 0.03);
  EXPECT_GT(shared.rate->bits, grouped + 0.02);
  EXPECT_NEAR(SubcarrierPowers(spec, shared.precoders).sum(), 128, 1e-8);
  EXPECT_NEAR(Measure(spec, shared.precoders).bits, shared.rate->bits, 0.006);
}

TEST(BandDesign, NoSubcarrierPassesItsCap) {
  for (const auto& [group_size, antennas] : {std::pair{1, 2}, {2, 2}, {3, 2}, {1, 6}}) {
    BandSpec spec = Multipath(12, group_size, antennas);
    spec.power = 2;
    const DesignOptions shared{.power_scope = PowerScope::kBand};
    const BandDesign free = DesignBand(spec, shared);
    spec.power_caps = {INFINITY};
    EXPECT_NEAR(DesignBand(spec, shared).rate->bits, free.rate->bits, 0.002);

    spec.power_caps = {0, 0.1, 1, 2.2, 2.2, 2.2, 2.2, 2.2, 2.2, 9, 0, 1e-9};
    for (const DesignOptions& options :
         {shared, DesignOptions(),
          DesignOptions{.effort = Effort::kBest, .restarts = 1, .samples = 512}}) {
      const BandDesign capped = DesignBand(spec, options);
      const RealVector powers = SubcarrierPowers(spec, capped.precoders);
      for (int k = 0; k < 12; ++k) EXPECT_LE(powers[k], spec.power_caps[k] * (1 + 1e-9)) << k;
      EXPECT_LE(powers.sum(), 24 + 1e-9);
      EXPECT_LT(capped.rate->bits, free.rate->bits);
      EXPECT_GT(capped.rate->bits, 0.6 * free.rate->bits);
      EXPECT_NEAR(Measure(spec, capped.precoders).bits, capped.rate->bits, 0.01);
    }
  }
}

TEST(BandDesign, LooseningACapNeverCostsMuch) {
  BandSpec spec = Multipath(2, 2);
  for (const Receiver receiver : {Receiver::kJoint, Receiver::kBicm, Receiver::kMmse}) {
    for (const int capped : {0, 1}) {
      double best = 0;
      for (const double cap : {0.0, 1e-30, 1e-4, 0.01, 0.1, 0.3, 1.0, 2.0, 4.0}) {
        spec.power_caps = {4, 4};
        spec.power_caps[capped] = cap;
        const double bits = DesignBand(spec, {.receiver = receiver}).rate->bits;
        EXPECT_GE(bits, best - 0.01) << cap;
        best = std::max(best, bits);
      }
    }
  }
}

TEST(BandDesign, CapsAtTheEvenShareUndoTheSharing) {
  BandSpec spec = Multipath(16, 1);
  const double even = DesignBand(spec).rate->bits;
  spec.power_caps = {2};
  EXPECT_NEAR(DesignBand(spec, {.power_scope = PowerScope::kBand}).rate->bits, even, 1e-3);
}

// A delay turns the phase of the whole channel from one subcarrier to the next, and nothing else.
TEST(BandDesign, PrecodersDoNotFollowArbitraryPhases) {
  for (const auto& [rx, tx] : {std::pair{2, 2}, {4, 4}, {2, 4}}) {
    const Matrix h = Random(4).Gaussian(rx, tx);
    BandSpec spec{.channel = MatrixStack(32, rx, tx), .modulations = {Qpsk()}};
    for (int k = 0; k < 32; ++k) spec.channel[k] = h * std::polar(1.0, 0.9 * k);
    for (const Method method :
         {Method::kAuto, Method::kGrid, Method::kDiagonalize, Method::kMaxDiversity}) {
      const MatrixStack g = DesignBand(spec, {.method = method}).precoders;
      for (int k = 1; k < 32; ++k) EXPECT_LT((g[k] - g[0]).norm(), 1e-9);
    }
  }
}

TEST(BandDesign, AlignedPhasesNeverTurnAndChangeNoRateOrPower) {
  BandSpec spec = Multipath(256, 1);
  const MatrixStack g =
      DesignBand(spec, {.method = Method::kDiagonalize, .align_phases = true}).precoders;
  for (int k = 1; k < 256; ++k) {
    for (int mode = 0; mode < 2; ++mode)
      ASSERT_NEAR(std::arg(g[k - 1].col(mode).dot(g[k].col(mode))), 0, 1e-9);
  }

  spec = Multipath(31, 2);
  spec.unused = {4, 5};
  const MatrixStack plain = DesignBand(spec).precoders;
  const MatrixStack aligned = DesignBand(spec, {.align_phases = true}).precoders;
  const Band band = *Band::Create(spec);
  for (int group = 0; group < band.groups().count(); ++group) {
    const auto gram = [&](const MatrixStack& precoders) {
      return Gram(band.link(group).Precoded(band.GroupPrecoder(precoders, group)));
    };
    EXPECT_TRUE(gram(aligned).isApprox(gram(plain), 1e-9));
  }
  EXPECT_TRUE(SubcarrierPowers(spec, aligned).isApprox(SubcarrierPowers(spec, plain)));
}

TEST(BandDesign, RefusesWhatCannotFinishAndOffersAWayOut) {
  BandSpec spec = Multipath(1, 1, 16);
  spec.modulations = {Qam(64)};
  EXPECT_THAT(JobFor(spec, {.method = Method::kGrid}), IsTooLarge("16 streams of 64qam"));
  EXPECT_THAT(JobFor(spec, {.method = Method::kTwoStep}), IsTooLarge("Use the method auto"));
  EXPECT_THAT(JobFor(spec, {.block_size = 8}), IsTooLarge("smaller block_size"));
  EXPECT_TRUE(JobFor(spec, {}).ok());
  EXPECT_THAT(JobFor(Multipath(2, 2), {.method = Method::kGrid, .grid_levels = 1000}),
              IsTooLarge("candidates"));
  spec = Multipath(2048, 2);
  spec.modulations = {Qam(16)};
  EXPECT_THAT(JobFor(spec, {.method = Method::kTwoStep}), IsTooLarge("the limit is 4e+12"));
  EXPECT_TRUE(JobFor(spec, {.method = Method::kGrid}).ok());
}

TEST(BandDesign, StopsWhenCancelled) {
  Cancellation cancellation;
  cancellation.Cancel();
  EXPECT_TRUE(absl::IsCancelled(
      JobFor(Multipath(8, 2), {.method = Method::kTwoStep})->Run(cancellation).status()));
}

}  // namespace
}  // namespace precoder::testing
