// A broadcast channel's capacity region, and its outage.

#include <gtest/gtest.h>

#include <cmath>

#include "core/region/downlink_region.h"
#include "core/region/outage.h"
#include "core/region/sum_rate_bound.h"
#include "core/runtime/pool.h"
#include "tests/support/links.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using enum BroadcastMethod;

Region RegionOf(const Matrix& channel, double power, const WeightSpec& weights = {},
                const std::vector<double>& noise = {1}) {
  return DownlinkRegionJob::Create(*DownlinkBand::Create({StackOf(channel)}, noise), power, weights,
                                   1e12)
      .value()
      .Run()
      .value();
}

Outage OutageOf(int users, int antennas, BroadcastMethod method, int draws = 200'000) {
  return OutageJob::Create({users, antennas, {{2}}, method, draws}, 1e12).value().Run().value();
}

// Uppal's eq. 3.14, with the power that its first branch leaves out.
double TwoUserSumCapacity(const Matrix& channel, double power) {
  const Matrix gram = Gram(channel.adjoint());
  const double a = gram(0, 0).real();
  const double b = gram(1, 1).real();
  const double determinant = a * b - std::norm(gram(0, 1));
  if (power * determinant <= std::abs(a - b)) return std::log2(1 + power * std::max(a, b));
  return std::log2((std::pow(power * determinant + a + b, 2) - 4 * std::norm(gram(0, 1))) /
                   (4 * determinant));
}

TEST(BroadcastRegion, HasTheTwoUserSumCapacityAndItsInverse) {
  Random random(1);
  for (int trial = 0; trial < 60; ++trial) {
    const Matrix channel = random.Gaussian(2, 1 + trial % 3);
    const double power = std::pow(10, trial % 8 - 3);
    const double capacity = TwoUserSumCapacity(channel, power);
    const Region region = RegionOf(channel, power, {.points = 1});
    EXPECT_NEAR(region.sum_rate / capacity, 1, 1e-7) << trial;
    for (const RegionPoint& end : region.points) {
      EXPECT_NEAR((end.bits[0] + end.bits[1]) / capacity, 1, 1e-7) << trial;
      EXPECT_NEAR(end.precoders[0].squaredNorm() / power, 1, 1e-9) << trial;
    }
    EXPECT_NEAR(SumRateBound(capacity).LeastPower(channel.adjoint()) / power, 1, 1e-3) << trial;
  }
}

// Eqs. 3.3 and 3.4.
TEST(BroadcastRegion, OfADegradedChannelIsSuperpositionAndBeatsTimeSharing) {
  const Region region = RegionOf(Matrix::Ones(2, 1), 58, {}, {10, 1});
  ASSERT_EQ(region.points.size(), 22);
  EXPECT_NEAR(region.points.front().bits[0], std::log2(6.8), 1e-9);
  EXPECT_NEAR(region.points.back().bits[1], std::log2(59), 1e-9);
  double most_time = 0;
  for (const RegionPoint& point : region.points) {
    const double inner = std::exp2(point.bits[1]) - 1;
    EXPECT_NEAR(point.bits[0], std::log2(1 + (58 - inner) / (inner + 10)), 1e-5);
    most_time = std::max(most_time, point.bits[0] / region.single_user_rates[0] +
                                        point.bits[1] / region.single_user_rates[1]);
  }
  EXPECT_GT(most_time, 1.2);
}

TEST(BroadcastRegion, NoPointOfManyUsersBeatsAnotherAtItsOwnWeights) {
  Random random(2);
  const Matrix channel = random.Gaussian(5, 3);
  const Region region = RegionOf(channel, 10, {.points = 40});
  EXPECT_TRUE(region.converged);
  const auto map = [](const std::vector<double>& list) { return RealVector::Map(list.data(), 5); };
  for (const RegionPoint& point : region.points) {
    for (const RegionPoint& other : region.points) {
      EXPECT_LE(map(point.weights).dot(map(other.bits) - map(point.bits)), 1e-7);
    }
  }
  EXPECT_NEAR(SumRateBound(region.sum_rate).LeastPower(channel.adjoint()), 10, 0.01);
}

// One user on one antenna needs 3 / |h|^2, and |h|^2 is exponential.
TEST(Outage, MeetsTheClosedFormOfOneUser) {
  const Outage outage = OutageOf(1, 1, kDuality);
  EXPECT_NEAR(outage.method.power_db, 10 * std::log10(-3 / std::log(0.98)),
              3 * outage.method.standard_error_db);
  EXPECT_NEAR(outage.method.standard_error_db, 10 / std::log(10) / std::sqrt(200'000 * 0.02), 0.02);
  EXPECT_NEAR(outage.sum_rate_bound.power_db, outage.method.power_db, 0.005);
  for (size_t k = 0; k < outage.powers_db.size(); ++k) {
    EXPECT_NEAR(outage.method.probabilities[k],
                -std::expm1(-3 / std::pow(10, outage.powers_db[k] / 10)), 0.004);
  }
}

TEST(Outage, ReproducesTheThesissLevels) {
  EXPECT_NEAR(OutageOf(3, 3, kDuality).method.power_db, 11.47, 0.1);
  EXPECT_NEAR(OutageOf(3, 3, kDirect).method.power_db, 11.69, 0.1);
  EXPECT_NEAR(OutageOf(3, 3, kZfDpc).method.power_db, 17.83, 0.3);
  EXPECT_NEAR(OutageOf(3, 3, kZf).method.power_db, 26.41, 0.3);
  EXPECT_NEAR(OutageOf(2, 2, kDuality).method.power_db, 14.24, 0.1);
  EXPECT_NEAR(OutageOf(2, 2, kZfDpc).method.power_db, 19.47, 0.3);
  EXPECT_NEAR(OutageOf(2, 2, kZf).method.power_db, 24.91, 0.3);
  // With three users on two antennas the closed form loses half a dB.
  EXPECT_NEAR(OutageOf(3, 2, kDirect).method.power_db - OutageOf(3, 2, kDuality).method.power_db,
              0.5, 0.1);
}

TEST(Outage, IsTheSameOnOneThreadAndSaysWhatIsWrong) {
  Outage alone;
  Pool(1).Run([&] { alone = OutageOf(4, 3, kDuality, 2000); });
  EXPECT_EQ(alone.method.probabilities, OutageOf(4, 3, kDuality, 2000).method.probabilities);
  EXPECT_THAT(OutageJob::Create({3, 2, {{2}}, kZf}, 1e12),
              IsBadInput("zero-forcing cannot serve 3 users"));
  EXPECT_THAT(OutageJob::Create({2, 2, {{2}}, kDuality, 100}, 1e12),
              IsBadInput("use at least 500"));
  EXPECT_THAT(OutageJob::Create({64, 64, {{2}}}, 1e12), IsTooLarge("fewer draws"));
}

}  // namespace
}  // namespace precoder::testing
