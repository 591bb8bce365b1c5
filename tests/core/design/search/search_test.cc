#include <gtest/gtest.h>

#include "core/design/atlas/mode_powers.h"
#include "core/design/search/block_layout.h"
#include "core/design/search/block_plan.h"
#include "core/design/search/searched_shapes.h"
#include "core/design/search/share_power.h"
#include "core/design/search/stochastic_search.h"
#include "core/information/curves/rate_curve.h"
#include "core/optimize/share.h"
#include "core/power/water_filling.h"
#include "tests/support/designs.h"

namespace precoder::testing {
namespace {

// The atlas's pairs of 16QAM came from L-BFGS on enumerated samples.
TEST(StochasticSearch, FindsWhatTheDeterministicSearchFound) {
  for (const RealVector& gains : {RealVector{{12, 5}}, RealVector{{16, 0}}}) {
    const Link link = LinkOf(gains.cast<Complex>().asDiagonal(), Qam(16));
    const SearchResult found = *SearchStochastically(
        {gains, link.alphabet}, {Matrix::Identity(2, 2)}, {.samples = 16384}, {});
    EXPECT_TRUE(found.converged);
    EXPECT_NEAR(found.point.squaredNorm(), 1, 1e-9);
    EXPECT_NEAR(TrueRate(link, found.point), DesignFor(link).rate->bits, 0.03);
  }
}

TEST(StochasticSearch, KeepsCapsAndSaysWhenItsStepsRanOut) {
  const BlockProblem problem{RealVector{{60, 30, 9}},
                             Alphabet(3, Qam(256)),
                             Receiver::kJoint,
                             {.caps = Eigen::MatrixXd{{8, 0, 0}}}};
  const SearchResult found = *SearchStochastically(problem, {Matrix::Identity(3, 3)},
                                                   {.random_starts = 1, .max_iterations = 20}, {});
  EXPECT_FALSE(found.converged);
  EXPECT_NEAR(problem.limits.Load(found.point.rowwise().squaredNorm()), 1, 1e-9);
  EXPECT_GT(found.level, found.start_level);
}

// Gaussian symbols have the slopes s / (1 + s), and their optimum is water-filling.
TEST(ModePowers, WaterFillForGaussianSymbols) {
  constexpr int kKnots = MeasuredCurve::kKnots;
  const Eigen::Array3d energies(0.9, 0.08, 0.02);
  MeasuredCurve curve{.log_slopes = Eigen::MatrixXf(3, kKnots)};
  for (int knot = 0; knot < kKnots; ++knot) {
    const Eigen::Array3d snrs = energies * RateCurve::KnotGain(knot, kKnots);
    curve.log_slopes.col(knot) = (snrs / (1 + snrs)).log().cast<float>();
  }
  const Eigen::Array3d shares(0.27, 0.45, 0.28);
  const Eigen::Array3d snrs = 200 * energies;
  const Eigen::Array3d best = WaterFill((snrs / shares).sqrt(), 1);
  const ModePowers fitted = FitModePowers(curve, 200, PerMode(shares[0], shares[1], shares[2], 0));
  EXPECT_TRUE((shares * fitted.factors.head(3).cast<double>()).isApprox(best, 0.02));
  EXPECT_NEAR(fitted.bits_gained, ((1 + snrs / shares * best) / (1 + snrs)).log2().sum(), 0.002);
}

TEST(SearchedShapes, AreSharedByChannelsThatAreAlikeAndNotKeptWhenCancelled) {
  const auto shapes_for = [](double weaker, const Cancellation& cancellation) {
    return FindSearchedShape({RealVector{{4, weaker}}, Alphabet(2, Lopsided())}, 7, cancellation);
  };
  Cancellation cancelled;
  cancelled.Cancel();
  EXPECT_TRUE(absl::IsCancelled(shapes_for(2, cancelled).status()));
  const auto first = shapes_for(2, Cancellation::Never())->shapes;
  EXPECT_EQ(shapes_for(2.1, Cancellation::Never())->shapes, first);
  EXPECT_NE(shapes_for(1, Cancellation::Never())->shapes, first);
}

// With one mode, the second stream fits between the first's points, which are a sixth of its width.
TEST(SearchedShapes, LayerTheStreamsWhereOnlyOneModeHasGain) {
  const Link link = LinkOf(Matrix{{31, 0}, {0, 0}}, Qam(32));
  const Matrix layered = Matrix{{6, 1}, {0, 0}}.normalized();
  const double layered_bits =
      EstimateInformation(link.Precoded(layered), link.alphabet, {.receiver = Receiver::kBicm})
          ->rate.bits;
  EXPECT_GT(DesignFor(link, {.receiver = Receiver::kBicm}).rate->bits, layered_bits - 0.1);
}

// ShareBudget samples the rates themselves, on ever finer grids, and copes with their convex parts.
TEST(SharePower, ReachesTheRateOfASearchThatUsesNoSlopes) {
  Random random(4);
  for (const Receiver receiver : {Receiver::kJoint, Receiver::kBicm, Receiver::kMmse}) {
    for (int draw = 0; draw < 24; ++draw) {
      const Constellation constellation = std::array{Qpsk(), Qam(16), Qam(256)}[draw % 3];
      const Link link = LinkAtSnr(random.Gaussian(draw % 4 == 0 ? 13 : 16, 16), constellation,
                                  -15 + 50 * random.Uniform());
      const DesignOptions options{.receiver = receiver, .block_size = 1 << (draw / 3 % 3)};
      const std::vector<PlannedBlock> blocks =
          PlanBlocks(link, options, Cancellation::Never())->blocks;
      const auto bits_at = [&](int b, double power) { return blocks[b].RateAt(power).bits; };
      const std::vector<double> searched =
          *ShareBudget(std::ssize(blocks), 1, bits_at, Cancellation::Never());
      double power = 0;
      double loss = 0;
      for (int b = 0; b < blocks.size(); ++b) {
        power += blocks[b].problem.limits.total;
        loss += bits_at(b, searched[b]) - bits_at(b, blocks[b].problem.limits.total);
      }
      EXPECT_NEAR(power, 1, 1e-12);
      EXPECT_LT(loss / link.streams, 0.002) << NameOf(receiver) << ", draw " << draw;
    }
  }
}

TEST(BlockLayout, MixesNoMoreBitsThanItIsAllowed) {
  const auto size = [](const Alphabet& alphabet, const DesignOptions& options) {
    Link link = LinkOf(Matrix::Identity(std::ssize(alphabet), std::ssize(alphabet)), Qpsk());
    link.alphabet = alphabet;
    return BlockLayout::For(link, options).ranks[0].size();
  };
  EXPECT_EQ(size(Alphabet(4, Qam(64)), {}), 4);
  EXPECT_EQ(size(Alphabet(4, Qam(64)), {.max_block_bits = 16}), 2);
  EXPECT_EQ(size(Alphabet(4, Qam(16)), {.max_block_bits = 16}), 4);
  EXPECT_EQ(size(Alphabet(4, Qam(1024)), {.max_block_bits = 5}), 1);
  EXPECT_EQ(size({Qam(1024), Qpsk()}, {.max_block_bits = 12}), 2);
  EXPECT_EQ(size(Alphabet(16, Qpsk()), {.receiver = Receiver::kMmse}), 16);
  EXPECT_EQ(size(Alphabet(16, Qpsk()), {.receiver = Receiver::kMmse, .max_block_bits = 16}), 8);
}

}  // namespace
}  // namespace precoder::testing
