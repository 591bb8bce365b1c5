#include <gtest/gtest.h>

#include <cmath>

#include <atomic>
#include "core/design/search/power_limits.h"
#include "core/linalg/random.h"

#include "core/optimize/ascent.h"
#include "core/optimize/equal_marginals.h"
#include "core/optimize/interior_point.h"
#include "core/optimize/root.h"
#include "core/optimize/share.h"
#include "core/optimize/spheres.h"
#include "core/power/water_filling.h"

namespace precoder {
namespace {

// Its maximum on the unit sphere is the largest weight.
double RayleighQuotient(const Matrix& x, Matrix* gradient) {
  const RealVector weights = RealVector::LinSpaced(x.rows(), 1, 5);
  *gradient = 2 * weights.asDiagonal() * x;
  return weights.dot(x.col(0).cwiseAbs2());
}

TEST(Ascend, FindsTheTopEigenvalueAndSoonerWithMemory) {
  const Matrix start = Random(1).Gaussian(30, 1);
  const Manifold sphere = PowerLimits().Boundary(RealVector::Ones(30));
  const Ascent lbfgs =
      Ascend(RayleighQuotient, sphere, start, {.max_iterations = 999, .tolerance = 1e-12});
  const Ascent steepest = Ascend(RayleighQuotient, sphere, start,
                                 {.max_iterations = 999, .memory = 0, .tolerance = 1e-12});
  EXPECT_TRUE(lbfgs.converged);
  EXPECT_NEAR(lbfgs.value, 5, 1e-9);
  EXPECT_NEAR(steepest.value, 5, 1e-7);
  EXPECT_LT(lbfgs.iterations, steepest.iterations);
}

TEST(Ascend, FollowsGradientsThroughNoisyValues) {
  Random random(1);
  const Matrix start = random.Gaussian(30, 1);
  const auto noisy = [&](const Matrix& x, Matrix* gradient) {
    return RayleighQuotient(x, gradient) + 0.01 * random.Uniform();
  };
  const Ascent ascent = Ascend(noisy, ProductOfSpheres({1}), start,
                               {.max_iterations = 999, .tolerance = 1e-12, .value_noise = 0.01});
  Matrix gradient;
  EXPECT_NEAR(RayleighQuotient(ascent.point, &gradient), 5, 1e-9);
  EXPECT_TRUE(ascent.converged);
}

// The first step, of about 0.05 radians, clears a peak and the valley behind it, and lands lower on
// a rising slope. The gradients at its ends alone would call that a gain.
TEST(Ascend, DoesNotTrustGradientsAcrossAValley) {
  const auto ripples = [](const Matrix& x, Matrix* gradient) {
    const double phase = 110 * std::arg(x(0, 0)) - 0.1;
    *gradient = Complex(0, -110 * std::sin(phase)) * x;
    return std::cos(phase);
  };
  const Ascent ascent = Ascend(ripples, ProductOfSpheres({1}), Matrix::Ones(1, 1),
                               {.max_iterations = 1, .value_noise = 0.001});
  EXPECT_GT(ascent.value, std::cos(0.1) - 0.001);
}

TEST(Ascend, SaysWhenItWasStopped) {
  const Matrix start = Random(1).Gaussian(30, 1);
  const Manifold sphere = PowerLimits().Boundary(RealVector::Ones(30));
  const Ascent limited = Ascend(RayleighQuotient, sphere, start, {.max_iterations = 2});
  EXPECT_FALSE(limited.converged);
  EXPECT_EQ(limited.iterations, 2);
  const Ascent stopped =
      Ascend(RayleighQuotient, sphere, start, {.should_stop = [] { return true; }});
  EXPECT_FALSE(stopped.converged);
  EXPECT_TRUE(stopped.point.isApprox(start.normalized()));
}

TEST(Ascend, HasNotConvergedWhereItsGradientFails) {
  const Matrix start = Random(1).Gaussian(30, 1);
  const Manifold sphere = PowerLimits().Boundary(RealVector::Ones(30));
  for (const double factor : {-1.0, static_cast<double>(NAN)}) {
    const auto misleading = [&](const Matrix& x, Matrix* gradient) {
      const double value = RayleighQuotient(x, gradient);
      *gradient *= factor;
      return value;
    };
    const Ascent ascent = Ascend(misleading, sphere, start, {});
    EXPECT_FALSE(ascent.converged) << factor;
    EXPECT_TRUE(ascent.point.isApprox(start.normalized()));
  }
}

TEST(WaterFill, MatchesAHandWorkedCaseAndTheLimits) {
  // Floors 1/4, 1 and 4 under a level of 2.
  EXPECT_TRUE(WaterFill(RealVector{{2, 1, 0.5}}, 2.75).isApprox(RealVector{{1.75, 1, 0}}));
  EXPECT_EQ(WaterFill(RealVector{{2e-200, 1e-200}}, 3), (RealVector{{3, 0}}));
  EXPECT_EQ(WaterFill(RealVector{{2e200, 1e200, 0}}, 3), (RealVector{{1.5, 1.5, 0}}));
  EXPECT_EQ(WaterFill(RealVector::Zero(2), 3), (RealVector{{1.5, 1.5}}));
}

TEST(ShareBudget, IsWaterFillingForLogarithms) {
  for (const double budget : {0.01, 3.0, 400.0}) {
    const RealVector gains = RealVector::LinSpaced(50, 4, 0.1);
    const auto utility = [&](int i, double power) {
      return std::log1p(gains[i] * gains[i] * power);
    };
    const std::vector<double> shares = *ShareBudget(50, budget, utility, Cancellation::Never());
    const RealVector expected = WaterFill(gains, budget);
    for (int i = 0; i < 50; ++i) EXPECT_NEAR(shares[i], expected[i], 0.005 * expected[0]);
  }
}

TEST(ShareBudget, ConcentratesWhereUtilityIsConvexAndSpendsAllWhereItIsFlat) {
  const auto convex = [](int i, double amount) { return (1 + i) * amount * amount; };
  EXPECT_EQ(*ShareBudget(3, 6, convex, Cancellation::Never()), (std::vector<double>{0, 0, 6}));
  const auto flat = [](int, double) { return 1.0; };
  EXPECT_EQ(*ShareBudget(3, 6, flat, Cancellation::Never()), (std::vector<double>{2, 2, 2}));
}

TEST(EqualizeMarginals, IsWaterFillingForLogarithmsInAFewEvaluations) {
  for (const double budget : {1e-9, 0.01, 3.0, 400.0}) {
    const RealVector gains = RealVector::LinSpaced(50, 4, 0.1);
    std::atomic<int> evaluations = 0;
    const auto marginal = [&](int i, double power) {
      ++evaluations;
      const double snr = gains[i] * gains[i] * power;
      return Marginal{std::log(gains[i] * gains[i] / (1 + snr)), snr / (1 + snr)};
    };
    std::vector<double> shares(50);
    ASSERT_TRUE(EqualizeMarginals(budget, marginal, Cancellation::Never(), shares).ok());
    const RealVector expected = WaterFill(gains, budget);
    for (int i = 0; i < 50; ++i) {
      EXPECT_NEAR(shares[i], expected[i], 0.001 * expected[0]);
      EXPECT_EQ(shares[i] == 0, expected[i] == 0);
    }
    EXPECT_LE(evaluations, 5 * 50);
  }
}

// The utilities are -exp(-rate p). Deep in saturation they are equal at the optimum.
TEST(EqualizeMarginals, SharesInSaturationAndSpendsAllWhereNothingIsOfUse) {
  const double rates[] = {1e4, 1e7, 0};
  const auto saturating = [&](int i, double amount) {
    return Marginal{std::log(rates[i]) - rates[i] * amount, rates[i] * amount};
  };
  std::vector<double> shares(3);
  ASSERT_TRUE(EqualizeMarginals(1, saturating, Cancellation::Never(), shares).ok());
  EXPECT_NEAR(shares[1], (1e4 + std::log(1e3)) / (1e4 + 1e7), 1e-8);
  EXPECT_EQ(shares[2], 0);
  const auto useless = [](int, double) { return Marginal{-INFINITY, 0}; };
  ASSERT_TRUE(EqualizeMarginals(6, useless, Cancellation::Never(), shares).ok());
  EXPECT_EQ(shares, (std::vector<double>{2, 2, 2}));
}

TEST(ProductOfSpheres, EachBlockHasItsOwnConstraint) {
  const Ascent best = Ascend(
      [](const Matrix& x, Matrix* gradient) {
        *gradient = Matrix{{3, 4, Complex(0, 2)}};
        return (3.0 * x(0) + 4.0 * x(1)).real() + 2 * x(2).imag();
      },
      ProductOfSpheres({2, 1}), Matrix::Ones(1, 3), {.tolerance = 1e-12});
  EXPECT_NEAR(best.value, 5 + 2, 1e-9);
}

TEST(Root, IsFoundAtAnyScaleAndAcrossAJump) {
  for (const double root : {1e-40, 0.3, 7.0, 1e40}) {
    const auto rising = [&](double x) { return std::log1p(x / root) - std::log(2); };
    EXPECT_NEAR(FindPositiveRoot(rising, rising(0), 1e99, 1e-12).high / root, 1, 1e-11);
  }
  const Bracket jump = FindPositiveRoot([](double x) { return x < 3 ? -1 : 1; }, -1, 9, 1e-9);
  EXPECT_LT(jump.low, 3);
  EXPECT_NEAR(jump.high, 3, 1e-8);
  EXPECT_EQ(FindPositiveRoot([](double) { return -1; }, -1, 50, 1e-9).low, 50);
}

// The least power for a Gaussian rate is water-filling: a level of 2 leaves the last channel dry.
TEST(LeastTotal, FindsTheWaterLevel) {
  const Eigen::Array3d gains(4, 1, 0.25);
  const auto rate = [&](const RealVector& x, bool, Constraints& result) {
    const Eigen::Array3d slopes = gains / (1 + gains * x.array());
    result = {RealVector::Constant(1, (gains * x.array()).log1p().sum() - std::log(8 * 2)), slopes,
              slopes.square()};
  };
  const LeastTotal least =
      *MinimizeTotal(rate, RealVector::Constant(3, 50), 1e-8, Cancellation::Never());
  EXPECT_TRUE(least.converged);
  EXPECT_NEAR(least.x[0], 1.75, 1e-6);
  EXPECT_NEAR(least.x[1], 1, 1e-6);
  EXPECT_EQ(least.sparse[2], 0);
}

}  // namespace
}  // namespace precoder
