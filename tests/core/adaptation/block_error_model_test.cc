#include "core/adaptation/block_error_model.h"

#include <gmock/gmock.h>

#include "core/adaptation/builder/mmse_link.h"
#include "core/adaptation/waterfall_grid.h"
#include "core/linalg/random.h"
#include "core/model/decibels.h"
#include "core/simulation/codes/standard_codes.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using enum CodeStandard;

TEST(BlockErrorCurve, HasAMeasurementForEveryNodeOfItsGrid) {
  size_t rows = 0;
  for (const WaterfallPatch& patch : WaterfallPatches())
    rows += patch.sizes.size() * patch.rates.size();
  EXPECT_EQ(MeasuredWaterfalls().size(), rows);
}

// No code works below its rate, and none of these is hopeless.
TEST(BlockErrorCurve, FallsFromOneToZeroJustAboveTheCodeRate) {
  Random random(1);
  for (int trial = 0; trial < 20000; ++trial) {
    const CodeStandard standard = trial % 3 == 0 ? kWifi : kNr;
    const Mcs mcs{std::max(1, 2 * (trial % 7)),
                  standard == kWifi ? kWifiRates[trial % 4]
                                    : std::lerp(kMinNrRate, kMaxNrRate, random.Uniform())};
    const int block_bits = static_cast<int>(40 * std::pow(410, random.Uniform()));
    const auto curve = BlockErrorCurve::For(standard, mcs, block_bits);
    ASSERT_EQ(curve.status(), CheckCarries(standard, mcs, block_bits));
    if (!curve.ok()) continue;
    const double rate = 1.0 * block_bits / mcs.CodedBits(block_bits);
    ASSERT_GT(curve->ErrorRateAt(0), 0.999);
    ASSERT_GT(curve->ErrorRateAt(rate), 0.5) << block_bits << " at " << rate;
    ASSERT_LT(curve->InformationFor(0.5), 1.4 * rate);
    ASSERT_EQ(curve->ErrorRateAt(1), 0);
    for (const double target : {0.5, 0.1, 1e-5})
      ASSERT_NEAR(curve->ErrorRateAt(curve->InformationFor(target)), target, 1e-6 * target);
  }
}

// None of these is a node of the grid.
TEST(BlockErrorCurve, IsBorneOutBySimulation) {
  Random random(2);
  for (const auto& [standard, mcs, block_bits] : {std::tuple{kNr, Mcs{2, 30.0 / 1024}, 400},
                                                  {kNr, {4, 490.0 / 1024}, 2500},
                                                  {kNr, {6, 873.0 / 1024}, 1200},
                                                  {kNr, {8, 682.5 / 1024}, 6000},
                                                  {kWifi, {1, 0.5}, 600},
                                                  {kWifi, {12, 5.0 / 6}, 4000}}) {
    const auto code =
        std::make_shared<const Code>(*Code::Create(*CodeOfMcs(standard, mcs, block_bits)));
    const double information = BlockErrorCurve::For(standard, mcs, block_bits)->InformationFor(0.1);
    MmseLink fading{{}, mcs.constellation()};
    for (int subcarrier = 0; subcarrier < 24; ++subcarrier)
      fading.channels.push_back(random.Gaussian(4, 2));
    for (const MmseLink& link : {MmseLink::Awgn(mcs.constellation()), fading}) {
      const auto error_rate = [&, snr = link.SnrFor(information)](double db) {
        return link.Send(code, snr * FromDb(db), 160, 3)->estimate().value;
      };
      EXPECT_GT(error_rate(-0.25), 0.1) << block_bits;
      EXPECT_LT(error_rate(0.25), 0.1) << block_bits;
    }
  }
}

// An uncoded frame of 100 bits of BPSK is wrong with probability 1 - (1 - Q(sqrt(2 snr)))^100.
TEST(MmseLink, MeasuresAWaterfallThatIsKnown) {
  const MmseLink link = MmseLink::Awgn(Constellation::Bpsk());
  CodeSpec twice{ParityChecks(100)};
  for (int k = 0; k < 200; ++k) twice.sent.push_back(k / 2);
  const Waterfall fit =
      *link.MeasureWaterfall(std::make_shared<const Code>(*Code::Create(twice)), 8000, 1);
  // Each bit is sent twice, which doubles its SNR.
  const double snr =
      2 *
      link.SnrFor(InformationOfAmplitude(fit.threshold + fit.spread * InverseGaussianTail(0.1)));
  EXPECT_NEAR(1 - std::pow(1 - std::erfc(std::sqrt(snr)) / 2, 100), 0.1, 0.02);
}

}  // namespace
}  // namespace precoder::testing
