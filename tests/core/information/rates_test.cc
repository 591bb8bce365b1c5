#include <gtest/gtest.h>

#include <numbers>

#include "core/information/curves/measure_curve.h"
#include "core/information/curves/scalar_curve.h"
#include "core/information/estimators/blocks.h"
#include "core/information/estimators/closed_forms.h"
#include "core/information/estimators/mutual_information.h"
#include "core/information/objective.h"
#include "core/linalg/decompositions.h"
#include "tests/support/links.h"
#include "tests/support/naive.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

Rate RateOf(const Matrix& a, const Alphabet& alphabet, const InformationOptions& options = {}) {
  return EstimateInformation(a, alphabet, options)->rate;
}

TEST(MutualInformation, MatchesTheBpskIntegralToItsTolerance) {
  for (const double snr : {0.01, 0.5, 2.0, 6.0}) {
    const Rate rate =
        RateOf(Matrix::Constant(1, 1, Complex(0, std::sqrt(snr))), {Bpsk()}, {.tolerance = 1e-4});
    EXPECT_LE(rate.standard_error(), 1e-4);
    EXPECT_NEAR(rate.bits, naive::BpskRate(snr), 4e-4);
  }
}

TEST(MutualInformation, MatchesPlainMonteCarloOnAnyShapeAndAlphabet) {
  Random random(1);
  const std::vector<std::pair<int, Alphabet>> cases = {{1, Alphabet(3, Qpsk())},
                                                       {5, {Psk(8), Pam(4)}},
                                                       {2, {Lopsided(), Qam(16)}},
                                                       {3, Alphabet(4, Bpsk())}};
  for (const auto& [rx, alphabet] : cases) {
    const Matrix a = 1.3 * random.Gaussian(rx, alphabet.size());
    for (const Receiver receiver : {Receiver::kJoint, Receiver::kBicm}) {
      const naive::Estimate expected =
          naive::Information(a, alphabet, 40'000, receiver == Receiver::kBicm);
      EXPECT_NEAR(RateOf(a, alphabet, {.receiver = receiver, .tolerance = 0.001}).bits,
                  expected.bits, 4 * expected.standard_error);
    }
  }
}

TEST(MutualInformation, StandardErrorsAreHonest) {
  Random random(2);
  const Alphabet alphabet(3, Qpsk());
  for (const double gain : {0.3, 1.0, 2.2}) {
    const Matrix a = gain * random.Gaussian(3, 3);
    const double truth = RateOf(a, alphabet, {.tolerance = 3e-4, .seed = 1000}).bits;
    double squared_errors = 0;
    double variances = 0;
    for (uint64_t seed = 0; seed < 200; ++seed) {
      const Rate rate = RateOf(a, alphabet, {.tolerance = 0.008, .seed = seed});
      squared_errors += std::pow(rate.bits - truth, 2);
      variances += std::pow(rate.standard_error(), 2);
    }
    EXPECT_THAT(std::sqrt(squared_errors / variances),
                ::testing::AllOf(::testing::Gt(0.4), ::testing::Lt(1.2)))
        << gain;
  }
}

TEST(MutualInformation, StaysInRangeAtAnyScale) {
  Random random(3);
  const Alphabet alphabet(2, Qam(16));
  for (const double scale : {1e-200, 1e-9, 1e-3, 30.0, 1e9, 1e200}) {
    const double bits = RateOf(scale * random.Gaussian(2, 2), alphabet).bits;
    EXPECT_GE(bits, 0);
    EXPECT_LE(bits, 8);
    EXPECT_NEAR(bits, scale < 1 ? 0 : 8, 0.01);
  }
  EXPECT_EQ(RateOf(Matrix::Zero(2, 2), alphabet).bits, 0);
}

// With no noise the receiver learns only the sum of two QPSK symbols: 1.5 bits on each axis.
TEST(MutualInformation, PointsThatCoincideStayConfusedAtAnySnr) {
  for (const double scale : {1e2, 1e8, 1e100}) {
    EXPECT_NEAR(
        RateOf(Matrix::Constant(3, 2, scale), Alphabet(2, Qpsk()), {.tolerance = 0.002}).bits, 3,
        0.008);
  }
}

TEST(MutualInformation, AddsOverTheBlocksOfALargeArray) {
  const RealVector gains = RealVector::LinSpaced(64, 0, 2.5);
  const Matrix a = FactorQr(Random(4).Gaussian(64, 64)).unitary * gains.asDiagonal();
  EXPECT_EQ(FindCoupledStreams(a).size(), 63);
  double expected = 0;
  for (const double gain : gains) expected += 2 * naive::BpskRate(gain * gain / 2);
  const Rate rate = RateOf(a, Alphabet(64, Qpsk()));
  EXPECT_NEAR(rate.bits, expected, 4 * rate.standard_error());
  EXPECT_THAT(EstimateInformation(Random(4).Gaussian(64, 64), Alphabet(64, Qpsk())),
              IsTooLarge("64 streams interfere"));
}

// A trace of coupling makes one block of two halves that can each be enumerated.
TEST(MutualInformation, ParticlesAreHonestWhereEnumerationIsOutOfReach) {
  Random random(5);
  for (const auto& [size, gain] : {std::pair{64, 1.0}, {64, 5.0}, {256, 4.0}, {256, 14.0}}) {
    Matrix a = 2e-4 * gain * random.Gaussian(4, 4);
    double expected = 0;
    for (const int corner : {0, 2}) {
      a.block(corner, corner, 2, 2) = gain * random.Gaussian(2, 2);
      expected +=
          RateOf(a.block(corner, corner, 2, 2), Alphabet(2, Qam(size)), {.tolerance = 0.003}).bits;
    }
    ASSERT_EQ(FindCoupledStreams(a).size(), 1);
    const Rate rate = RateOf(a, Alphabet(4, Qam(size)), {.tolerance = 0.01});
    EXPECT_LE(rate.standard_error(), 0.01);
    EXPECT_NEAR(rate.bits, expected, 0.035) << size << " at gain " << gain;
  }
}

// The I-MMSE relation: a change dW in W = A^H A changes the rate by tr(E dW) nats.
TEST(MmseMatrix, IsTheDerivativeOfMutualInformation) {
  Random random(6);
  const Alphabet alphabet = {Qpsk(), Psk(8), Bpsk()};
  const Matrix a = 0.8 * random.Gaussian(3, 3);
  const Matrix step = 0.02 * random.Gaussian(3, 3);
  const InformationOptions close{.tolerance = 2e-4, .with_mmse_matrix = true};
  const Matrix mmse = EstimateInformation(a, alphabet, close)->mmse_matrix;
  const double rise =
      RateOf(a + step, alphabet, close).bits - RateOf(a - step, alphabet, close).bits;
  EXPECT_TRUE(mmse.isApprox(mmse.adjoint(), 1e-5));
  EXPECT_NEAR(mmse.lazyProduct(Gram(a + step) - Gram(a - step)).trace().real(),
              rise * std::numbers::ln2, 8e-4);
}

TEST(MmseMatrix, IsOneForADeadStreamZeroForASureOneAndLinearForDenseQamAtLowSnr) {
  const InformationOptions options{.tolerance = 0.002, .with_mmse_matrix = true};
  EXPECT_EQ(EstimateInformation(Matrix{{0, 1e3}}, Alphabet(2, Qpsk()), options)->mmse_matrix,
            (Matrix{{1, 0}, {0, 0}}));
  const Matrix a = 0.3 * Random(7).Gaussian(4, 4);
  const Matrix mmse = EstimateInformation(a, Alphabet(4, Qam(256)), options)->mmse_matrix;
  EXPECT_LT((mmse.lazyProduct(Matrix::Identity(4, 4) + Gram(a)) - Matrix::Identity(4, 4)).norm(),
            0.05);
}

TEST(ClosedForms, MatchTheirDefinitions) {
  const Matrix a = Random(8).Gaussian(3, 2);
  const Matrix w = Matrix::Identity(2, 2) + Gram(a);
  EXPECT_NEAR(GaussianRate(a), std::log2((w(0, 0) * w(1, 1) - w(0, 1) * w(1, 0)).real()), 1e-12);
  EXPECT_NEAR(GaussianRate(Matrix::Constant(1, 1, 0x1p600)), 1200, 1e-9);

  const Alphabet alphabet = {Qam(16), Psk(8)};
  const double offset = 3 * (std::numbers::log2e - 1);
  const double bound = *LowerBound(a, alphabet);
  EXPECT_NEAR(bound, 7 - offset - std::exp(naive::LogBoundLoss(a, alphabet)) * std::numbers::log2e,
              1e-10);
  EXPECT_LT(bound, RateOf(a, alphabet).bits);
  EXPECT_NEAR(*LowerBound(0 * a, alphabet), -offset, 1e-12);
  EXPECT_NEAR(*LowerBound(1e200 * a, alphabet), 7 - offset, 1e-12);
}

TEST(LinearReceiver, GivesEachStreamTheRateOfItsSinr) {
  // E = [3 -1; -1 2] / 5, so the SINRs are 2/3 and 3/2.
  const Rate rate =
      RateOf(Matrix{{1, 1}, {0, 1}}, Alphabet(2, Qpsk()), {.receiver = Receiver::kMmse});
  EXPECT_NEAR(rate.bits, 2 * naive::BpskRate(1.0 / 3) + 2 * naive::BpskRate(0.75), 1e-5);
  EXPECT_EQ(rate.standard_error(), 0);
}

TEST(LinearReceiver, StopsBeforeMeasuringCurvesWhenCancelled) {
  Cancellation cancellation;
  cancellation.Cancel();
  const Matrix a = Matrix::Identity(2, 2);
  const Alphabet alphabet = {Psk(512), Psk(1024)};
  const InformationOptions mmse{.receiver = Receiver::kMmse};
  EXPECT_TRUE(absl::IsCancelled(EstimateInformation(a, alphabet, mmse, cancellation).status()));
  EXPECT_TRUE(absl::IsCancelled(
      MeasureCurve(a, alphabet, {.receiver = Receiver::kMmse}, cancellation).status()));

  // A flat objective ends the search that ascends it.
  Matrix gradient;
  ReceiverObjective(alphabet, Receiver::kMmse, 32, 1, cancellation)(a, &gradient);
  EXPECT_EQ(gradient, Matrix::Zero(2, 2));
}

// Three BPSK streams, of which only the first two interfere, and those in quadrature. So the rate
// is the sum of three scalar ones.
Matrix BpskInQuadrature(double gain) {
  return gain * Matrix{{1, Complex(0, 0.7), 0}, {0.5, Complex(0, -0.2), 0}, {0, 0, 0.6}};
}

double RateInQuadrature(const Matrix& a) {
  double bits = 0;
  for (const auto& column : a.colwise()) bits += naive::BpskRate(column.squaredNorm());
  return bits;
}

TEST(MutualInformation, TheEntropyControlSavesSamplesAndKeepsTheErrorHonest) {
  const Matrix a = BpskInQuadrature(1.5);
  constexpr int kSeeds = 24;
  double squared_scores = 0;
  int64_t samples[2] = {0, 0};
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    for (const bool control : {false, true}) {
      const Information found = *EstimateInformation(
          a, Alphabet(3, Bpsk()), {.tolerance = 0.002, .seed = seed, .entropy_control = control});
      samples[control] += found.samples;
      const double score = (found.rate.bits - RateInQuadrature(a)) / found.rate.standard_error();
      if (control) squared_scores += score * score;
    }
  }
  EXPECT_LT(std::sqrt(squared_scores / kSeeds), 1.4);
  EXPECT_LT(samples[true], samples[false]);
}

