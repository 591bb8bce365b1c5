// The default design against the simple precoders, on the links that radios have.

#include <gtest/gtest.h>

#include "core/information/estimators/closed_forms.h"
#include "core/linalg/decompositions.h"
#include "core/linalg/modes.h"
#include "core/linalg/random.h"
#include "core/power/water_filling.h"
#include "tests/support/designs.h"

namespace precoder::testing {
namespace {

Rate SampledRate(const Link& link, const Matrix& precoder, Receiver receiver) {
  return EstimateInformation(link.Precoded(precoder), link.alphabet,
                             {.receiver = receiver, .tolerance = 0.004 * link.streams, .seed = 9})
      ->rate;
}

// Up to `most` antennas at each end, correlated, of any rank, and from no rate to saturation.
Link DrawLink(const std::vector<Constellation>& constellations, int least, int most,
              Random& random) {
  const auto below = [&](size_t count) { return static_cast<int>(count * random.Uniform()); };
  const int tx = least + below(most - least + 1);
  const int rank = random.Uniform() < 0.5 ? tx : 1 + below(tx);
  const double correlation = std::array{0.0, 0.5, 0.9}[below(3)];
  Matrix channel = random.Gaussian(rank, tx);
  for (int antenna = 1; antenna < tx; ++antenna) {
    channel.col(antenna) = correlation * channel.col(antenna - 1) +
                           std::sqrt(1 - correlation * correlation) * channel.col(antenna);
  }
  const Constellation& constellation = constellations[below(constellations.size())];
  const double saturation_db = 6 + 3.3 * std::log2(constellation.size()) * tx / rank;
  return LinkAtSnr(channel, constellation,
                   -10 + (std::min(saturation_db, 55.0) + 10) * random.Uniform());
}

void ExpectNoRivalWins(const Link& link, Receiver receiver) {
  const Design design = DesignFor(link, {.receiver = receiver});
  const Rate rate = SampledRate(link, design.precoder, receiver);
  SCOPED_TRACE(::testing::Message()
               << Describe(link.alphabet) << " for " << NameOf(receiver) << ", gains "
               << FindModes(link.subcarriers, link.streams).gains.transpose());
  EXPECT_NEAR(design.precoder.squaredNorm(), link.power, 1e-5 * link.power);
  EXPECT_NEAR(design.rate->bits, rate.bits,
              0.01 + 4 * std::hypot(rate.standard_error(), design.rate->standard_error()));
  for (const Method method : {Method::kNone, Method::kDiagonalize, Method::kWaterFilling}) {
    const Matrix precoder = DesignFor(link, {.method = method}).precoder;
    if (GaussianRate(link.Precoded(precoder)) < rate.bits) continue;
    const Rate rival = SampledRate(link, precoder, receiver);
    EXPECT_GT(rate.bits,
              rival.bits - 0.005 - 3.5 * std::hypot(rate.standard_error(), rival.standard_error()))
        << NameOf(method);
  }
}

using AutoAgainstRivals = ::testing::TestWithParam<Receiver>;
INSTANTIATE_TEST_SUITE_P(EveryReceiver, AutoAgainstRivals,
                         ::testing::Values(Receiver::kJoint, Receiver::kBicm, Receiver::kMmse));

TEST_P(AutoAgainstRivals, NeverLosesWithUpToFourStreams) {
  Random random(1);
  for (int draw = 0; draw < 60; ++draw) {
    ExpectNoRivalWins(
        DrawLink({Bpsk(), Qpsk(), Qam(16), Qam(64), Qam(256), Qam(1024), Qam(4096)}, 1, 4, random),
        GetParam());
  }
}

TEST_P(AutoAgainstRivals, NeverLosesWithConstellationsThatTheAtlasLacks) {
  Random random(5);
  for (int draw = 0; draw < 6; ++draw) {
    Link link = DrawLink({Qam(32), *Constellation::Apsk(16), Pam(4)}, 2, 3, random);
    if (draw % 2 == 1) link.alphabet.back() = Qpsk();
    ExpectNoRivalWins(link, GetParam());
  }
}

TEST_P(AutoAgainstRivals, NeverLosesWithMoreStreams) {
  const bool linear = GetParam() == Receiver::kMmse;
  Random random(2);
  for (int draw = 0; draw < (linear ? 200 : 40); ++draw) {
    ExpectNoRivalWins(linear ? DrawLink({Bpsk(), Qpsk(), Qam(16), Qam(256)}, 5, 24, random)
                             : DrawLink({Bpsk(), Qpsk(), Qam(16)}, 5, 7, random),
                      GetParam());
  }
}

// Two blocks of four cannot share three modes evenly.
TEST(AutoAgainstNoPrecoding, NeverLosesWhereBlocksFillUnevenly) {
  for (const double snr_db : {18.0, 21.0}) {
    ExpectNoRivalWins(LinkAtSnr(Random(4).Gaussian(3, 8), Qpsk(), snr_db), Receiver::kJoint);
  }
  ExpectNoRivalWins(LinkAtSnr(Random(4).Gaussian(3, 8), Qam(16), 38), Receiver::kJoint);
}

// A random rotation is all but optimal for dense constellations, until they saturate.
TEST(AutoAgainstRotations, MixesAllStreamsOfLargeQamWithoutASearch) {
  Random random(3);
  for (const int size : {64, 256, 1024, 4096}) {
    for (const int rx : {4, 3}) {
      const Link link =
          LinkAtSnr(random.Gaussian(rx, 4), Qam(size), 3.4 * std::log2(size) * 4 / rx);
      const Design design = DesignFor(link);
      EXPECT_FALSE(design.fell_back);
      const Modes modes = FindModes(link.subcarriers, link.streams);
      const Matrix rotated = modes.vectors *
                             WaterFill(modes.gains, link.power).cwiseSqrt().asDiagonal() *
                             FactorQr(random.Gaussian(4, 4)).unitary;
      EXPECT_GT(SampledRate(link, design.precoder, Receiver::kJoint).bits,
                SampledRate(link, rotated, Receiver::kJoint).bits - 0.06)
          << size << "qam on " << rx;
    }
  }
}

}  // namespace
}  // namespace precoder::testing
