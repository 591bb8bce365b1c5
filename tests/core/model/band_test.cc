// Bands: their checks, their groups, and the taps and models that they come from.

#include "core/model/band.h"

#include <gtest/gtest.h>

#include <numbers>

#include "core/model/channel_models.h"
#include "core/model/taps.h"
#include "tests/support/links.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using Lists = std::vector<std::vector<int>>;

Lists GroupsOf(BandSpec spec) {
  const Band band = *Band::Create(std::move(spec));
  Lists lists;
  for (int g = 0; g < band.groups().count(); ++g)
    lists.emplace_back(band.groups()[g].begin(), band.groups()[g].end());
  return lists;
}

TEST(Band, DealsUsedSubcarriersIntoGroups) {
  const MatrixStack h = RandomStack(8, 1, 1, 1);
  EXPECT_EQ(GroupsOf({.channel = h, .group_size = 2}), (Lists{{0, 4}, {1, 5}, {2, 6}, {3, 7}}));
  EXPECT_EQ(GroupsOf({.channel = h, .group_size = 3, .unused = {2, 2}}),
            (Lists{{0, 4, 7}, {1, 5}, {3, 6}}));
  EXPECT_EQ(
      GroupsOf({.channel = h, .group_size = 3, .grouping = Grouping::kAdjacent, .unused = {2}}),
      (Lists{{0, 1, 3}, {4, 5, 6}, {7}}));
  EXPECT_EQ(GroupsOf({.channel = h, .group_size = 9}), (Lists{{0, 1, 2, 3, 4, 5, 6, 7}}));
}

TEST(Band, PairsTheStrongestWithTheWeakest) {
  MatrixStack h(5, 1, 1);
  std::ranges::copy(std::vector<Complex>{2.0, 5.0, 3.0, 1.0, 4.0}, h.entries().begin());
  EXPECT_EQ(GroupsOf({.channel = h, .group_size = 2, .grouping = Grouping::kStrength}),
            (Lists{{1, 3}, {0, 4}, {2}}));
}

TEST(Band, AnSnrSetsTheNoiseFromTheUsedSubcarriersAtAnyScale) {
  for (const double scale : {1e-200, 1.0, 1e200}) {
    MatrixStack h(2, 2, 2);
    h[0] = scale * PaperH1();
    h[1].setConstant(NAN);
    const Band band = *Band::Create({.channel = h, .noise = SnrDb{10}, .unused = {1}});
    // P mean |H|^2 is 2 * 7/4.
    if (scale == 1) {
      EXPECT_DOUBLE_EQ(band.noise_variance(), 0.35);
    }
    EXPECT_TRUE(band.link(0).subcarriers[0].isApprox(PaperH1() * std::sqrt(2 / 0.35)));
  }
}

TEST(Band, LeavesAViewedChannelAsItIsAndOutlivesIt) {
  std::vector<Complex> entries = {1, NAN, Complex(0, 3)};
  const Band band = *Band::Create(
      {.channel = MatrixStack::View(3, 1, 1, entries.data()), .power = 4, .unused = {1}});
  EXPECT_EQ(entries[0], 1.0);
  EXPECT_TRUE(std::isnan(entries[1].real()));
  std::ranges::fill(entries, 7);
  EXPECT_TRUE(
      std::ranges::equal(band.subcarriers().entries(), std::vector<Complex>{2, 0, Complex(0, 6)}));
}

TEST(Band, RepeatsASubcarriersModulationsOverItsGroup) {
  const Band band = *Band::Create(
      {.channel = RandomStack(3, 2, 2, 1), .modulations = {Qam(16), Bpsk()}, .group_size = 2});
  EXPECT_EQ(band.link(0).alphabet, (Alphabet{Qam(16), Bpsk(), Qam(16), Bpsk()}));
  EXPECT_EQ(band.link(1).alphabet, (Alphabet{Qam(16), Bpsk()}));
}

