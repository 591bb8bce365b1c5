#include "core/linalg/modes.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>

#include "core/linalg/decompositions.h"
#include "tests/support/links.h"
#include "tests/support/simd_targets.h"

namespace precoder::testing {
namespace {

// U diag(gains) V^H, for random unitary U and V.
Matrix WithGains(int rx, int tx, const RealVector& gains, Random& random) {
  const Matrix left = FactorQr(random.Gaussian(rx, rx)).unitary.leftCols(gains.size());
  const Matrix right = FactorQr(random.Gaussian(tx, tx)).unitary.topRows(gains.size());
  return Matrix(left * gains.asDiagonal()).lazyProduct(right);
}

using ModesInLanes = EverySimdTarget;
INSTANTIATE_FOR_EVERY_SIMD_TARGET(ModesInLanes);

TEST_P(ModesInLanes, RecoverKnownSingularValuesAtAnyShapeAndScale) {
  Random random(1);
  for (const auto& [rx, tx] : {std::pair{1, 1},
                               {2, 2},
                               {5, 2},
                               {1, 2},
                               {2, 5},
                               {4, 4},
                               {9, 9},
                               {4, 64},
                               {64, 4},
                               {32, 32},
                               {33, 40},
                               {40, 33}}) {
    for (const double scale : {1e-250, 1.0, 1e250}) {
      RealVector expected = RealVector::Zero(tx);
      const int rank = std::min({rx, tx, 3});
      for (int i = 0; i < rank; ++i) expected[i] = std::pow(0.03, i);
      const Matrix h = WithGains(rx, tx, expected.head(rank), random);
      const Modes modes = FindModes(Matrix(scale * h));
      EXPECT_LT((modes.gains / scale - expected).norm(), 1e-12) << rx << " by " << tx;
      EXPECT_EQ((modes.gains.array() > 0).count(), rank);
      EXPECT_TRUE(Gram(modes.vectors).isIdentity(1e-10));
      const Matrix gram = expected.cwiseAbs2().cast<Complex>().asDiagonal();
      EXPECT_LT((Gram(h.lazyProduct(modes.vectors)) - gram).norm(), 1e-12);
    }
  }
}

// A Gram matrix would lose the weak modes, which lie below the square root of the precision.
TEST_P(ModesInLanes, StayAccurateOnIllConditionedAndDegenerateChannels) {
  Random random(2);
  for (const RealVector& gains :
       {RealVector{{1, 1e-3, 1e-9, 1e-10}}, RealVector{{1, 1, 1, 1}},
        RealVector{{1, 1e-8, 1e-8, 0}}, RealVector{{1 + 1e-9, 1, 1 - 1e-7, 0.5}}}) {
    for (int draw = 0; draw < 60; ++draw) {
      const auto [rx, tx] =
          std::array{std::pair{4, 4}, std::pair{4, 11}, std::pair{7, 4}}[draw % 3];
      const Matrix h = WithGains(rx, tx, gains, random);
      const Modes modes = FindModes(h, 4);
      ASSERT_LT((modes.gains - gains).norm(), 1e-14);
      ASSERT_TRUE(Gram(modes.vectors).isIdentity(1e-12));
      const RealVector measured = h.lazyProduct(modes.vectors).colwise().norm();
      ASSERT_LT((measured - gains).norm(), 1e-12);
    }
  }
}

TEST_P(ModesInLanes, HaveTheSameBitsInAnyCompany) {
  for (const auto& [rx, tx] : {std::pair{2, 2}, {4, 4}, {3, 8}, {6, 3}}) {
    // Some lanes are done at once, and wait for the others.
    MatrixStack band = RandomStack(19, rx, tx, 3);
    band[1].setZero();
    band[4].setIdentity();
    band[4](0, 1) = -0.0;
    band[6] = band[6].real().cast<Complex>().eval();
    band[9].row(1) = band[9].row(0);
    band[10] *= 1e200;
    ModeStack together;
    together.Decompose(band, tx);
    for (int k = 0; k < band.count(); ++k) {
      ModeStack alone;
      alone.Decompose(band, std::vector{k}, tx);
      Modes a;
      Modes b;
      together.Gather(k, 1, tx, a);
      alone.Gather(0, 1, tx, b);
      EXPECT_EQ(a.gains, b.gains);
      EXPECT_EQ(std::memcmp(a.vectors.data(), b.vectors.data(), tx * tx * sizeof(Complex)), 0) << k;
    }
  }
}

TEST(FindModes, KeepsThePhaseRuleAndGivesOnlyTheModesThatAreWanted) {
  Random random(5);
  for (const auto& [rx, tx] : {std::pair{4, 4}, {4, 32}, {34, 36}}) {
    const Matrix h = random.Gaussian(rx, tx);
    const Modes two = FindModes(h, 2);
    ASSERT_EQ(two.vectors.cols(), 2);
    EXPECT_TRUE(two.vectors.isApprox(FindModes(h).vectors.leftCols(2), 1e-12));
    // Eigen's eigenvectors of the Gram matrix, under the same rule.
    EXPECT_TRUE(two.vectors.isApprox(FindSpectrum(Gram(h), true).vectors.leftCols(2), 1e-9));
  }
}

TEST(FindModes, AGroupsModesAreThoseOfItsBlockDiagonalChannel) {
  const MatrixStack blocks = RandomStack(3, 3, 2, 2);
  Matrix whole = Matrix::Zero(9, 6);
  for (int k = 0; k < 3; ++k) whole.block(3 * k, 2 * k, 3, 2) = blocks[k];
  const Modes modes = FindModes(blocks, 6);
  EXPECT_TRUE(modes.gains.isApprox(FindModes(whole).gains));
  EXPECT_TRUE(Gram(whole.lazyProduct(modes.vectors))
                  .isApprox(Matrix(modes.gains.cwiseAbs2().asDiagonal())));
}

TEST(FindModes, VectorsIgnoreTheReceiversBasisAndFollowSmallChanges) {
  Random random(3);
  for (const auto& [rx, tx] : {std::pair{2, 2}, {4, 4}, {2, 5}}) {
    const Matrix h = random.Gaussian(rx, tx);
    const Matrix rotated =
        FactorQr(random.Gaussian(rx, rx)).unitary.lazyProduct(h) + 1e-6 * random.Gaussian(rx, tx);
    EXPECT_LT((FindModes(h).vectors - FindModes(rotated).vectors).norm(), 1e-4);
  }
}

TEST(FindModes, VectorsDoNotFlipWhenAnEntryChangesSign) {
  const auto vectors = [](double angle) {
    return FindModes(Matrix{{2 * std::cos(angle), 2 * std::sin(angle)},
                            {-std::sin(angle), std::cos(angle)}})
        .vectors;
  };
  for (int step = 0; step < 700; ++step)
    ASSERT_LT((vectors(0.01 * (step + 1)) - vectors(0.01 * step)).norm(), 0.03);
}

}  // namespace
}  // namespace precoder::testing
