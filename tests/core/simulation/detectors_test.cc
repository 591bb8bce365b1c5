// Each detector against its formula in double precision.

#include <gtest/gtest.h>

#include "core/linalg/decompositions.h"
#include "core/simulation/detectors/detector.h"
#include "core/simulation/draws.h"
#include "tests/support/links.h"
#include "tests/support/simd_targets.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

// One use of a random channel, with different symbols, noise and priors in each burst.
struct Trial {
  Trial(const Alphabet& alphabet, int rx, double amplitude, const SimulationOptions& options,
        std::optional<CodeStandard> standard = std::nullopt) {
    std::vector<const Mapping*> columns;
    for (const Constellation& each : alphabet) columns.push_back(*mappings.Of(each, standard));
    a = amplitude * random.Gaussian(rx, std::ssize(alphabet));
    const Detector detector = Detector::Create(a, columns, options).value();
    a = Matrix(a(Eigen::all, detector.order()));
    streams.assign(detector.streams().begin(), detector.streams().end());
    y = random.Gaussian(rx, kBatch);
    for (int burst = 0; burst < kBatch; ++burst)
      y.col(burst) += a * Symbols(sent[burst] = random.Bits() % (1 << detector.bits()));
    for (int bit = 0; bit < detector.bits(); ++bit) priors.push_back(DrawNormal(1.5, random));

    const Matrix r = RegularizedTriangle(a);
    const Matrix z = (a * InvertTriangle(r)).adjoint() * y;
    std::vector<BatchComplex> triangle, received(streams.size());
    for (int column = 0; column < a.cols(); ++column) {
      for (int row = 0; row <= column; ++row)
        triangle.push_back(BatchComplex::Of(std::complex<float>(r(row, column))));
      for (int burst = 0; burst < kBatch; ++burst) received[column].Set(burst, z(column, burst));
    }
    llrs.resize(priors.size());
    detector.Detect(triangle.data(), received.data(), priors.data(), llrs.data());
  }

  Matrix Symbols(size_t label) const {
    Matrix x(streams.size(), 1);
    for (size_t k = 0; k < streams.size(); label >>= streams[k++]->bits)
      x(k) = streams[k]->points[label % streams[k]->points.size()];
    return x;
  }

  double Prior(int label, int burst) const {
    double prior = 1;
    for (size_t bit = 0; bit < priors.size(); ++bit)
      prior /= 1 + std::exp((label >> bit & 1 ? 1 : -1) * priors[bit][burst]);
    return prior;
  }

  double Distance(int label, int burst) const {
    return (y.col(burst) - a * Symbols(label)).squaredNorm();
  }

  // Checks one bit's extrinsic LLR against the direct sum. `likelihood` takes a whole vector's
  // label.
  void ExpectLlr(int burst, int bit, double limit,
                 const std::function<double(int)>& likelihood) const {
    double sums[2] = {1e-300, 1e-300};
    for (int label = 0; label < 1 << priors.size(); ++label)
      sums[label >> bit & 1] += Prior(label, burst) * likelihood(label);
    EXPECT_NEAR(llrs[bit][burst],
                std::clamp(std::log(sums[0] / sums[1]) - priors[bit][burst], -limit, limit), 5e-3)
        << bit;
  }

  // Checks every LLR against the sum over all vectors.
  void ExpectMap() const {
    for (int burst = 0; burst < kBatch; ++burst) {
      const auto likelihood = [&](int label) { return std::exp(-Distance(label, burst)); };
      for (int bit = 0; bit < priors.size(); ++bit) ExpectLlr(burst, bit, kMaxLlr, likelihood);
    }
  }

  Random random{5};
  Mappings mappings;
  std::vector<const Mapping*> streams;
  Matrix a, y;
  std::array<size_t, kBatch> sent;
  std::vector<BatchReal> priors, llrs;
};

using Detectors = EverySimdTarget;

TEST_P(Detectors, MapIsTheSumOverAllVectors) {
  for (const int rx : {1, 4}) Trial({Qam(16), Bpsk(), Lopsided()}, rx, 1.5, {}).ExpectMap();
}