TEST(MmseGradientObjective, HasTheLevelAndSlopeOfTheBpskIntegral) {
  const RateObjective objective =
      MmseGradientObjective(Alphabet(3, Bpsk()), 16384, 1, Cancellation::Never());
  const auto exact = [](const Matrix& a) { return LevelOfShare(RateInQuadrature(a) / 3); };
  for (const double gain : {0.3, 1.0, 2.0}) {
    const Matrix a = BpskInQuadrature(gain);
    Matrix gradient;
    EXPECT_NEAR(objective(a, &gradient), exact(a), 0.005) << gain;
    for (int stream = 0; stream < 3; ++stream) {
      Matrix step = Matrix::Zero(3, 3);
      step.col(stream) = 1e-4 * a.col(stream);
      EXPECT_NEAR(step.reshaped().dot(gradient.reshaped()).real() / 1e-4,
                  (exact(a + step) - exact(a - step)) / 2e-4, 0.01)
          << "stream " << stream << " at gain " << gain;
    }
  }
}

TEST(ScalarCurve, AgreesWithSamplingBetweenItsKnots) {
  for (const Constellation& c : {Bpsk(), Pam(8), Qam(16), Qam(256), Psk(8), Lopsided()}) {
    for (const bool bitwise : {false, true}) {
      const RateCurve& curve = ScalarCurve::For(c, bitwise)->curve;
      for (const double snr : {1e-3, 0.37, 4.2, 23.0, 310.0, 1e12}) {
        const Rate sampled =
            RateOf(Matrix::Constant(1, 1, std::sqrt(snr)), {c},
                   {.receiver = bitwise ? Receiver::kBicm : Receiver::kJoint, .tolerance = 3e-4});
        EXPECT_NEAR(std::log2(c.size()) * ShareAtLevel(curve.At(snr).level), sampled.bits, 0.003)
            << c.name() << " at " << snr;
      }
    }
  }
}

