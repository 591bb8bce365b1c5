// Designs and regions for users who send to one receiver.

#include "core/design/multiuser/multiple_access.h"

#include <gtest/gtest.h>

#include <Eigen/LU>
#include <numeric>
#include <ranges>
#include <tuple>

#include "core/linalg/decompositions.h"
#include "core/linalg/modes.h"
#include "core/model/channel_models.h"
#include "core/region/uplink_region.h"
#include "core/runtime/pool.h"
#include "tests/support/links.h"
#include "tests/support/naive.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::Pointwise;

UplinkSpec SpecOf(const std::vector<Matrix>& channels, const Alphabet& modulation,
                  double power_db) {
  UplinkSpec spec;
  for (const Matrix& channel : channels) {
    spec.users.push_back({.channel = StackOf(channel),
                          .modulations = modulation,
                          .power = std::pow(10, power_db / 10)});
  }
  return spec;
}

UplinkBand Paper(const Alphabet& modulation, double snr_db) {
  return *UplinkBand::Create(SpecOf(PaperUsers(), modulation, snr_db));
}

UplinkDesign Design(const UplinkBand& band, const Weights& weights = {},
                    Method method = Method::kAuto, double tolerance = 0.002) {
  return MultipleAccessJob::Create(band, weights, std::nullopt,
                                   {.method = method, .tolerance = tolerance}, 1e13)
      .value()
      .Run()
      .value()[0];
}

Region RegionOf(const UplinkBand& band, const WeightSpec& weights, Method method = Method::kAuto,
                std::optional<MatrixStack> precoders = {}) {
  return UplinkRegionJob::Create(band, weights, std::move(precoders),
                                 {.method = method, .tolerance = 0.003}, 1e13)
      .value()
      .Run()
      .value();
}

double Dot(const Weights& weights, const std::vector<double>& bits) {
  return std::inner_product(weights.begin(), weights.end(), bits.begin(), 0.0);
}

TEST(MultipleAccess, ReproducesThePapersFigures) {
  EXPECT_NEAR(Design(Paper({Bpsk()}, 3)).rates.sum.bits, 2.999, 0.008);
  EXPECT_NEAR(Design(Paper({Bpsk()}, 11), {}, Method::kNone).rates.sum.bits, 2.956, 0.008);
  EXPECT_NEAR(Design(Paper({Bpsk()}, 5)).rates.sum.bits, 3.497, 0.008);
  EXPECT_NEAR(Design(Paper({Qpsk()}, 10)).rates.sum.bits, 6.52, 0.01);
  // With QPSK, 6 bits take about 5 dB more without precoding, and beams for Gaussian symbols stop
  // at 4.
  EXPECT_GT(Design(Paper({Qpsk()}, 9)).rates.sum.bits, 6);
  EXPECT_LT(Design(Paper({Qpsk()}, 13), {}, Method::kNone).rates.sum.bits, 6);
  EXPECT_NEAR(Design(Paper({Qpsk()}, 20), {}, Method::kWaterFilling).rates.sum.bits, 4, 0.001);

  using C = Complex;
  MatrixStack printed(2, 2, 2);
  printed[0] = Matrix{{C(1.22, -0.048), C(-0.21, 1.20)}, {C(0.12, -0.17), C(0.37, -0.10)}};
  printed[1] = Matrix{{C(-0.56, -0.81), C(0.66, -0.04)}, {C(0.44, 0.36), C(0.47, 1.10)}};
  // Rounded to two decimals, they are a shade over 5 dB.
  EXPECT_NEAR(RegionOf(Paper({Bpsk()}, 5.1), {}, Method::kAuto, printed).sum_rate, 3.458, 0.01);
}

