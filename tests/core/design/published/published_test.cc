// The methods of Zheng, Wang, Zeng and Xiao and of Zeng, Zheng, Wang and Lu.

#include <gtest/gtest.h>

#include <numbers>

#include "core/design/published/diversity.h"
#include "core/design/published/grid.h"
#include "core/information/estimators/bound_loss.h"
#include "core/information/estimators/closed_forms.h"
#include "core/linalg/modes.h"
#include "tests/support/designs.h"
#include "tests/support/naive.h"

namespace precoder::testing {
namespace {

constexpr Method kPublished[] = {Method::kNone,         Method::kDiagonalize, Method::kWaterFilling,
                                 Method::kMaxDiversity, Method::kGrid,        Method::kTwoStep,
                                 Method::kTwoStepBound, Method::kGradient};

TEST(Diversity, MatricesAreThoseOfEquations21And22) {
  const auto printed = [](double turn) {
    const Complex root = std::polar(1.0, std::numbers::pi * turn);
    return Matrix(Matrix{{1, root}, {1, -root}} / std::sqrt(2));
  };
  EXPECT_TRUE(ModulationDiversityMatrix(Alphabet(2, Bpsk())).isApprox(printed(0.5)));
  EXPECT_TRUE(ModulationDiversityMatrix(Alphabet(2, Qam(16))).isApprox(printed(0.25)));
  EXPECT_TRUE(ModulationDiversityMatrix(Alphabet(2, Psk(8))).isApprox(printed(0.125)));
  EXPECT_TRUE(Gram(DiversityMatrix(5, 0.5)).isIdentity(1e-12));
}

TEST(Published, Table3PutsAllPowerOnTheStrongMode) {
  const Link link = LinkAtSnr(PaperH1(), Qpsk(), 3);
  const Matrix to_modes = FindModes(PaperH1()).vectors.adjoint();
  const Matrix grid = to_modes.lazyProduct(DesignFor(link, {.method = Method::kGrid}).precoder);
  EXPECT_TRUE(grid.cwiseAbs2().isApprox(Eigen::MatrixXd{{0.5, 0.5}, {0, 0}}));
  const Matrix water =
      to_modes.lazyProduct(DesignFor(link, {.method = Method::kWaterFilling}).precoder);
  EXPECT_TRUE(water.cwiseAbs2().isApprox(Eigen::MatrixXd{{1, 0}, {0, 0}}));
}

// Figure 2b, recomputed with an independent implementation; 7.53 is the best rate known.
TEST(Published, RatesOnTheFourByFourChannelAtTenDb) {
  const Link link = LinkAtSnr(PaperH2(), Qpsk(), 10);
  EXPECT_NEAR(TrueRateOf(link, Method::kNone), 6.64, 0.015);
  EXPECT_NEAR(TrueRateOf(link, Method::kWaterFilling), 4.13, 0.015);
  EXPECT_NEAR(TrueRateOf(link, Method::kMaxDiversity), 6.79, 0.015);
  EXPECT_NEAR(TrueRateOf(link, Method::kGrid), 7.25, 0.015);
  EXPECT_NEAR(TrueRateOf(link, Method::kTwoStep), 7.53, 0.03);
  EXPECT_GT(TrueRateOf(link, Method::kTwoStepBound), 7.4);
  EXPECT_GT(TrueRateOf(link, Method::kGradient), 7.0);
}

// The relay example's effective channel, over two slots: 0.52 bit a slot, 68% above no precoding.
TEST(Published, TwoStepReachesTheRelayExamplesRate) {
  const double relay = std::sqrt(1.0 / 3);
  const double whiten = 1 / std::hypot(1, 0.9 * relay);
  const Matrix h{{0.4, 0}, {Complex(0, -whiten * relay * 1.2 * 0.9), whiten * 0.4}};
  const Link link = LinkOf(std::sqrt(2) * h, Bpsk());
  EXPECT_NEAR(TrueRateOf(link, Method::kTwoStep) / 2, 0.521, 0.004);
  EXPECT_NEAR(TrueRateOf(link, Method::kNone) / 2, 0.313, 0.004);
}

// The least logarithm of the bound's loss, by exhaustive search of the grid.
double TryEveryCandidate(const RealVector& gains, const Alphabet& alphabet, int levels) {
  const auto evaluator = BoundLossEvaluator::Create(alphabet, Precision::kDouble);
  double least = INFINITY;
  RealVector amplitudes(gains.size());
  for (int candidate = 1; candidate < std::pow(levels + 1, gains.size()); ++candidate) {
    for (int i = 0, rest = candidate; i < gains.size(); ++i, rest /= levels + 1)
      amplitudes[i] = rest % (levels + 1);
    const Matrix a = gains.cwiseProduct(amplitudes.normalized()).asDiagonal() *
                     ModulationDiversityMatrix(alphabet);
    least = std::min(least, evaluator->Evaluate(a).log_value());
  }
  return least;
}

TEST(Grid, FindsExactlyTheOptimumOfTryingEveryCandidate) {
  Random random(1);
  const std::vector<std::pair<Alphabet, int>> cases = {
      {Alphabet(4, Qpsk()), 4}, {Alphabet(3, Qpsk()), 7}, {Alphabet(2, Qam(16)), 20},
      {Alphabet(5, Bpsk()), 2}, {Alphabet(3, Psk(8)), 3}, {{Lopsided(), Qam(16), Bpsk()}, 4}};
  for (const auto& [alphabet, levels] : cases) {
    const int size = static_cast<int>(alphabet.size());
    for (int draw = 0; draw < 80; ++draw) {
      RealVector gains = FindModes(random.Gaussian(size, size)).gains;
      if (draw % 5 == 1) gains = gains.array().pow(3);
      if (draw % 5 == 2) gains[size - 1] = 0;
      if (draw % 10 == 3) gains.setOnes();
      gains *= std::pow(10, -2.5 + 5.5 * random.Uniform());
      const Matrix mixing = SearchGrid(gains, alphabet, levels, Cancellation::Never())->mixing;
      const double expected = TryEveryCandidate(gains, alphabet, levels);
      ASSERT_NEAR(naive::LogBoundLoss(gains.asDiagonal() * mixing, alphabet), expected,
                  1e-10 * (1 + gains.squaredNorm()))
          << Describe(alphabet) << " with gains " << gains.transpose();
    }
  }
}

TEST(Grid, EvaluatesFewOfItsCandidatesAtAnySnr) {
  Random random(2);
  for (const double snr_db : {-30, -5, 5, 15, 30, 60}) {
    int64_t evaluations = 0;
    for (int draw = 0; draw < 20; ++draw) {
      evaluations +=
          DesignFor(LinkAtSnr(random.Gaussian(4, 4), Qpsk(), snr_db), {.method = Method::kGrid})
              .iterations;
    }
    EXPECT_LT(evaluations / 20, 30) << snr_db;
  }
}

TEST(TwoStep, IsNeverBelowTheGridOnItsOwnMeasure) {
  Random random(3);
  for (int draw = 0; draw < 8; ++draw) {
    const Link link = LinkAtSnr(random.Gaussian(3, 3), Qpsk(), -6 + 3 * draw);
    const auto bound = [&](Method method) {
      return *LowerBound(link.Precoded(DesignFor(link, {.method = method}).precoder),
                         link.alphabet);
    };
    EXPECT_GE(bound(Method::kTwoStepBound), bound(Method::kGrid) - 1e-3);
    EXPECT_GE(TrueRateOf(link, Method::kTwoStep), TrueRateOf(link, Method::kGrid) - 0.01);
  }
}

TEST(TwoStep, SaysWhenItRanOutOfIterations) {
  const Link link = LinkAtSnr(PaperH2(), Qpsk(), 10);
  const Design cut =
      DesignFor(link, {.method = Method::kTwoStepBound, .restarts = 0, .max_iterations = 3});
  EXPECT_FALSE(cut.converged);
  EXPECT_EQ(cut.iterations, 3);
  EXPECT_TRUE(DesignFor(link, {.method = Method::kTwoStepBound}).converged);
}

TEST(Published, EveryMethodSpendsItsPowerOnAnyChannel) {
  Random random(4);
  const Matrix h = random.Gaussian(2, 2);
  for (const Matrix& channel :
       {Matrix(Matrix::Zero(2, 2)), Matrix(Matrix::Ones(3, 3)), Matrix{{1, 0}, {2, 0}},
        Matrix(1e-200 * h), Matrix(1e-9 * h), Matrix(1e9 * h), Matrix(1e200 * h),
        random.Gaussian(1, 3), random.Gaussian(5, 1)}) {
    for (const Method method : kPublished) {
      const Design design =
          DesignFor(LinkOf(channel, Qpsk()), {.method = method, .restarts = 1, .samples = 512});
      EXPECT_NEAR(design.precoder.squaredNorm(), 1, 1e-9) << NameOf(method) << " on\n" << channel;
    }
  }
}

}  // namespace
}  // namespace precoder::testing
