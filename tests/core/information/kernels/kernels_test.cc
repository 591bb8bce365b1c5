// Every kernel on every SIMD target, against the direct formulas.

#include <gtest/gtest.h>

#include <bit>
#include <set>

#include "core/information/estimators/bound_loss.h"
#include "core/information/kernels/particles.h"
#include "core/information/kernels/posterior.h"
#include "core/information/kernels/samples.h"
#include "core/information/objective.h"
#include "core/linalg/decompositions.h"
#include "tests/support/links.h"
#include "tests/support/naive.h"
#include "tests/support/simd_targets.h"

namespace precoder::testing {
namespace {

using Kernels = EverySimdTarget;
INSTANTIATE_FOR_EVERY_SIMD_TARGET(Kernels);

std::vector<Alphabet> Alphabets() {
  return {{Bpsk()},
          {Qam(256)},
          {Psk(16)},
          Alphabet(2, Qpsk()),
          Alphabet(3, Qpsk()),
          Alphabet(4, Qpsk()),
          Alphabet(7, Bpsk()),
          Alphabet(2, Qam(16)),
          Alphabet(3, Psk(8)),
          Alphabet(3, Psk(3)),
          Alphabet(4, Star()),
          Alphabet(3, Lopsided()),
          {Qam(64), Pam(4)},
          {Pam(5), Qam(16), Bpsk()},
          {Qpsk(), Psk(8), Lopsided(), Bpsk()}};
}

// Every third channel has rank one.
Matrix DrawChannel(int streams, Random& random, int draw) {
  if (draw % 3 == 2) return random.Gaussian(streams, 1).lazyProduct(random.Gaussian(1, streams));
  return random.Gaussian(streams, streams);
}

// Checks a gradient against a central difference along a random direction.
void ExpectGradient(const RateObjective& objective, const Matrix& a, Random& random, double step,
                    double tolerance) {
  Matrix gradient;
  objective(a, &gradient);
  const Matrix direction = random.Gaussian(a.rows(), a.cols()).normalized();
  const double slope =
      (objective(a + step * direction, nullptr) - objective(a - step * direction, nullptr)) / 2 /
      step;
  EXPECT_NEAR(direction.reshaped().dot(gradient.reshaped()).real(), slope,
              tolerance * gradient.norm());
}

TEST_P(Kernels, BoundLossIsTheDoubleSum) {
  Random random(1);
  int draw = 0;
  for (const Alphabet& alphabet : Alphabets()) {
    const auto single = BoundLossEvaluator::Create(alphabet, Precision::kSingle);
    const auto precise = BoundLossEvaluator::Create(alphabet, Precision::kDouble);
    for (const double gain : {0.02, 1.0, 12.0, 2000.0}) {
      SCOPED_TRACE(Describe(alphabet) + " at gain " + std::to_string(gain));
      const Matrix a = gain * DrawChannel(alphabet.size(), random, draw++);
      const double expected = naive::LogBoundLoss(a, alphabet);
      const BoundLoss& loss = precise->Differentiate(a);
      EXPECT_NEAR(loss.log_value(), expected, 1e-10 * (1 + gain * gain));
      if (gain > 100) continue;
      const BoundLoss& rough = single->Differentiate(a);
      EXPECT_NEAR(rough.log_value(), expected, 1e-5 * (1 + gain * gain));
      EXPECT_LT((rough.moments / rough.value - loss.moments / loss.value).norm(),
                1e-4 * gain * loss.moments.norm() / loss.value + 1e-4);
    }
  }
}

TEST_P(Kernels, BoundLossOfALargeTableIsTheSumOfItsIndependentHalves) {
  Random random(2);
  for (const Constellation& constellation : {Qam(16), Psk(8)}) {
    Matrix a = Matrix::Zero(4, 4);
    const std::vector<int> even = {0, 2};
    const std::vector<int> odd = {1, 3};
    a(even, even) = 3 * random.Gaussian(2, 2);
    a(odd, odd) = 3 * random.Gaussian(2, 2);
    const Alphabet half(2, constellation);
    const double expected = std::exp(naive::LogBoundLoss(a(even, even), half)) +
                            std::exp(naive::LogBoundLoss(a(odd, odd), half));
    const auto evaluator =
        BoundLossEvaluator::Create(Alphabet(4, constellation), Precision::kSingle);
    EXPECT_NEAR(std::exp(evaluator->Evaluate(a).log_value()), expected, 2e-5 * expected);
  }
}

TEST_P(Kernels, BoundGradientMatchesDifferences) {
  Random random(3);
  std::vector<Alphabet> alphabets = Alphabets();
  alphabets.emplace_back(4, Qam(16));
  alphabets.emplace_back(7, Qpsk());
  for (const Alphabet& alphabet : alphabets) {
    for (const double gain : {0.7, 300.0}) {
      if (gain > 1 && TotalBits(alphabet) > 12) continue;
      SCOPED_TRACE(Describe(alphabet) + " at gain " + std::to_string(gain));
      ExpectGradient(BoundObjective(alphabet, 0.6),
                     gain * random.Gaussian(alphabet.size(), alphabet.size()), random, 1e-5 * gain,
                     1e-5);
    }
  }
}

PosteriorModel DrawModel(const Alphabet& alphabet, double gain, Random& random, int draw) {
  PosteriorModel model{.alphabet = alphabet};
  Matrix a = gain * DrawChannel(alphabet.size(), random, draw);
  Triangularize(a, model.triangle);
  return model;
}

// The posterior's entropy in nats, given y and the received points.
double NaiveEntropy(const Matrix& received, const Eigen::VectorXcd& y) {
  const Eigen::ArrayXd weights = (-(received.colwise() - y).colwise().squaredNorm()).array().exp();
  const Eigen::ArrayXd posterior = weights / weights.sum() + 1e-300;
  return -(posterior * posterior.log()).sum();
}

std::vector<double> NaiveLosses(const PosteriorModel& model,
                                const std::vector<StreamDraws>& draws) {
  const int streams = static_cast<int>(model.alphabet.size());
  const naive::Vectors all = naive::AllVectors(model.alphabet);
  std::vector<double> losses;
  for (int sample = 0; sample < draws.size() / streams * kReplicates; ++sample) {
    const int lane = sample % kReplicates;
    Eigen::VectorXi labels(streams);
    Eigen::VectorXcd noise(streams);
    for (int i = 0; i < streams; ++i) {
      const StreamDraws& draw = draws[sample / kReplicates * streams + i];
      labels[i] = draw.sent_label[lane];
      noise[i] = Complex(draw.noise_re[lane], draw.noise_im[lane]);
    }
    int sent = 0;
    while (all.labels.col(sent) != labels) ++sent;
    double loss = naive::Loss(model.triangle, model.alphabet, all, sent, noise, model.bitwise);
    if (model.entropy_control) {
      const Eigen::VectorXcd y = model.triangle * all.points.col(sent) + noise;
      loss += kEntropyShare * (NaiveEntropy(model.triangle * all.points, y) - loss);
    }
    losses.push_back(loss);
  }
  return losses;
}

bool HasWholeBits(const Alphabet& alphabet) {
  return std::has_single_bit<unsigned>(naive::AllVectors(alphabet).points.cols());
}

TEST_P(Kernels, EachSamplesLossIsTheDirectSum) {
  Random random(4);
  int draw = 0;
  for (const Alphabet& alphabet : Alphabets()) {
    const std::vector<StreamDraws> draws = DrawSamples(alphabet, 5, 0, 4);
    for (const double gain : {0.05, 1.5, 8.0, 3000.0}) {
      PosteriorModel model = DrawModel(alphabet, gain, random, draw++);
      for (const bool bitwise : {false, true}) {
        if (bitwise && !HasWholeBits(alphabet)) continue;
        SCOPED_TRACE(Describe(alphabet) + " at gain " + std::to_string(gain));
        model.bitwise = bitwise;
        const std::vector<double> expected = NaiveLosses(model, draws);
        std::vector<float> losses(expected.size());
        ScorePosteriors(model, draws, losses, nullptr);
        for (size_t i = 0; i < losses.size(); ++i) ASSERT_NEAR(losses[i], expected[i], 2e-3);
      }
    }
  }
}

TEST_P(Kernels, TheEntropyControlIsThePosteriorsEntropyLessTheLoss) {
  Random random(4);
  int draw = 0;
  for (const Alphabet& alphabet : Alphabets()) {
    const std::vector<StreamDraws> draws = DrawNet(alphabet, 5, 32);
    for (const double gain : {0.05, 1.5, 8.0, 3000.0}) {
      SCOPED_TRACE(Describe(alphabet) + " at gain " + std::to_string(gain));
      PosteriorModel model = DrawModel(alphabet, gain, random, draw++);
      // The kernel leaves it out at the highest gain.
      model.entropy_control = gain < 100;
      const std::vector<double> expected = NaiveLosses(model, draws);
      model.entropy_control = true;
      std::vector<float> losses(expected.size());
      ScorePosteriors(model, draws, losses, nullptr);
      for (size_t i = 0; i < losses.size(); ++i) ASSERT_NEAR(losses[i], expected[i], 5e-3);
    }
  }
}

// Sixteen separate replicates of 16 points could not fill 256 cells evenly.
TEST_P(Kernels, ANetSendsEachPointOnce) {
  std::set<int> labels;
  for (const StreamDraws& draw : DrawNet({Psk(256)}, 3, 256))
    labels.insert(std::begin(draw.sent_label), std::end(draw.sent_label));
  EXPECT_EQ(labels.size(), 256);
}

TEST_P(Kernels, ParticlesAgreeWithTheDirectSumOnAverage) {
  Random random(5);
  int draw = 0;
  for (const Alphabet& alphabet : {Alphabet(2, Qam(16)), Alphabet{Psk(8), Lopsided(), Qam(16)}}) {
    const std::vector<StreamDraws> draws = DrawSamples(alphabet, 6, 0, 16);
    for (const double gain : {0.3, 2.0, 30.0}) {
      PosteriorModel model = DrawModel(alphabet, gain, random, draw++);
      for (const bool bitwise : {false, true}) {
        model.bitwise = bitwise;
        const std::vector<double> expected = NaiveLosses(model, draws);
        std::vector<float> losses(expected.size());
        ScoreWithParticles(model, 128, 7, draws, losses, nullptr);
        double error = 0;
        for (size_t i = 0; i < losses.size(); ++i)
          error += (losses[i] - expected[i]) / losses.size();
        EXPECT_NEAR(error, 0, bitwise ? 0.02 : 0.005) << Describe(alphabet) << " at gain " << gain;
      }
    }
  }
}

TEST_P(Kernels, SampledGradientMatchesDifferences) {
  Random random(6);
  int draw = 0;
  for (const Alphabet& alphabet : Alphabets()) {
    for (const Receiver receiver : {Receiver::kJoint, Receiver::kBicm, Receiver::kMmse}) {
      if (receiver != Receiver::kJoint && !HasWholeBits(alphabet)) continue;
      SCOPED_TRACE(Describe(alphabet) + " for receiver " +
                   std::to_string(static_cast<int>(receiver)));
      Matrix a = random.Gaussian(alphabet.size(), alphabet.size());
      if (draw++ % 2 == 1 && a.rows() > 1) a.row(1).setZero();
      ExpectGradient(ReceiverObjective(alphabet, receiver, 256, 8, Cancellation::Never()), a,
                     random, 3e-3, 3e-3);
    }
  }
}

TEST_P(Kernels, EnergiesAreTheDirectOnes) {
  Random random(7);
  const Matrix signal = random.Gaussian(2, 2);
  const Matrix noise = random.Gaussian(2, 2);
  const std::vector<StreamDraws> draws = DrawSamples({Qam(16), Psk(8)}, 1, 0, 1);
  std::vector<float> noise_energies(kReplicates);
  std::vector<float> energies(kReplicates);
  MeasureEnergies(signal, noise, draws, noise_energies, energies);
  for (int lane = 0; lane < kReplicates; ++lane) {
    Eigen::VectorXcd x(2);
    Eigen::VectorXcd n(2);
    for (int i = 0; i < 2; ++i) {
      x[i] = Complex(draws[i].sent_re[lane], draws[i].sent_im[lane]);
      n[i] = Complex(draws[i].noise_re[lane], draws[i].noise_im[lane]);
    }
    EXPECT_NEAR(noise_energies[lane], n.squaredNorm(), 1e-5);
    EXPECT_NEAR(energies[lane], (signal.lazyProduct(x) + noise.lazyProduct(n)).squaredNorm(), 1e-4);
  }
}

TEST_P(Kernels, EachReplicateCoversSymbolsAndNoiseEvenly) {
  const std::vector<StreamDraws> draws = DrawSamples({Qam(64), Psk(8)}, 9, 256, 256);
  for (int lane = 0; lane < kReplicates; ++lane) {
    std::multiset<int> psk_labels;
    std::set<int> cells;
    for (size_t draw = 0; draw < draws.size(); draw += 2) {
      psk_labels.insert(draws[draw + 1].sent_label[lane]);
      // The normal CDF maps the noise back to the first two Sobol dimensions, which should put one
      // point in each of 16 by 16 cells.
      const auto cell = [](float noise) { return static_cast<int>(8 * (1 + std::erf(noise))); };
      cells.insert(16 * cell(draws[draw].noise_re[lane]) + cell(draws[draw].noise_im[lane]));
    }
    for (int label = 0; label < 8; ++label) EXPECT_EQ(psk_labels.count(label), 32);
    EXPECT_GE(cells.size(), 255);
  }
}

}  // namespace
}  // namespace precoder::testing
