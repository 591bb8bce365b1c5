#include "core/design/linear/linear_designer.h"

#include <gtest/gtest.h>

#include "core/design/atlas/builder/channels.h"
#include "core/design/search/block_search.h"
#include "core/information/estimators/linear_receiver.h"
#include "core/linalg/decompositions.h"
#include "tests/support/links.h"

namespace precoder::testing {
namespace {

std::vector<Alphabet> LinearAlphabets() {
  return {Alphabet(4, Bpsk()),        Alphabet(4, Qpsk()),  Alphabet(3, Qam(64)),
          Alphabet(2, Qam(4096)),     Alphabet(8, Qam(16)), {Qam(256), Qam(64), Qam(16), Qpsk()},
          {Qpsk(), Qam(1024), Psk(8)}};
}

BlockDesign LinearDesign(const BlockProblem& problem) {
  return LinearDesigner::Create(problem.alphabet, Cancellation::Never())
      ->Design(problem, problem.limits.total);
}

// By inverting the precoded channel, which the designer never does.
double EqualizedRate(const BlockProblem& problem, const Matrix& mixing) {
  return LinearReceiver::Create(problem.alphabet, Cancellation::Never())
      ->RateOf(problem.gains.asDiagonal() * mixing)
      .bits;
}

double SearchedRate(const BlockProblem& problem) {
  const Matrix start = Matrix::Identity(problem.size(), problem.size());
  return EqualizedRate(problem, SearchBlock(problem, {start}, {.random_starts = 6}, {})->point);
}

TEST(LinearDesigner, ReportsItsRateAndMatchesASearchOverAllMatrices) {
  Random random(1);
  for (const Alphabet& alphabet : LinearAlphabets()) {
    for (int draw = 0; draw < 25; ++draw) {
      const BlockProblem problem{DrawGains(std::ssize(alphabet), TotalBits(alphabet), random),
                                 alphabet, Receiver::kMmse};
      SCOPED_TRACE(::testing::Message() << Describe(alphabet) << ", " << problem.gains.transpose());
      const BlockDesign design = LinearDesign(problem);
      EXPECT_TRUE(design.converged);
      EXPECT_NEAR(design.mixing.squaredNorm(), 1, 1e-12);
      EXPECT_NEAR(design.bits, EqualizedRate(problem, design.mixing), 1e-8);
      EXPECT_NEAR(design.bits + design.shortfall, TotalBits(alphabet), 1e-9);
      EXPECT_GT(design.bits, SearchedRate(problem) - 0.02);
    }
  }
}

// A stream with its own copy of the table counts as another constellation, so no pool is screened.
TEST(AllocateMses, LosesNothingByScreeningThePools) {
  Random random(4);
  for (const Constellation& constellation : {Bpsk(), Qpsk(), Psk(8), Qam(16), Qam(1024)}) {
    const StreamRate& rate = *StreamRate::For(constellation);
    const StreamRate copy = rate;
    for (int draw = 0; draw < 1000; ++draw) {
      const int streams = 2 + draw % 7;
      const RealVector gains = DrawGains(streams, streams * rate.curve().total_bits, random);
      std::vector<double> inverse_gains;
      for (const double gain : gains) inverse_gains.push_back(std::min(1 / gain, 1e8));
      std::vector<const StreamRate*> rates(streams, &rate);
      const auto bits = [&] {
        const MseAllocation found = AllocateMses(inverse_gains, rates);
        double sum = 0;
        double power = 0;
        for (size_t rank = 0; rank < found.stream_mses.size(); ++rank) {
          sum += rate.curve().BitsAt(1 / found.stream_mses[rank] - 1);
          power += std::pow(inverse_gains[rank], 2) * (1 / found.mode_mses[rank] - 1);
        }
        // Each ends a little off the power, which the designer then scales away.
        return sum - (power - 1) * std::exp(found.marginal.log_value) / std::log(2);
      };
      const double screened = bits();
      rates.back() = &copy;
      ASSERT_GT(screened, bits() - 0.005) << constellation.name() << ", " << gains.transpose();
    }
  }
}

// Palomar, Cioffi and Lagunas: the lowest worst MSE is (sum of 1 / s_i)^2 / (P + sum of 1 / s_i^2),
// shared equally.
TEST(LinearDesigner, EqualizesTheMsesInSaturation) {
  for (const double scale : {30.0, 1e4}) {
    const BlockProblem problem{scale * RealVector{{4, 2, 1}}, Alphabet(3, Qpsk()), Receiver::kMmse};
    const Matrix root =
        RegularizedInverse(problem.gains.asDiagonal() * LinearDesign(problem).mixing);
    const RealVector inverse = problem.gains.cwiseInverse();
    const double mse = std::pow(inverse.sum(), 2) / (1 + inverse.squaredNorm()) / 3;
    EXPECT_TRUE(root.rowwise().squaredNorm().isApproxToConstant(mse, 1e-3)) << scale;
  }
}

TEST(LinearDesigner, MeetsItsPowerAtAnyScaleAndRank) {
  Random random(2);
  for (const Alphabet& alphabet : LinearAlphabets()) {
    for (int draw = 0; draw < 400; ++draw) {
      RealVector gains = RealVector::Zero(std::ssize(alphabet));
      gains[0] = draw % 20 == 0 ? 1e-140 : std::pow(10, 10 * random.Uniform() - 5);
      for (int mode = 1; mode < gains.size() && random.Uniform() < 0.9; ++mode) {
        gains[mode] = gains[mode - 1] * std::pow(10, -4 * std::pow(random.Uniform(), 3));
      }
      const BlockProblem problem{gains, alphabet, Receiver::kMmse, {.total = 3}};
      const BlockDesign design = LinearDesign(problem);
      ASSERT_NEAR(design.mixing.squaredNorm(), 3, 1e-9) << gains.transpose();
      Matrix one_stream = Matrix::Zero(gains.size(), gains.size());
      one_stream(0, 0) = std::sqrt(3);
      ASSERT_GE(design.bits, EqualizedRate(problem, one_stream) * (1 - 3e-3)) << gains.transpose();
    }
  }
}

TEST(LinearDesigner, KeepsCapsAndMatchesASearchUnderThem) {
  Random random(3);
  for (int draw = 0; draw < 20; ++draw) {
    const BlockProblem problem{DrawGains(4, 16, random),
                               Alphabet(4, Qam(16)),
                               Receiver::kMmse,
                               {.caps = Eigen::MatrixXd{{4, 0, 4, 0}, {0, 1.2, 0, 1.2}}}};
    const BlockDesign design = LinearDesign(problem);
    EXPECT_NEAR(problem.limits.Load(design.mixing.rowwise().squaredNorm()), 1, 1e-9);
    EXPECT_GT(design.bits, SearchedRate(problem) - 0.04) << problem.gains.transpose();
  }
}

}  // namespace
}  // namespace precoder::testing
