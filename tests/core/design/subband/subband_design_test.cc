#include <gtest/gtest.h>

#include <numbers>

#include "core/design/subband/lane_ascent.h"
#include "core/information/estimators/linear_receiver.h"
#include "core/runtime/pool.h"
#include "tests/support/simd_targets.h"
#include "tests/support/status.h"
#include "tests/support/subbands.h"

namespace precoder::testing {
namespace {

const DesignOptions kLinear = {.receiver = Receiver::kMmse};

int RankOf(const Matrix& precoder) {
  return static_cast<int>((precoder.colwise().norm().array() > 0).count());
}

// Equal powers on the mean covariance's strongest modes, at the rank that is best for the band.
double BestEigenbeams(BandSpec spec, Receiver receiver) {
  double best = 0;
  for (int64_t rank = spec.streams.value_or(1); rank >= 1; --rank) {
    spec.streams = rank;
    best = std::max(
        best,
        RateOver(spec, TryDesign(spec, {.method = Method::kDiagonalize})->precoders, receiver));
  }
  return best;
}

using LaneRates = EverySimdTarget;
TEST_P(LaneRates, AreTheLinearReceiversAndTheGradientIsTheirSlope) {
  Random random(1);
  for (const auto& [rx, tx, streams] : {std::tuple(4, 4, 4), {2, 3, 2}, {2, 5, 3}, {6, 7, 5}}) {
    BandSpec spec = Selective(3, rx, tx, Qam(16), 12, 3);
    spec.streams = streams;
    spec.modulations.resize(streams, Qpsk());
    const Band band = *Band::Create(spec);
    const LinearReceiver receiver = *LinearReceiver::Create(band.alphabet(), Cancellation::Never());
    const auto exact = [&](const Matrix& precoder) {
      double sum = 0;
      for (int k = 0; k < 3; ++k) sum += receiver.RateOf(band.link(k).Precoded(precoder)).bits;
      return sum / 3;
    };
    const Matrix precoder = random.Gaussian(tx, streams).normalized();
    const Matrix step = 1e-4 * random.Gaussian(tx, streams).normalized();
    LaneMatrices lanes(1, tx, streams);
    LaneMatrices gradients(1, tx, streams);
    lanes.Set(0, 0, precoder);
    const float bits =
        RateLanes(LaneChannels(band, {0, 1}, 3, {1}),
                  *TabulateStreams(band.alphabet(), Cancellation::Never()), lanes, &gradients)[0];
    EXPECT_NEAR(bits, exact(precoder), 2e-4);
    EXPECT_NEAR(gradients.Get(0, 0).conjugate().cwiseProduct(step).sum().real(),
                (exact(precoder + step) - exact(precoder - step)) / 2, 2e-6);
  }
}
INSTANTIATE_FOR_EVERY_SIMD_TARGET(LaneRates);

TEST(Subbands, AreNearALongSearchAndNeverBelowEigenbeamsOverDrawnLinks) {
  const Constellation constellations[] = {Qpsk(), Qam(16), Qam(64), Qam(256)};
  Random random(2);
  double total_loss = 0;
  constexpr int kDraws = 60;
  for (int draw = 0; draw < kDraws; ++draw) {
    const int rx = 1 + static_cast<int>(random.Bits() % 4);
    const int tx = 2 << random.Bits() % 4;
    const int size = draw % 3 == 0 ? 12 : 48;
    const BandSpec spec =
        Selective(size, rx, tx, constellations[draw % 4], 30 * random.Uniform() - 3, size, draw);
    const BandDesign design = *TryDesign(spec, kLinear);
    SCOPED_TRACE(draw);
    EXPECT_NEAR(design.precoders[0].squaredNorm(), tx, 1e-9);
    EXPECT_NEAR(design.rate->bits, RateOver(spec, design.precoders), 1e-3);
    EXPECT_GT(design.rate->bits, BestEigenbeams(spec, Receiver::kMmse) - 2e-3);
    const double longest =
        TryDesign(spec, {.effort = Effort::kBest, .receiver = Receiver::kMmse})->rate->bits;
    EXPECT_GT(design.rate->bits, 0.99 * longest);
    total_loss += longest - design.rate->bits;
  }
  EXPECT_LT(total_loss / kDraws, 0.015);
}

// LinearDesigner finds that optimum by majorisation, and shares no code with the lanes.
TEST(Subbands, OfEqualSubcarriersHaveOneSubcarriersOptimum) {
  for (const double snr_db : {-60.0, -5.0, 8.0, 20.0, 200.0}) {
    BandSpec one = Selective(1, 3, 4, Qam(16), snr_db, 1);
    BandSpec flat = one;
    flat.channel = MatrixStack(5, 3, 4);
    for (int k = 0; k < 5; ++k) flat.channel[k] = one.channel[0];
    flat.subband_size = 5;
    const double optimum = TryDesign(one, kLinear)->rate->bits;
    EXPECT_NEAR(TryDesign(flat, kLinear)->rate->bits, optimum, 2e-3 * optimum) << snr_db;
  }
}

TEST(Subbands, SkipUnusedSubcarriersAndHaveTheSameBitsAloneAndOnAnyThreads) {
  BandSpec spec = Selective(203, 2, 4, Qam(16), 10, 5);
  spec.noise = NoiseVariance{0.4};
  spec.unused = {0, 7};
  BandDesign designs[2];
  Pool(1).Run([&] { designs[0] = *TryDesign(spec, kLinear); });
  Pool(3).Run([&] { designs[1] = *TryDesign(spec, kLinear); });
  ASSERT_EQ(designs[0].precoders.count(), 41);
  EXPECT_TRUE(std::ranges::equal(designs[0].precoders.entries(), designs[1].precoders.entries()));
  BandSpec second = spec;
  second.channel = MatrixStack(5, 2, 4);
  second.unused.clear();
  for (int at = 0; const int k : {6, 8, 9, 10, 11}) second.channel[at++] = spec.channel[k];
  EXPECT_EQ(Matrix(TryDesign(second, kLinear)->precoders[0]), Matrix(designs[0].precoders[1]));
}

TEST(Subbands, SwitchStreamsOffUnlessTheRankIsToBeTheSame) {
  BandSpec spec = Selective(48, 2, 2, Qam(16), 6, 12);
  for (int k = 0; k < 12; ++k) spec.channel[k].col(1) = spec.channel[k].col(0) * 0.5;
  for (int k = 12; k < 48; ++k)
    spec.channel[k] = 3 * Matrix::Identity(2, 2) + 0.2 * spec.channel[k];
  for (const Receiver receiver : {Receiver::kMmse, Receiver::kBicm}) {
    const BandDesign free = *TryDesign(spec, {.receiver = receiver});
    EXPECT_EQ(RankOf(free.precoders[0]), 1);
    EXPECT_EQ(RankOf(free.precoders[1]), 2);
    for (const PowerScope scope : {PowerScope::kGroup, PowerScope::kBand}) {
      const BandDesign same =
          *TryDesign(spec, {.receiver = receiver, .power_scope = scope, .same_rank = true});
      for (int k = 0; k < 4; ++k) EXPECT_EQ(RankOf(same.precoders[k]), 2);
      EXPECT_GT(same.rate->bits, free.rate->bits - 0.3);
    }
  }
  spec.noise = SnrDb{-15};
  spec.channel = Selective(48, 2, 2, Qam(16), 0, 12, 2).channel;
  const BandDesign weak = *TryDesign(spec, {.receiver = Receiver::kMmse, .same_rank = true});
  for (int k = 0; k < 4; ++k)
    EXPECT_EQ(RankOf(weak.precoders[k].leftCols(1)), RankOf(weak.precoders[k]));
}

TEST(Subbands, OneRankIsTheBestOfAllForMixedConstellationsAndPastTheReceiversAntennas) {
  for (int draw = 0; draw < 20; ++draw) {
    BandSpec spec = Selective(24, 4, 4, Qam(64), 2.0 * draw - 5, 12, draw);
    const Alphabet all = {Qam(64), Qam(64), Bpsk(), Qpsk()};
    double most = 0;
    for (int streams = 1; streams <= 4; ++streams) {
      spec.streams = streams;
      spec.modulations.assign(all.begin(), all.begin() + streams);
      const double rate =
          TryDesign(spec, {.receiver = Receiver::kMmse, .same_rank = true})->rate->bits;
      EXPECT_GE(rate, most) << draw << " " << streams;
      most = rate;
    }
  }
  BandSpec wide = Selective(1, 1, 6, Bpsk(), 25, 1);
  wide.streams = 6;
  EXPECT_GT(TryDesign(wide, {.same_rank = true})->rate->bits, 5.5);
}

TEST(Subbands, SampledReceiversAreNeverBelowTheSimpleDesigns) {
  for (int draw = 0; draw < 8; ++draw) {
    const Receiver receiver = draw % 2 == 0 ? Receiver::kJoint : Receiver::kBicm;
    BandSpec spec =
        Selective(8, 2, 2 + draw / 4, draw % 4 < 2 ? Qpsk() : Qam(16), 2.0 * draw, 8, draw);
    if (draw % 3 == 0) spec.antenna_power = {0.9};
    const BandDesign design = *TryDesign(spec, {.receiver = receiver});
    const double rate = RateOver(spec, design.precoders, receiver);
    SCOPED_TRACE(draw);
    EXPECT_NEAR(design.rate->bits, rate, 0.04);
    EXPECT_GT(rate, BestEigenbeams(spec, receiver) - 0.02);
    EXPECT_GT(rate, RateOver(spec, TryDesign(spec, kLinear)->precoders, receiver) - 0.02);
    EXPECT_GT(
        rate,
        RateOver(spec, TryDesign(spec, {.method = Method::kNone})->precoders, receiver) - 0.02);
  }
}

// Limits that never bind leave the atlas's optimum.
TEST(Subbands, TheBestEffortRaisesASampledRate) {
  BandSpec spec = Selective(1, 2, 2, Qpsk(), 4, 1, 5);
  const double free = RateOver(spec, TryDesign(spec, {})->precoders, Receiver::kJoint);
  spec.antenna_power = {2};
  EXPECT_NEAR(
      RateOver(spec, TryDesign(spec, {.effort = Effort::kBest})->precoders, Receiver::kJoint), free,
      0.02);
  spec = Selective(24, 2, 4, Qam(16), 12, 24, 2);
  spec.antenna_power = {1};
  const auto rate_at = [&](Effort effort) {
    return RateOver(spec,
                    TryDesign(spec, {.effort = effort, .receiver = Receiver::kBicm})->precoders,
                    Receiver::kBicm);
  };
  EXPECT_GT(rate_at(Effort::kBest), rate_at(Effort::kFast) + 0.04);
}

// With one receive antenna the optimum is known: every antenna at its limit, and all in phase.
TEST(AntennaPower, GivesEqualGainTransmissionToOneAntenna) {
  BandSpec spec = Selective(1, 1, 4, Qam(64), 3, 1);
  spec.antenna_power = {1, 0.25, 0, 2};
  const Matrix precoder = TryDesign(spec, kLinear)->precoders[0];
  double amplitude = 0;
  for (int antenna = 0; antenna < 4; ++antenna)
    amplitude += std::abs(spec.channel[0](0, antenna)) * std::sqrt(spec.antenna_power[antenna]);
  EXPECT_NEAR(Matrix(spec.channel[0] * precoder).norm(), amplitude, 1e-4 * amplitude);
}

TEST(AntennaPower, HoldsForEveryMethodReceiverAndScope) {
  Random random(3);
  for (int draw = 0; draw < 48; ++draw) {
    BandSpec spec =
        Selective(7, 2, 3, Qpsk(), 12 * random.Uniform() - 4, draw % 2 == 0 ? 1 : 3, draw);
    for (int antenna = 0; antenna < 3; ++antenna)
      spec.antenna_power.push_back(draw % 7 == antenna ? 0 : 2 * random.Uniform());
    const DesignOptions choices[] = {
        kLinear,
        {.receiver = Receiver::kMmse, .power_scope = PowerScope::kBand},
        {},
        {.power_scope = PowerScope::kBand},
        {.method = Method::kWaterFilling},
        {.method = Method::kGrid}};
    const DesignOptions& options = choices[draw / 2 % 6];
    const BandDesign design = *TryDesign(spec, options);
    const Band band = *Band::Create(spec);
    RealVector most = RealVector::Zero(3);
    RealVector mean = RealVector::Zero(3);
    double total = 0;
    for (int k = 0; k < 7; ++k) {
      const RealVector powers = design.precoders[band.PrecoderOf(k)].rowwise().squaredNorm();
      most = most.cwiseMax(powers);
      mean += powers / 7;
      total = std::max(total, powers.sum());
    }
    const bool is_shared = options.power_scope == PowerScope::kBand;
    SCOPED_TRACE(draw);
    EXPECT_LE(
        ((is_shared ? mean : most) - RealVector::Map(spec.antenna_power.data(), 3)).maxCoeff(),
        1e-12);
    EXPECT_LE(is_shared ? mean.sum() : total, 3 + 1e-12);
    if (options.method != Method::kAuto) continue;
    DesignOptions weaker = {.method = Method::kDiagonalize};
    if (is_shared) weaker = {.receiver = options.receiver};
    EXPECT_GT(RateOver(spec, design.precoders, options.receiver),
              RateOver(spec, TryDesign(spec, weaker)->precoders, options.receiver) - 0.02);
  }
}

// Limits that never bind leave the problem that the default solves by its marginals.
TEST(AntennaPower, ThatIsLooseSharesABandsPowerAsTheDefaultDoes) {
  BandSpec spec{.channel = RandomStack(20, 2, 2, 4), .modulations = {Qam(16)}, .noise = SnrDb{6}};
  const DesignOptions shared = {.receiver = Receiver::kMmse, .power_scope = PowerScope::kBand};
  const double free = TryDesign(spec, shared)->rate->bits;
  spec.antenna_power = {2};
  EXPECT_NEAR(TryDesign(spec, shared)->rate->bits, free, 0.02);
}

TEST(CyclicShifts, AreUndoneInTheMatrixToLoad) {
  BandSpec spec = Selective(4, 2, 3, Qpsk(), 5, 1);
  const BandDesign raw = *TryDesign(spec, {});
  spec.cyclic_shifts = WlanFormat::kVht;
  spec.subcarrier_numbers = {-28, -1, 2, 27};
  const BandDesign loaded = *TryDesign(spec, {});
  for (int k = 0; k < 4; ++k) {
    // 0, -400 and -200 ns at 312.5 kHz.
    const double angle = 2 * std::numbers::pi * spec.subcarrier_numbers[k] / 16;
    const Eigen::Vector3cd shifts(1, std::polar(1.0, 2 * angle), std::polar(1.0, angle));
    const Matrix air = spec.channel[k] * shifts.conjugate().asDiagonal();
    const Matrix sent = air * loaded.precoders[k] * shifts.head(2).asDiagonal();
    EXPECT_LT((Gram(sent) - Gram(spec.channel[k] * raw.precoders[k])).norm(), 1e-9);
  }
  EXPECT_NEAR(RateOver(spec, loaded.precoders, Receiver::kJoint), raw.rate->bits, 0.02);
  EXPECT_TRUE(TryDesign(spec, {.method = Method::kNone})
                  ->precoders[1]
                  .isApprox(std::sqrt(1.5) * Matrix::Identity(3, 2)));
}

TEST(Subbands, TakeAJointReceiversConstellationOfAnySize) {
  const BandSpec spec = Selective(4, 2, 2, Psk(3), 4, 4);
  const double rate = RateOver(spec, TryDesign(spec, {})->precoders, Receiver::kJoint);
  EXPECT_GT(rate, BestEigenbeams(spec, Receiver::kJoint) - 0.02);
  EXPECT_NEAR(TryDesign(Selective(4, 2, 2, Psk(3), 40, 4), {})->rate->bits, 2 * std::log2(3), 1e-3);
}

TEST(Subbands, TakeDeadAndExtremeChannels) {
  for (const double scale : {0.0, 1e-200, 1e200}) {
    for (const DesignOptions& options : {kLinear,
                                         {},
                                         {.power_scope = PowerScope::kBand, .same_rank = true},
                                         {.method = Method::kWaterFilling}}) {
      BandSpec spec = Selective(6, 2, 2, Qpsk(), 0, 2);
      spec.noise = NoiseVariance{1};
      spec.antenna_power = {1};
      for (int k = 0; k < 3; ++k) spec.channel[k] *= scale;
      const BandDesign design = TryDesign(spec, options).value();
      EXPECT_TRUE(design.precoders.CheckFinite("precoders").ok()) << scale;
      if (!design.rate) continue;
      EXPECT_NEAR(design.rate->group_rates[0], scale > 1 ? 4 : 0, 1e-3) << scale;
    }
  }
}

TEST(Subbands, RefuseByNameWhatTheyCannotGoWith) {
  BandSpec spec = Selective(4, 2, 2, Qpsk(), 5, 2);
  EXPECT_THAT(TryDesign(spec, {.block_size = 1}),
              IsBadInput("subband_size cannot go with block_size"));
  spec.antenna_power = {1, 1, 1};
  EXPECT_THAT(TryDesign(spec, {}), IsBadInput("antenna_power has 3 entries"));
  spec.antenna_power = {1, NAN};
  EXPECT_THAT(TryDesign(spec, {}), IsBadInput("antenna_power[1] is nan"));
  spec.group_size = 2;
  EXPECT_THAT(TryDesign(spec, {}), IsBadInput("subband_size cannot go with group_size"));
  EXPECT_THAT(TryDesign(Selective(2, 17, 17, Qpsk(), 5, 2), kLinear),
              IsTooLarge("at most 16 streams"));
}

}  // namespace
}  // namespace precoder::testing
