// The scenarios beyond a link, over a loopback socket.

#include "tests/support/scenarios.h"

#include <gtest/gtest.h>

#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/support/service.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using absl::StrCat;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::Pointwise;

TEST_F(Service, DesignsFromStatisticsAndAveragesBothWays) {
  const v1::DesignPrecoderResponse design = Design(kStatistical).value();
  EXPECT_THAT(design.precoders().shape(), ElementsAre(2, 2));
  const v1::FixedPoint& point = design.statistical().fixed_point();
  EXPECT_NEAR(point.gamma(), 2 / (1 + 2 * point.psi()), 1e-12);
  EXPECT_TRUE(Design(kStatistical)->cached());

  v1::MutualInformationRequest measure;
  *measure.mutable_precoders() = design.precoders();
  EXPECT_NEAR(
      Measure(StrCat(kStatistical, "averaging: AVERAGING_ASYMPTOTIC"), measure)->rate().bits(),
      design.rate().bits(), 0.03);
  const v1::MutualInformationResponse drawn = Measure(kStatistical, measure).value();
  EXPECT_GT(drawn.statistical().channel_draws(), 1000);
  EXPECT_LE(drawn.rate().standard_error_bits(), 0.01);
  EXPECT_GT(drawn.rate().bits(), Measure(kStatistical)->rate().bits() + 0.1);

  EXPECT_THAT(Design(kSampled)->statistical().estimated().tx().values(),
              Pointwise(DoubleNear(1e-12), {2.5, 0.0, 0.0, 2.5, 0.0, -2.5, 2.5, 0.0}));
}

TEST_F(Service, ChoosesARelayAndSharesPowerAmongThem) {
  const v1::DesignPrecoderResponse design =
      Design(StrCat("relay { block_length: 2 network ", kNetwork, "}")).value();
  EXPECT_EQ(design.relay().relay(), 1);
  EXPECT_EQ(design.relay().relay_bits(1), design.rate().bits());
  EXPECT_THAT(design.relay().channel().shape(), ElementsAre(4, 4));
  EXPECT_NEAR(design.relay().channel().values(0), 1, 1e-12);

  const std::string network = StrCat("relay_network ", kNetwork);
  const v1::PowerAllocationResponse full =
      Allocate(network + "method: POWER_METHOD_FULL_POWER").value();
  EXPECT_THAT(full.powers().values(), Pointwise(DoubleNear(1e-12), {4, 1, 9, 4}));
  EXPECT_THAT(full.relay_coefficients().shape(), ElementsAre(4));
  EXPECT_GT(Allocate(network)->rate().bits(), full.rate().bits());
}

TEST_F(Service, PoursPowerOverChannelsAndEigenmodes) {
  const v1::PowerAllocationResponse mercury = Allocate(kParallel).value();
  EXPECT_NEAR(mercury.total_power(), 3, 1e-12);
  EXPECT_EQ(mercury.method(), v1::POWER_METHOD_AUTO);
  EXPECT_TRUE(Allocate(kParallel)->cached());
  EXPECT_NEAR(
      Allocate(StrCat(kParallel, "target_rate_bits: ", mercury.rate().bits()))->total_power(), 3,
      1e-4);

  // The gains are 5 and 0.2, so a level of 4.2 leaves the second subcarrier dry.
  const v1::PowerAllocationResponse modes = Allocate(kEigenmodes).value();
  EXPECT_THAT(modes.powers().shape(), ElementsAre(2, 1));
  EXPECT_THAT(modes.powers().values(), Pointwise(DoubleNear(1e-9), {4, 0}));
  EXPECT_THAT(modes.precoders().shape(), ElementsAre(2, 2, 1));
  EXPECT_NEAR(modes.rate().bits(), std::log2(21) / 2, 1e-9);
}

TEST_F(Service, GivesBothExitCurves) {
  const v1::PowerAllocationResponse least = Allocate(kEqualizer).value();
  EXPECT_THAT(least.powers().shape(), ElementsAre(1, 4));
  const v1::ExitChart& chart = least.equalizer().charts(0);
  EXPECT_THAT(chart.decoder_output(), ElementsAre(0, 0.5, 1));
  EXPECT_NEAR(chart.equalizer_output(1), 0.52, 1e-9);
  EXPECT_EQ(chart.reached(), 0.5);
  EXPECT_NEAR(least.rate().bits(), 1, 1e-12);
  EXPECT_NEAR(least.equalizer().snr_db(), 10 * std::log10(least.total_power() / 4 * 1.25 / 2),
              1e-9);
}

TEST_F(Service, RefusesWhatAScenarioWouldIgnore) {
  EXPECT_THAT(Allocate(""), IsBadInput("one of parallel_channels, eigenmodes"));
  EXPECT_THAT(Design(StrCat(kStatistical, "receiver: RECEIVER_MMSE")),
              IsBadInput("receiver is set, but would have no effect on a statistical link"));
  EXPECT_THAT(Design(StrCat("align_phases: true relay { network ", kNetwork, "}")),
              IsBadInput("align_phases is set"));
  EXPECT_THAT(Measure(identity + "averaging: AVERAGING_ASYMPTOTIC"),
              IsBadInput("averaging is set"));
  EXPECT_THAT(Measure(StrCat(kStatistical, "averaging: AVERAGING_ASYMPTOTIC metric: METRIC_BICM")),
              IsBadInput("exact and gaussian"));
  EXPECT_THAT(Allocate(StrCat(kParallel, "seed: 1")), IsBadInput("seed is set"));
  EXPECT_THAT(Allocate(StrCat(kParallel, "method: POWER_METHOD_FULL_POWER")),
              IsBadInput("in this scenario it must be one of"));
  EXPECT_THAT(Allocate(StrCat(kEigenmodes, "eigenmodes { band { group_size: 2 } }")),
              IsBadInput("band.group_size is set"));
  EXPECT_THAT(Allocate(StrCat(kEqualizer, "turbo_equalizer { link { power: 1 } }")),
              IsBadInput("link.power is set"));
  EXPECT_THAT(Allocate("relay_network {}"), IsBadInput("direct is missing"));
}

}  // namespace
}  // namespace precoder::testing