TEST(MeasureCurve, APartFollowsTheExactCurveAndPromisesNothingPastItsEnd) {
  const RateCurve& exact = ScalarCurve::For(Qam(64), false)->curve;
  const double last_level = exact.At(FromDb(16)).level - 0.01;
  const MeasuredCurve part =
      *MeasureCurve(Matrix::Ones(1, 1), {Qam(64)},
                    {.tolerance = 0.001, .from_gain = FromDb(10.5), .to_level = last_level},
                    Cancellation::Never());
  ASSERT_EQ(part.levels.size(), 4);
  const RateCurve curve = part.Interpolate();
  for (double db = 10.1; db < 16; db += 0.3) {
    const double level = curve.At(FromDb(db)).level;
    EXPECT_NEAR(6 * ShareAtLevel(level), 6 * ShareAtLevel(exact.At(FromDb(db)).level), 0.005);
    EXPECT_NEAR(curve.GainAt(level), FromDb(db), 1e-9);
  }
  EXPECT_EQ(curve.At(FromDb(30)).level, part.levels.back());
  EXPECT_FALSE(curve.Spans(last_level, last_level + 0.1));
}

TEST(ScalarCurve, ItsTableAgreesWithIt) {
  for (const Constellation& constellation : {Bpsk(), Psk(8), Qam(4096)}) {
    const auto scalar = ScalarCurve::For(constellation, true);
    for (double db = -70; db < 100; db += 0.37)
      ASSERT_NEAR(scalar->bits_at_snr.At(FromDb(db)), scalar->BitsAt(FromDb(db)), 2e-5) << db;
  }
}

TEST(MeasureCurve, FollowsTheExactShortfallDeepIntoSaturation) {
  const RateCurve measured(
      MeasureCurve(Matrix::Ones(1, 1), {Qam(16)}, {.tolerance = 0.001}, Cancellation::Never())
          ->levels);
  for (const double snr : {60.0, 200.0, 1e4, 1e9}) {
    EXPECT_NEAR(measured.At(snr).level, ScalarCurve::For(Qam(16), false)->curve.At(snr).level, 0.03)
        << snr;
  }
}

}  // namespace
}  // namespace precoder::testing