TEST(MultipleAccess, IterativeWaterFillingFindsThePapersCovariances) {
  const Precoders best = Design(Paper({}, 20), {}, Method::kWaterFilling).found.precoders;
  const Complex j(0, 1);
  EXPECT_TRUE((100 * Gram(best[0].adjoint()))
                  .isApprox(Matrix{{98.63, 11.61 * j}, {-11.61 * j, 1.37}}, 1e-3));
  EXPECT_TRUE((100 * Gram(best[1].adjoint()))
                  .isApprox(Matrix{{2.64, -16.04 * j}, {16.04 * j, 97.36}}, 1e-3));
  EXPECT_EQ(best[0].col(1).norm(), 0);
}

// The problem is concave, so the duality gap, from the gradient's largest eigenvalue, bounds what
// any covariance could add.
TEST(MultipleAccess, WeightedCovariancesAreOptimalOnRandomChannels) {
  Random random(1);
  for (int trial = 0; trial < 30; ++trial) {
    std::vector<Matrix> channels;
    Weights weights;
    for (int user = 0; user < 2 + trial % 4; ++user) {
      channels.push_back(random.Gaussian(1 + trial % 5, 1 + (trial + user) % 3));
      weights.push_back(user == 0 ? 1.5 : std::floor(4 * random.Uniform()));
    }
    const UplinkBand band = *UplinkBand::Create(SpecOf(channels, {}, 10 * (trial % 6) - 20));
    const Uplink uplink = band.uplink(0);
    const UplinkDesign design = Design(band, weights, Method::kWaterFilling);
    EXPECT_TRUE(design.found.converged) << trial;

    const std::vector<int> order = OrderByWeight(weights);
    Matrix covariance = Matrix::Identity(channels[0].rows(), channels[0].rows());
    std::vector<Matrix> inverses;
    for (const int user : std::views::reverse(order)) {
      covariance += Gram(uplink[user].Precoded(design.found.precoders[user]).adjoint());
      inverses.insert(inverses.begin(), covariance.inverse());
    }
    Matrix inverse_sum = Matrix::Zero(covariance.rows(), covariance.rows());
    for (size_t place = 0; place < order.size(); ++place) {
      const int user = order[place];
      inverse_sum +=
          (weights[user] - (place > 0 ? weights[order[place - 1]] : 0)) * inverses[place];
      const Matrix channel = uplink[user].subcarriers[0];
      const Matrix gradient = channel.adjoint() * inverse_sum * channel;
      const Matrix& own = design.found.precoders[user];
      EXPECT_NEAR(own.squaredNorm(), 1, 1e-9);
      EXPECT_LE(
          FindSpectrum(gradient, false).values[0] - (own.adjoint() * gradient * own).trace().real(),
          1e-4 * design.rates.WeightedSum(weights))
          << trial;
    }
  }
}