TEST_P(Detectors, MmseTakesTheOtherStreamsForGaussian) {
  const Trial trial({Psk(8), Pam(4), Qpsk()}, 2, 2, {.detector = DetectorKind::kMmse});
  for (int burst = 0; burst < kBatch; ++burst) {
    Matrix means = Matrix::Zero(3, 1);
    RealVector energies = RealVector::Zero(3);
    for (int label = 0; label < 128; ++label) {
      means += trial.Prior(label, burst) * trial.Symbols(label);
      energies += trial.Prior(label, burst) * trial.Symbols(label).cwiseAbs2();
    }
    for (int stream = 0, bit = 0; stream < 3; ++stream) {
      RealVector deviations = (energies - means.cwiseAbs2()).cwiseSqrt();
      deviations[stream] = 0;
      const Matrix whiten =
          InvertTriangle(RegularizedTriangle((trial.a * deviations.asDiagonal()).adjoint()))
              .adjoint();
      const auto likelihood = [&](int label) {
        Matrix x = means;
        x(stream) = trial.Symbols(label)(stream);
        return std::exp(-(whiten * (trial.y.col(burst) - trial.a * x)).squaredNorm());
      };
      for (int own = 0; own < trial.streams[stream]->bits; ++own)
        trial.ExpectLlr(burst, bit++, kMaxLlr, likelihood);
    }
  }
}

TEST_P(Detectors, DemappingIAndQApartIsExactWithAnyLabels) {
  for (const std::optional<CodeStandard> standard :
       {std::optional<CodeStandard>(), {CodeStandard::kNr}, {CodeStandard::kWifi}}) {
    Trial({Qam(64)}, 2, 3, {.detector = DetectorKind::kMmse}, standard).ExpectMap();
    Trial({Qam(1024)}, 1, 20, {}, standard).ExpectMap();
  }
}

TEST_P(Detectors, AFullSphereKeepsTheNearestVectors) {
  const Trial trial({Qam(16), Qpsk()}, 2, 1,
                    {.detector = DetectorKind::kSphere, .nodes = {16, 16}, .list_size = 10});
  for (int burst = 0; burst < kBatch; ++burst) {
    std::vector<double> distances(64);
    for (int label = 0; label < 64; ++label) distances[label] = trial.Distance(label, burst);
    std::vector<double> sorted = distances;
    std::ranges::sort(sorted);
    for (int bit = 0; bit < 6; ++bit) {
      trial.ExpectLlr(burst, bit, kMaxListLlr, [&](int label) {
        return distances[label] <= sorted[9] ? std::exp(-distances[label]) : 0;
      });
    }
  }
}

TEST_P(Detectors, ASphereThatKeepsEverythingIsMap) {
  Trial({Qam(16), Qpsk()}, 2, 3,
        {.detector = DetectorKind::kSphere, .nodes = {16, 16}, .list_size = 64})
      .ExpectMap();
}

TEST_P(Detectors, AllFindWhatWasSentAtAnyHighSnr) {
  for (const SimulationOptions& options : {SimulationOptions{.detector = DetectorKind::kMap},
                                           {.detector = DetectorKind::kMmse},
                                           {.detector = DetectorKind::kSphere},
                                           {.detector = DetectorKind::kSphere, .nodes = {2, 3}}}) {
    for (const double amplitude : {100.0, 3e4}) {
      const Trial trial({Psk(8), Qpsk(), Psk(8), Qam(16)}, 4, amplitude, options);
      for (size_t bit = 0; bit < trial.llrs.size(); ++bit) {
        for (int burst = 0; burst < kBatch; ++burst)
          ASSERT_GT(trial.llrs[bit][burst] * (trial.sent[burst] >> bit & 1 ? -1 : 1), 3);
      }
    }
  }
}

INSTANTIATE_FOR_EVERY_SIMD_TARGET(Detectors);

TEST(Detector, SearchesTheWeakestStreamInFullAndThenTheStrongest) {
  Mappings mappings;
  const std::vector<const Mapping*> streams(3, *mappings.Of(Qpsk()));
  const Matrix a{{2, 0, 0}, {0, 0.1, 0}, {0, 0, 5}};
  EXPECT_EQ(Detector::Create(a, streams, {.detector = DetectorKind::kSphere, .nodes = {1, 1, 4}})
                ->order(),
            (std::vector{0, 2, 1}));
  EXPECT_THAT(
      Detector::Create(Matrix::Constant(3, 3, 1e4), streams, {.detector = DetectorKind::kMmse}),
      IsBadInput("use sphere or map"));
  EXPECT_THAT(mappings.Of(Psk(6)), IsBadInput("power of two"));
  EXPECT_THAT(Detector::Create(a, std::vector(3, *mappings.Of(Qam(64))), {}),
              IsTooLarge("Use sphere or mmse"));
}

}  // namespace
}  // namespace precoder::testing