TEST(Band, NamesWhatIsWrong) {
  const MatrixStack h = RandomStack(40, 2, 2, 1);
  MatrixStack broken = h;
  broken[37](1, 0) = INFINITY;
  EXPECT_THAT(Band::Create({.channel = broken}),
              IsBadInput("channel[37][1][0] is inf; entries must be finite"));
  EXPECT_THAT(Band::Create({.channel = h, .noise = NoiseVariance{0}}),
              IsBadInput("noise.variance is 0"));
  EXPECT_THAT(Band::Create({.channel = h, .noise = SnrDb{NAN}}), IsBadInput("noise.snr_db is nan"));
  EXPECT_THAT(Band::Create({.channel = MatrixStack(1, 2, 2), .noise = SnrDb{3}}),
              IsBadInput("all zeros"));
  EXPECT_THAT(Band::Create({.channel = h, .power = -1}), IsBadInput("power is -1"));
  EXPECT_THAT(Band::Create({.channel = h, .power_caps = {1, 2}}),
              IsBadInput("power_caps has 2 entries"));
  EXPECT_THAT(Band::Create({.channel = h, .power_caps = {NAN}}),
              IsBadInput("power_caps[0] is nan"));
  EXPECT_THAT(Band::Create({.channel = h, .group_size = 0}), IsBadInput("group_size is 0"));
  EXPECT_THAT(Band::Create({.channel = h, .group_size = 257}), IsTooLarge("512 antennas"));
  EXPECT_THAT(Band::Create({.channel = h, .unused = {3, 40}}), IsBadInput("unused[1] is 40"));
  EXPECT_THAT(Band::Create({.channel = RandomStack(1, 2, 2, 1), .unused = {0}}),
              IsBadInput("at least one"));
  EXPECT_THAT(Band::Create({.channel = h, .modulations = Alphabet(3, Qpsk())}),
              IsBadInput("modulations has 3 entries"));
}

TEST(FrequencyResponse, IsTheDirectTransform) {
  for (const int size : {1, 7, 12, 64}) {
    const MatrixStack taps = RandomStack(std::min(size, 5), 2, 3, 2);
    const MatrixStack band = *FrequencyResponse(taps, size);
    for (int k = 0; k < size; ++k) {
      Matrix expected = Matrix::Zero(2, 3);
      for (int l = 0; l < taps.count(); ++l)
        expected += taps[l] * std::polar(1.0, -2 * std::numbers::pi * k * l / size);
      EXPECT_TRUE(band[k].isApprox(expected, 1e-12));
    }
  }
  EXPECT_THAT(FrequencyResponse(RandomStack(5, 1, 1, 1), 4),
              IsBadInput("at least the number of taps, 5"));
  EXPECT_THAT(FrequencyResponse(RandomStack(5, 1, 1, 1), 999'983),
              IsTooLarge("large prime factor"));
  EXPECT_THAT(FrequencyResponse(RandomStack(5, 1, 1, 1), 4'000'000'000), IsTooLarge("limits"));
}

TEST(DrawChannel, HasKroneckerCorrelation) {
  const MatrixStack h = *DrawChannel(
      {.rx = 2, .tx = 3, .subcarriers = 40'000, .rx_correlation = 0.5, .tx_correlation = 0.9});
  Matrix with_first = Matrix::Zero(2, 3);
  for (int k = 0; k < h.count(); ++k) with_first += h[k] * (std::conj(h[k](0, 0)) / 40'000.0);
  EXPECT_LT((with_first - Matrix{{1, 0.9, 0.81}, {0.5, 0.45, 0.405}}).cwiseAbs().maxCoeff(), 0.02);
}

// The standards give 43, 357 and 991 ns, and the TDL profiles are scaled to what is asked for.
TEST(DrawChannel, ProfilesHaveUnitPowerAndTheirDelaySpread) {
  const std::vector<std::pair<const char*, double>> profiles = {
      {"epa", 43}, {"eva", 357}, {"etu", 991}, {"tdl-a", 300}, {"tdl-b", 300}, {"tdl-c", 300}};
  for (const auto& [profile, spread_ns] : profiles) {
    const MatrixStack h = *DrawChannel({.profile = profile,
                                        .rx = 150,
                                        .tx = 150,
                                        .subcarriers = 2,
                                        .subcarrier_spacing_hz = 1000});
    // Neighbouring subcarriers decorrelate as the square of their spacing times the delay spread.
    const double coherence =
        std::norm(h[0].reshaped().dot(h[1].reshaped())) / h[0].squaredNorm() / h[1].squaredNorm();
    EXPECT_NEAR(std::sqrt(1 - coherence) / (2 * std::numbers::pi * 1e-6), spread_ns,
                0.02 * spread_ns)
        << profile;
    EXPECT_NEAR(h[0].squaredNorm() / (150 * 150), 1, 0.03) << profile;
  }
}

TEST(DrawChannel, DependsOnItsSeedAndRefusesWhatDoesNotApply) {
  const auto first = [](uint64_t seed) {
    return DrawChannel({.subcarriers = 8, .taps = 3, .seed = seed})->entries()[0];
  };
  EXPECT_EQ(first(1), first(1));
  EXPECT_NE(first(1), first(2));
  EXPECT_THAT(DrawChannel({.profile = "tdl-z"}), IsBadInput("unknown"));
  EXPECT_THAT(DrawChannel({.profile = "epa", .delay_spread_ns = 30}), IsBadInput("only the TDL"));
  EXPECT_THAT(DrawChannel({.rx_correlation = 1.5}), IsBadInput("from -1 to 1"));
  EXPECT_THAT(DrawChannel({.rx = 512, .tx = 512, .subcarriers = 1024}), IsTooLarge("entries"));
}

}  // namespace
}  // namespace precoder::testing