TEST(MultipleAccess, TakesUsersOfAnySizeAndWeightsInAnyOrder) {
  Random random(2);
  UplinkSpec spec =
      SpecOf({random.Gaussian(3, 2), random.Gaussian(3, 1), random.Gaussian(3, 3)}, {Bpsk()}, 0);
  spec.users[1].modulations = {Psk(8)};
  spec.users[1].power = 3;
  spec.users[2].streams = 1;
  const UplinkBand band = *UplinkBand::Create(spec);
  const Uplink uplink = band.uplink(0);
  for (const Weights& weights : {Weights{1, 3, 2}, {2, 1, 2}, {0, 1, 0}}) {
    const UplinkDesign design = Design(band, weights);
    for (const Method baseline : {Method::kNone, Method::kWaterFilling}) {
      EXPECT_GT(design.rates.WeightedSum(weights),
                Design(band, weights, baseline).rates.WeightedSum(weights) - 0.01);
    }
    const int last = OrderByWeight(weights).back();
    const Precoders& best = design.found.precoders;
    EXPECT_NEAR(
        design.rates.bits[last],
        naive::Information(uplink[last].Precoded(best[last]), uplink[last].alphabet, 50'000).bits,
        0.02);
    for (const Matrix& own : best) EXPECT_LE(own.squaredNorm(), 1 + 1e-12);

    std::swap(spec.users[0], spec.users[2]);
    const Weights swapped(weights.rbegin(), weights.rend());
    EXPECT_NEAR(Design(*UplinkBand::Create(spec), swapped).rates.WeightedSum(swapped),
                design.rates.WeightedSum(weights), 0.03);
    std::swap(spec.users[0], spec.users[2]);
  }
}

// A user that is far stronger is decoded without fail, and leaves the other the channel to itself.
TEST(MultipleAccess, HearsAWeakUserBeneathAStrongOneAtAnyRatio) {
  const std::vector<Matrix> users = PaperUsers();
  const double alone = Design(*UplinkBand::Create(SpecOf({users[1]}, {Qpsk()}, 5))).rates.sum.bits;
  for (const double ratio : {1e4, 1e5, 1e6, 1e12}) {
    const UplinkBand band = *UplinkBand::Create(SpecOf({ratio * users[0], users[1]}, {Qpsk()}, 5));
    EXPECT_NEAR(Design(band).rates.sum.bits, 4 + alone, 0.02) << ratio;
  }
  const Matrix one = Matrix::Ones(1, 1);
  const UplinkBand tiers =
      *UplinkBand::Create(SpecOf({1e12 * one, 1e8 * one, 1e5 * one}, {Qpsk()}, 0));
  EXPECT_NEAR(Design(tiers, {}, Method::kNone).rates.sum.bits, 6, 0.001);
}

TEST(MultipleAccess, ABestEffortCutShortIsNoWorseThanTheDefault) {
  const UplinkBand band = Paper({Qpsk()}, 10);
  const DesignOptions options{
      .effort = Effort::kBest, .time_budget_seconds = 1e-6, .tolerance = 0.002};
  const auto job = MultipleAccessJob::Create(band, {}, std::nullopt, options, 1e13);
  EXPECT_GT(job.value().Run().value()[0].rates.sum.bits, Design(band).rates.sum.bits - 0.01);
}

// The best effort's search shares neither the rounds nor the estimator of the default's.
TEST(MultipleAccess, TheDefaultIsCloseToALongerSearch) {
  Random random(4);
  const DesignOptions longer{
      .effort = Effort::kBest, .restarts = 32, .samples = 8192, .tolerance = 0.001};
  double total_loss = 0;
  const std::tuple<Constellation, int, double> cases[] = {
      {Bpsk(), 2, 0}, {Qpsk(), 2, 0}, {Qpsk(), 2, 8}, {Psk(8), 1, 10}, {Qam(16), 1, 14}};
  for (const auto& [constellation, antennas, power_db] : cases) {
    const UplinkBand band = *UplinkBand::Create(SpecOf(
        {random.Gaussian(2, antennas), random.Gaussian(2, antennas)}, {constellation}, power_db));
    const auto job = MultipleAccessJob::Create(band, {}, std::nullopt, longer, 1e13);
    const double loss = job.value().Run().value()[0].rates.sum.bits -
                        Design(band, {}, Method::kAuto, 0.001).rates.sum.bits;
    EXPECT_LT(loss, 0.015) << constellation.name() << " at " << power_db;
    total_loss += loss;
  }
  EXPECT_LT(total_loss / std::size(cases), 0.004);
}

// To first order the rate is the received energy in nats, so each user beams on its strongest mode.
TEST(MultipleAccess, BeamformsAtLowSnr) {
  Random random(5);
  for (const double power_db : {-30, -35, -80}) {
    const UplinkBand band = *UplinkBand::Create(
        SpecOf({random.Gaussian(2, 2), random.Gaussian(2, 2)}, {Qpsk()}, power_db));
    const Uplink uplink = band.uplink(0);
    const Precoders precoders = Design(band).found.precoders;
    for (size_t user = 0; user < uplink.size(); ++user) {
      const double strongest = FindModes(Matrix(uplink[user].subcarriers[0])).gains[0];
      EXPECT_GT(uplink[user].Precoded(precoders[user]).norm(), 0.99 * strongest) << power_db;
    }
  }
}

TEST(MultipleAccess, ASubcarriersDesignIsTheSameAloneAndInABandOnAnyThreads) {
  UplinkSpec spec;
  for (const uint64_t seed : {1, 2}) {
    spec.users.push_back({.channel = *DrawChannel({.subcarriers = 4, .taps = 2, .seed = seed}),
                          .modulations = {Qpsk()}});
  }
  const auto job = MultipleAccessJob::Create(*UplinkBand::Create(spec), {}, std::nullopt,
                                             {.tolerance = 0.002}, 1e13);
  std::vector<UplinkDesign> together;
  Pool(3).Run([&] { together = job.value().Run().value(); });
  for (int subcarrier = 0; subcarrier < 4; ++subcarrier) {
    UplinkSpec one = spec;
    for (BandSpec& user : one.users) user.channel = StackOf(user.channel[subcarrier]);
    UplinkDesign alone;
    RunAlone([&] { alone = Design(*UplinkBand::Create(one)); });
    EXPECT_EQ(alone.found.precoders, together[subcarrier].found.precoders);
    EXPECT_EQ(alone.rates.bits, together[subcarrier].rates.bits);
  }
}

TEST(MultipleAccess, AUserOfNoWeightStillGetsWhatItCan) {
  const UplinkDesign alone = Design(Paper({Qpsk()}, 10), {1, 0});
  const UplinkDesign nearly = Design(Paper({Qpsk()}, 10), {1, 0.001});
  EXPECT_NEAR(alone.rates.bits[0], nearly.rates.bits[0], 0.01);
  EXPECT_NEAR(alone.rates.bits[1], nearly.rates.bits[1], 0.15);
  EXPECT_GT(alone.rates.bits[1], 2);
}

// On one antenna, two BPSK users are best in quadrature. Two 16QAM users reach 8 bits by
// superposition, one beneath the other.
TEST(MultipleAccess, TurnsAndBacksOffUsersOfOneAntenna) {
  const std::vector<Matrix> equal(2, Matrix::Ones(1, 1));
  EXPECT_NEAR(Design(*UplinkBand::Create(SpecOf(equal, {Bpsk()}, 0))).rates.sum.bits,
              2 * naive::BpskRate(1), 0.006);
  const UplinkDesign layered = Design(*UplinkBand::Create(SpecOf(equal, {Qam(16)}, 36)));
  EXPECT_GT(layered.rates.sum.bits, 7.99);
}

TEST(MultipleAccess, TakesClosedFormsForMoreUsersThanItCanSearch) {
  Random random(3);
  std::vector<Matrix> channels(6);
  for (Matrix& channel : channels) channel = random.Gaussian(6, 2);
  const UplinkBand band = *UplinkBand::Create(SpecOf(channels, {Qpsk()}, -6));
  const UplinkDesign design = Design(band, {}, Method::kAuto, 0.05);
  EXPECT_TRUE(design.found.unsearched);
  for (const Method baseline : {Method::kNone, Method::kWaterFilling}) {
    EXPECT_GT(design.rates.sum.bits, Design(band, {}, baseline, 0.05).rates.sum.bits);
  }
}

TEST(MultipleAccessRegion, IsAConvexHullThatItsPrecodersReach) {
  const UplinkBand band = Paper({Bpsk()}, 5);
  const Region region = RegionOf(band, {.points = 9});
  ASSERT_EQ(region.points.size(), 10);
  EXPECT_NEAR(region.sum_rate, 3.497, 0.01);
  for (size_t k = 1; k < region.points.size(); ++k) {
    const RegionPoint& point = region.points[k];
    EXPECT_LE(point.bits[0], region.points[k - 1].bits[0]);
    EXPECT_GE(point.bits[1], region.points[k - 1].bits[1]);
    for (const RegionPoint& other : region.points)
      EXPECT_LE(Dot(point.weights, other.bits), Dot(point.weights, point.bits) + 0.003);
    Polymatroid again(band.uplink(0), band.Load(point.precoders, 0),
                      {.tolerance = 0.003, .seed = 9});
    EXPECT_THAT(again.CornerOf(point.order, Cancellation::Never())->bits,
                Pointwise(DoubleNear(0.02), point.bits));
  }
  // Both ends of the sum-rate face.
  EXPECT_THAT(region.points[4].order, ElementsAre(1, 0));
  EXPECT_THAT(region.points[5].order, ElementsAre(0, 1));
  EXPECT_NEAR(Dot({1, 1}, region.points[4].bits), region.sum_rate, 1e-9);
  EXPECT_NEAR(Dot({1, 1}, region.points[5].bits), region.sum_rate, 1e-9);

  Region alone;
  Pool(1).Run([&] { alone = RegionOf(band, {.points = 9}); });
  for (size_t k = 0; k < region.points.size(); ++k)
    EXPECT_EQ(alone.points[k].bits, region.points[k].bits);
}

TEST(MultipleAccessRegion, OfScalarGaussianUsersIsTheTextbookPolymatroid) {
  const UplinkBand band =
      *UplinkBand::Create(SpecOf({Matrix{{1}}, Matrix{{2}}, Matrix{{Complex(0, 3)}}}, {}, 0));
  const Region fixed = RegionOf(band, {.given = {{1, 3, 2}}}, Method::kNone);
  ASSERT_EQ(fixed.bounds.size(), 7);
  for (const auto& [users, bits] : fixed.bounds) {
    double snr = 0;
    for (const int user : users) snr += (user + 1) * (user + 1);
    EXPECT_NEAR(bits, std::log2(1 + snr), 1e-12);
  }
  EXPECT_THAT(
      fixed.points[0].bits,
      Pointwise(DoubleNear(1e-12), {std::log2(15 / 14.0), std::log2(5), std::log2(14 / 5.0)}));

  const Region sampled = RegionOf(band, {.points = 12}, Method::kWaterFilling);
  ASSERT_EQ(sampled.points.size(), 12);
  EXPECT_NEAR(sampled.points[2].bits[1], std::log2(5), 1e-9);
  for (const RegionPoint& point : sampled.points)
    EXPECT_NEAR(Dot({1, 1, 1}, point.bits), std::log2(15), 1e-9);
}

TEST(MultipleAccess, NamesTheUserAtFault) {
  const auto create = [](const std::vector<Matrix>& channels) {
    return UplinkBand::Create(SpecOf(channels, {Qpsk()}, 0));
  };
  EXPECT_THAT(create({Matrix::Ones(2, 2), Matrix::Zero(2, 1)}),
              IsBadInput("user 1: channel is all zeros"));
  EXPECT_THAT(create({Matrix::Ones(2, 2), Matrix::Ones(3, 2)}),
              IsBadInput("user 1: channel has 3 receive antennas"));
  EXPECT_THAT(create({Matrix{{NAN}}}), IsBadInput("user 0: channel[0][0][0] is nan"));
  const auto job = [](const UplinkBand& band, const Weights& weights) {
    return MultipleAccessJob::Create(band, weights, std::nullopt, {}, 1e13);
  };
  EXPECT_THAT(job(Paper({Qpsk()}, 0), {1, -1}), IsBadInput("weights[1] is -1"));
  EXPECT_THAT(job(Paper({Qpsk()}, 0), {0, 0}), IsBadInput("all zeros"));
  EXPECT_THAT(job(Paper({}, 0), {}), IsBadInput("the method is water-filling"));
  EXPECT_THAT(job(*create(std::vector<Matrix>(20, Matrix::Ones(2, 2))), {}),
              IsTooLarge("40 streams"));
}

}  // namespace
}  // namespace precoder::testing
