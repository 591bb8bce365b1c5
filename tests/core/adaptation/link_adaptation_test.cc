#include "core/adaptation/link_adaptation.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/adaptation/mu_mimo_adaptation.h"
#include "tests/support/downlinks.h"
#include "tests/support/status.h"
#include "tests/support/subbands.h"

namespace precoder::testing {
namespace {

McsSelector SelectorOf(McsTableName name = McsTableName::kNr256qam, double target = 0.1,
                       int bits = 2000) {
  return McsSelector::Create({McsTable::Named(name), bits}, target).value();
}

LinkAdaptation Adapt(const BandSpec& spec,
                     const DesignOptions& options = {.receiver = Receiver::kMmse},
                     McsSelector selector = SelectorOf()) {
  std::vector<Rank> ranks;
  for (int streams = 1; streams <= std::min(spec.channel.rows(), spec.channel.cols()); ++streams)
    ranks.push_back({streams});
  return LinkAdaptationJob::Create(Band::Create(spec).value(), ranks, std::move(selector), options,
                                   4e12)
      .value()
      .Run()
      .value();
}

BandSpec AwgnAt(double snr_db) {
  return {.channel = StackOf(Matrix::Ones(1, 1)), .noise = SnrDb{snr_db}};
}

// Sionna's tables have this row at a BLER of 0.65 at 17.1 dB. Our decoder gets there up to 0.9 dB
// sooner, and a row takes about 1 dB.
TEST(LinkAdaptation, ChoosesThePublishedRowOnAwgn) {
  EXPECT_LT(Adapt(AwgnAt(16.2)).choice.index, 19);
  EXPECT_EQ(Adapt(AwgnAt(17.6)).choice.index, 19);
}

TEST(LinkAdaptation, RisesWithTheSnrFromTheLowestRowToTheHighest) {
  const McsChoice hopeless = Adapt(Selective(4, 2, 2, Qpsk(), -30, 1)).choice;
  EXPECT_FALSE(hopeless.meets_target);
  EXPECT_EQ(std::tuple(hopeless.streams, hopeless.index, hopeless.cqi), std::tuple(1, 0, 0));
  McsChoice last = hopeless;
  for (int snr_db = -4; snr_db <= 60; snr_db += 4) {
    const McsChoice choice = Adapt(Selective(4, 2, 2, Qpsk(), snr_db, 1)).choice;
    EXPECT_GE(choice.throughput(), last.throughput()) << snr_db;
    EXPECT_LE(choice.bler, 0.1);
    EXPECT_LT(choice.efficiency, choice.rate);
    last = choice;
  }
  EXPECT_EQ(std::tuple(last.streams, last.index, last.cqi), std::tuple(2, 27, 15));
}

// The bands are large enough to be surveyed on a sample.
TEST(LinkAdaptation, IsAsGoodAsDesigningEveryRankAndModulation) {
  const McsSelector selector = SelectorOf();
  const RankDesigner designer(selector.modulations(), {.receiver = Receiver::kMmse});
  for (int seed = 0; seed < 10; ++seed) {
    BandSpec spec =
        Selective(600, 4, seed % 2 == 0 ? 4 : 8, Qpsk(), 3.1 * seed, seed < 8 ? 24 : 1, seed);
    const Band band = Band::Create(spec).value();
    double most = 0;
    for (int streams = 1; streams <= 4; ++streams) {
      for (int modulation = 0; modulation < 4; ++modulation) {
        const McsChoice choice = selector.Best(
            streams,
            designer.Design(band, {streams}, modulation, Cancellation::Never()).value().rates);
        if (choice.meets_target) most = std::max(most, choice.throughput());
      }
    }
    const LinkAdaptation found = Adapt(spec);
    EXPECT_GT(found.choice.throughput(), 0.99 * most) << seed;
    spec.streams = found.precoders.cols();
    spec.modulations = {found.choice.mcs.constellation()};
    EXPECT_EQ(found.choice.streams, found.precoders.cols());
    EXPECT_NEAR(found.choice.rate, RateOver(spec, found.precoders), 1e-3);
    EXPECT_GE(found.runners_up.size(), 4);
    for (const McsChoice& other : found.runners_up) EXPECT_FALSE(other.Beats(found.choice));
  }
}

TEST(LinkAdaptation, BeatsSvdBeamsAndNoPrecodingAndGainsFromABetterReceiver) {
  BandSpec spec = Selective(24, 2, 2, Qpsk(), 14, 12, 2);
  const auto by = [&](Method method) {
    return Adapt(spec, {.method = method, .receiver = Receiver::kMmse}).choice.throughput();
  };
  EXPECT_GE(by(Method::kAuto), by(Method::kDiagonalize));
  EXPECT_GT(by(Method::kAuto), by(Method::kNone));
  const LinkAdaptation bicm = Adapt(spec, {.receiver = Receiver::kBicm});
  EXPECT_GT(bicm.choice.throughput(), 0.98 * by(Method::kAuto));
  spec.streams = bicm.choice.streams;
  spec.modulations = {bicm.choice.mcs.constellation()};
  EXPECT_NEAR(bicm.choice.rate, RateOver(spec, bicm.precoders, Receiver::kBicm), 0.04);
}

TEST(LinkAdaptation, AStricterTargetOrAShorterBlockCostsThroughput) {
  const auto efficiency = [](double target, int bits) {
    return Adapt(AwgnAt(9), {.receiver = Receiver::kMmse},
                 SelectorOf(McsTableName::kNr64qam, target, bits))
        .choice.efficiency;
  };
  EXPECT_LT(efficiency(1e-5, 200), efficiency(0.1, 200));
  EXPECT_LT(efficiency(0.1, 40), efficiency(0.1, 8448));
}

TEST(LinkAdaptation, CountsNoStreamThatIsOff) {
  for (int seed = 0; seed < 30; ++seed) {
    const LinkAdaptation found =
        Adapt(Selective(1, 4, 4, Qpsk(), 4, 1, seed),
              {.method = Method::kWaterFilling, .receiver = Receiver::kMmse});
    EXPECT_GT(found.precoders[0].colwise().norm().minCoeff(), 0) << seed;
  }
}

TEST(McsSelector, SplitsLongBlocksAtLowRatesAndHasNoCqiForWifi) {
  const std::vector<double> rates(7, 1.0);
  const McsSelector nr = SelectorOf(McsTableName::kNr64qam, 0.1, 8448);
  EXPECT_EQ(nr.At(0, 1, rates).block_bits, 3840);
  EXPECT_EQ(nr.At(9, 1, rates).block_bits, 8448);
  EXPECT_EQ(SelectorOf(McsTableName::kWifi).Cqi(1, rates), std::nullopt);
  EXPECT_THAT(McsSelector::Create({McsTable::Named(McsTableName::kNr64qam), 9000}, 0.1),
              IsBadInput("block_bits"));
}

TEST(McsSelector, PassesOverARowThatCannotCarryTheBlock) {
  const McsSelector tiny = SelectorOf(McsTableName::kNr64qam, 0.1, 41);
  EXPECT_EQ(tiny.Best(1, std::vector{2.0, 4.0, 6.0}).index, 27);
}

TEST(MuMimoAdaptation, KeepsUpWithRzfWhereSomeUsersAreOutOfReach) {
  for (int seed = 0; seed < 12; ++seed) {
    const auto adapt = [&](Method method) {
      return MuMimoAdaptationJob::Create(MuMimoBand::Create(Downlink(1, 5, 1, 6, -1, seed)).value(),
                                         SelectorOf(McsTableName::kWifi), {.method = method}, 4e12)
          .value()
          .Run()
          .value()
          .users;
    };
    const auto sum = [](const std::vector<McsChoice>& users) {
      double bits = 0;
      for (const McsChoice& user : users) bits += user.meets_target ? user.throughput() : 0;
      return bits;
    };
    EXPECT_GE(sum(adapt(Method::kAuto)), std::max(sum(adapt(Method::kRzf)), 0.9)) << seed;
  }
}

TEST(MuMimoAdaptation, GivesEachServedUserARowThatItsRateCarries) {
  MuMimoSpec spec = Downlink(6, 4, 1, 4, 14);
  spec.weights = {1, 1, 0, 1};
  const auto adapt = [&](Method method) {
    return MuMimoAdaptationJob::Create(MuMimoBand::Create(spec).value(), SelectorOf(),
                                       {.method = method}, 4e12)
        .value()
        .Run()
        .value();
  };
  const MuMimoAdaptation found = adapt(Method::kAuto);
  EXPECT_EQ(found.users[2].streams, 0);
  EXPECT_GT(found.users[3].index, found.users[0].index);
  spec.modulations.clear();
  for (const McsChoice& user : found.users) spec.modulations.push_back(user.mcs.constellation());
  const RealVector rates = DownlinkRates(spec, found.design.precoders).colwise().mean();
  for (const int u : {0, 1, 3}) {
    EXPECT_TRUE(found.users[u].meets_target);
    EXPECT_NEAR(found.users[u].rate, rates[u], 1e-3);
    EXPECT_THAT(found.users[u].efficiency / rates[u], ::testing::DoubleNear(0.85, 0.13));
  }
  EXPECT_EQ(adapt(Method::kRzf).users[2].streams, 1);
}

}  // namespace
}  // namespace precoder::testing
