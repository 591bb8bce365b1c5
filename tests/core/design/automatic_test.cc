#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <chrono>

#include "core/information/estimators/blocks.h"
#include "core/information/estimators/closed_forms.h"
#include "core/linalg/decompositions.h"
#include "core/linalg/modes.h"
#include "tests/support/designs.h"

namespace precoder::testing {
namespace {

constexpr Receiver kReceivers[] = {Receiver::kJoint, Receiver::kBicm, Receiver::kMmse};

// Rayleigh, skewed and rank-deficient channels of one to four streams, from -10 to 30 dB.
std::vector<Link> DrawLinks(int count, uint64_t seed,
                            const std::vector<Constellation>& constellations) {
  Random random(seed);
  std::vector<Link> links;
  for (int draw = 0; draw < count; ++draw) {
    const int tx = 1 + static_cast<int>(4 * random.Uniform());
    Matrix h = random.Gaussian(1 + static_cast<int>(5 * random.Uniform()), tx);
    if (draw % 3 == 0) h = h * RealVector::LinSpaced(tx, 0.03, 1).asDiagonal();
    links.push_back(
        LinkAtSnr(h, constellations[draw % constellations.size()], -10 + 40 * random.Uniform()));
  }
  return links;
}

std::vector<Link> AtlasLinks(uint64_t seed) {
  return DrawLinks(150, seed, {Bpsk(), Qpsk(), Psk(8), Qam(16), Qam(64)});
}

Link WithChannel(Link link, const Matrix& channel) {
  link.subcarriers = StackOf(channel);
  return link;
}

TEST(AutoProperties, KeepsThePowerLimitAndStaysBelowGaussianCapacity) {
  for (const Link& link : AtlasLinks(1)) {
    const double capacity =
        GaussianRate(link.Precoded(DesignFor(link, {.method = Method::kWaterFilling}).precoder));
    for (const Receiver receiver : kReceivers) {
      const Design design = DesignFor(link, {.receiver = receiver});
      EXPECT_NEAR(design.precoder.squaredNorm(), 1, 1e-9);
      EXPECT_LE(design.rate->bits, std::min(1.002 * capacity, TotalBits(link.alphabet)));
      // The atlas has only pairs of these, which may lose to no precoding.
      const bool in_pairs = receiver == Receiver::kBicm && link.alphabet[0] == Psk(8);
      EXPECT_TRUE(!design.fell_back || (in_pairs && link.streams > 2));
    }
  }
}

TEST(AutoProperties, TheRateIgnoresUnitaryRotations) {
  Random random(2);
  for (const Link& link : AtlasLinks(2)) {
    const Matrix h = link.subcarriers[0];
    const Matrix left = FactorQr(random.Gaussian(h.rows(), h.rows())).unitary.lazyProduct(h);
    const Matrix both = left.lazyProduct(FactorQr(random.Gaussian(h.cols(), h.cols())).unitary);
    EXPECT_NEAR(DesignFor(WithChannel(link, both)).rate->bits, DesignFor(link).rate->bits, 1e-4);
  }
}

TEST(AutoProperties, TheDesignIgnoresScalingChannelAndNoiseTogether) {
  Random random(3);
  for (const double scale : {1e-140, 1e-7, 1e3, 1e140}) {
    const Matrix h = random.Gaussian(4, 4);
    const auto design = [&](double by) {
      return DesignFor(Band::Create({.channel = StackOf(by * h),
                                     .modulations = {Qpsk()},
                                     .noise = NoiseVariance{by * by}})
                           ->link(0));
    };
    EXPECT_NEAR(design(scale).rate->bits, design(1).rate->bits, 1e-5);
    EXPECT_TRUE(design(scale).precoder.isApprox(design(1).precoder, 1e-9));
  }
}

TEST(AutoProperties, TheRateNeverFallsAsTheSnrRises) {
  for (const Link& link : DrawLinks(24, 4, {Bpsk(), Qpsk(), Psk(8), Qam(16)})) {
    const Matrix h = link.subcarriers[0];
    for (const Receiver receiver : kReceivers) {
      double last = 0;
      for (int step = -100; step < 200; ++step) {
        const double bits =
            DesignFor(WithChannel(link, h * std::pow(1.1, step)), {.receiver = receiver})
                .rate->bits;
        ASSERT_GE(bits, last - 1e-4) << Describe(link.alphabet) << " at step " << step;
        last = bits;
      }
    }
  }
}

TEST(AutoProperties, IsNeverBelowNoPrecodingOrTheGridAndReportsItsTrueRate) {
  for (const Link& link : DrawLinks(45, 5, {Bpsk(), Qpsk()})) {
    const Design design = DesignFor(link);
    const double rate = TrueRate(link, design.precoder);
    EXPECT_NEAR(design.rate->bits, rate, 0.012);
    EXPECT_GE(rate, TrueRateOf(link, Method::kNone) - 0.01);
    EXPECT_GE(rate, TrueRateOf(link, Method::kGrid) - 0.01);
  }
}

TEST(Auto, StaysSensibleAtAnyScale) {
  const Matrix h = Random(6).Gaussian(4, 4);
  for (const Receiver receiver : kReceivers) {
    for (const int64_t block_size : {1, 2, 4}) {
      const DesignOptions options{.receiver = receiver, .block_size = block_size};
      EXPECT_EQ(DesignFor(LinkOf(0 * h, Qpsk()), options).rate->bits, 0);
      for (const double scale : {1e-200, 1e-9, 1e9, 1e200}) {
        const Link link = LinkOf(scale * h, Qpsk());
        const Design design = DesignFor(link, options);
        EXPECT_NEAR(design.precoder.squaredNorm(), 1, 1e-9);
        EXPECT_NEAR(design.rate->bits, scale < 1 ? 0 : 8, 1e-9);
        EXPECT_NEAR(TrueRate(link, design.precoder, receiver), design.rate->bits, 0.005);
      }
      // With little power, all of it belongs on the strongest mode.
      const Matrix faint = DesignFor(LinkOf(1e-9 * h, Qpsk()), options).precoder;
      EXPECT_NEAR(h.lazyProduct(faint).norm(), FindModes(h).gains[0], 1e-6);
    }
  }
}

TEST(Auto, ComesCloseToTheBestKnownRateAndTheBestEffortCloser) {
  const Link link = LinkAtSnr(PaperH2(), Qpsk(), 10);
  EXPECT_NEAR(TrueRate(link, DesignFor(link).precoder), 7.53, 0.03);
  const Design best = DesignFor(link, {.effort = Effort::kBest});
  EXPECT_TRUE(best.converged);
  EXPECT_GT(TrueRate(link, best.precoder), 7.522);
  EXPECT_NEAR(best.rate->bits, 7.53, 0.02);
}

TEST(Auto, TheBestEffortSettlesWhenTimeIsUp) {
  for (const Link& link :
       {LinkAtSnr(PaperH2(), Qam(16), 15), LinkAtSnr(PaperH1(), Lopsided(), 5)}) {
    const Design late =
        DesignFor(link, {.effort = Effort::kBest}, {.stop_time = std::chrono::steady_clock::now()});
    EXPECT_FALSE(late.converged);
    const Design fast = DesignFor(link);
    EXPECT_GT(TrueRate(link, late.precoder), TrueRate(link, fast.precoder) - 0.01);
    // Without an atlas, the fast design is its cell's, and the late one is its own channel's.
    EXPECT_TRUE(fast.fell_back || late.precoder == fast.precoder);
  }
}

TEST(Auto, AStartFromADriftingChannelSavesStepsAndLosesNothing) {
  Random random(7);
  const Matrix h = random.Gaussian(3, 3);
  const DesignOptions best{.effort = Effort::kBest};
  const Matrix earlier = DesignFor(LinkAtSnr(h, Lopsided(), 7), best).precoder;
  const Link drifted = LinkAtSnr(h + 0.02 * random.Gaussian(3, 3), Lopsided(), 7);
  const Design cold = DesignFor(drifted, best);
  const Design warm = DesignFor(drifted, best, {.start = earlier});
  EXPECT_LT(warm.iterations, cold.iterations);
  EXPECT_GE(TrueRate(drifted, warm.precoder), TrueRate(drifted, cold.precoder) - 0.006);
}

TEST(Auto, SearchesForWhatTheAtlasLacksAndSaysSo) {
  Link link = LinkAtSnr(PaperH1(), *Constellation::Custom(Qam(16).points()), 15);
  const Design custom = DesignFor(link);
  EXPECT_TRUE(custom.fell_back);
  EXPECT_NEAR(custom.rate->bits, DesignFor(LinkAtSnr(PaperH1(), Qam(16), 15)).rate->bits, 0.03);

  link = LinkAtSnr(Random(8).Gaussian(6, 6), Qpsk(), 6);
  link.alphabet = {Qam(16), Qpsk(), Lopsided(), Bpsk(), Qpsk(), Bpsk()};
  for (const Receiver receiver : kReceivers) {
    const Design mixed = DesignFor(link, {.receiver = receiver});
    EXPECT_EQ(mixed.fell_back, receiver != Receiver::kMmse);
    EXPECT_NEAR(mixed.precoder.squaredNorm(), 1, 1e-9);
    EXPECT_NEAR(mixed.rate->bits, TrueRate(link, mixed.precoder, receiver), 0.03);
    EXPECT_GE(mixed.rate->bits,
              DesignFor(link, {.receiver = receiver, .block_size = 1}).rate->bits - 0.03);
  }
}

// The powers come from solving the KKT conditions with the MMSE function, independently.
TEST(Auto, BlocksOfOneAreMercuryWaterFilling) {
  const auto powers = [](const RealVector& gains, const Constellation& constellation) {
    const Link link = LinkOf((5 * gains).cwiseSqrt().cast<Complex>().asDiagonal(), constellation);
    return RealVector(5 * DesignFor(link, {.block_size = 1}).precoder.rowwise().squaredNorm());
  };
  EXPECT_LT((powers(RealVector{{4, 2, 1, 0.25, 0.02}}, Qpsk()) -
             RealVector{{1.0760, 1.5653, 2.0084, 0.3503, 0}})
                .norm(),
            0.005);
  EXPECT_LT((powers(RealVector{{30, 8, 2, 0.5, 0.05}}, Qam(16)) -
             RealVector{{0.8114, 1.6459, 1.8748, 0.6678, 0}})
                .norm(),
            0.005);
}

TEST(Auto, BlocksOfTwoPairStrongModesWithWeakOnes) {
  Random random(9);
  for (const auto& [antennas, size, snr_db] : {std::tuple{48, 64, 22.0}, {4, 1024, 35.0}}) {
    const Link link = LinkAtSnr(random.Gaussian(antennas, antennas), Qam(size), snr_db);
    const Design paired = DesignFor(link, {.block_size = 2});
    const Matrix a = link.Precoded(paired.precoder);
    for (const std::vector<int>& block : FindCoupledStreams(a)) {
      EXPECT_THAT(block, ::testing::ElementsAre(block[0], antennas - 1 - block[0]));
    }
    EXPECT_NEAR(paired.precoder.squaredNorm(), 1, 1e-9);
    EXPECT_NEAR(paired.rate->bits,
                EstimateInformation(a, link.alphabet, {.tolerance = 0.02})->rate.bits, 0.1);
    EXPECT_GT(paired.rate->bits, DesignFor(link, {.block_size = 1}).rate->bits + 0.05 * antennas);
  }
}

TEST(Auto, StrandsNoStreamsOnAChannelOfLowRank) {
  Random random(12);
  const std::vector<std::tuple<int, int, Constellation, double>> cases = {{1, 5, Qpsk(), 30},
                                                                          {1, 8, Bpsk(), 25},
                                                                          {1, 4, Psk(16), 40},
                                                                          {1, 4, Qam(64), 50},
                                                                          {2, 6, Qam(64), 45}};
  for (const auto& [rx, tx, constellation, snr_db] : cases) {
    const Link link = LinkAtSnr(random.Gaussian(rx, tx), constellation, snr_db);
    const auto rate = [&](const Matrix& precoder) {
      return EstimateInformation(link.Precoded(precoder), link.alphabet,
                                 {.tolerance = 0.02, .seed = 9})
          ->rate.bits;
    };
    const Design design = DesignFor(link);
    EXPECT_NEAR(design.precoder.squaredNorm(), 1, 1e-9);
    EXPECT_NEAR(design.rate->bits, rate(design.precoder), 0.12);
    EXPECT_GE(rate(design.precoder), rate(link.NoPrecoder()) - 0.06) << Describe(link.alphabet);
  }
}

TEST(Auto, TheOrderOfMixedConstellationsDoesNotMatter) {
  Link link = LinkAtSnr(Random(13).Gaussian(4, 4), Qpsk(), 15);
  for (const int64_t block_size : {1, 2}) {
    link.alphabet = {Qpsk(), Qam(16), Qam(16), Bpsk()};
    const Design design = DesignFor(link, {.block_size = block_size});
    EXPECT_NEAR(TrueRate(link, design.precoder), design.rate->bits, 0.03);
    link.alphabet = {Bpsk(), Qpsk(), Qam(16), Qam(16)};
    EXPECT_EQ(DesignFor(link, {.block_size = block_size}).rate->bits, design.rate->bits);
  }
}

TEST(Auto, FewerStreamsUseTheStrongestModes) {
  const Matrix h = 0.4 * Random(10).Gaussian(6, 64);
  const Design design = DesignFor({StackOf(h), 4, Alphabet(4, Qam(16)), 1});
  ASSERT_EQ(design.precoder.rows(), 64);
  ASSERT_EQ(design.precoder.cols(), 4);
  const Matrix strongest = FindModes(h).gains.head(4).cast<Complex>().asDiagonal();
  EXPECT_NEAR(design.rate->bits, DesignFor(LinkOf(strongest, Qam(16))).rate->bits, 1e-5);
}

// Recomputed independently: 1.68 with the joint optimum, 1.72 unprecoded, 3.41 with two streams.
TEST(Auto, AReceiverThatDemapsOnceNeedsItsOwnPrecoder) {
  const Link link = LinkAtSnr(PaperH2(), Qpsk(), 0);
  EXPECT_NEAR(TrueRate(link, link.NoPrecoder(), Receiver::kBicm), 1.72, 0.015);
  const Matrix own = DesignFor(link, {.receiver = Receiver::kBicm}).precoder;
  EXPECT_GT(TrueRate(link, own, Receiver::kBicm), 3.39);
  EXPECT_LT(TrueRate(link, DesignFor(link).precoder, Receiver::kBicm), 2.5);
  EXPECT_EQ((own.colwise().norm().array() > 0).count(), 2);
}

TEST(Auto, DesignsForALinearReceiverBeatEveryDiagonalOne) {
  for (const Link& link : DrawLinks(60, 11, {Qpsk(), Qam(16)})) {
    const Design design = DesignFor(link, {.receiver = Receiver::kMmse});
    EXPECT_NEAR(design.rate->bits, TrueRate(link, design.precoder, Receiver::kMmse), 0.006);
    EXPECT_GE(design.rate->bits,
              DesignFor(link, {.receiver = Receiver::kMmse, .block_size = 1}).rate->bits - 0.03);
  }
}

}  // namespace
}  // namespace precoder::testing
