// Mutual information by plain Monte Carlo. The received points are computed once, and each sample
// weighs them all in single-precision SIMD lanes, with Highway's exponential.

#include <cmath>
#include <complex>

#include "client/cli/calls/stopwatch.h"
#include "core/information/estimators/mutual_information.h"
#include "core/linalg/random.h"
#include "tests/benchmarks/agreement.h"
#include "tests/benchmarks/baseline.h"
#include "tests/support/naive.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tests/benchmarks/information_baseline.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include <hwy/contrib/math/math-inl.h>

#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

// The sum of exp(noise_energy - |y - point|^2) over the rows of `points`, which fill whole vectors.
double SumLikelihoods(const Eigen::MatrixXf& points, const Eigen::VectorXf& y, float noise_energy) {
  Vec<float> sum = Zeros<float>();
  for (Eigen::Index first = 0; first < points.rows(); first += kLanes<float>) {
    Vec<float> exponent = Splat(noise_energy);
    for (Eigen::Index axis = 0; axis < points.cols(); ++axis) {
      const Vec<float> miss = Splat(y[axis]) - Load(&points(first, axis));
      exponent = hn::NegMulAdd(miss, miss, exponent);
    }
    // The floor keeps clear of denormals, which are slow.
    sum += hn::Exp(Tag<float>(), hn::Max(exponent, Splat(-80.0f)));
  }
  return LaneSum<float>(sum);
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(SumLikelihoods);

namespace {

double MonteCarloBits(const Matrix& a, const Alphabet& alphabet, double standard_error) {
  const Matrix received = (a * naive::AllVectors(alphabet).points).transpose();
  const Eigen::Index count = received.rows();
  const Eigen::Index rx = received.cols();
  // Points too far away to weigh anything pad the rows to a multiple of the widest vector.
  Eigen::MatrixXf points = Eigen::MatrixXf::Constant((count + 15) / 16 * 16, 2 * rx, 1e9f);
  points.topRows(count) << received.real().cast<float>(), received.imag().cast<float>();

  Random random(99);
  Eigen::VectorXf y(2 * rx);
  double sum = 0;
  double squares = 0;
  for (double samples = 1;; ++samples) {
    y = points.row(static_cast<Eigen::Index>(random.Uniform() * static_cast<double>(count)));
    float noise_energy = 0;
    for (Eigen::Index antenna = 0; antenna < rx; ++antenna) {
      const std::complex<float> noise(random.Gaussian());
      y[antenna] += noise.real();
      y[rx + antenna] += noise.imag();
      noise_energy += std::norm(noise);
    }
    const double loss = std::log2(HWY_DYNAMIC_DISPATCH(SumLikelihoods)(points, y, noise_energy));
    sum += loss;
    squares += loss * loss;
    // The spread of only a few samples could be small by luck.
    if (samples >= 1000 && squares - sum * sum / samples <= std::pow(standard_error * samples, 2))
      return TotalBits(alphabet) - sum / samples;
  }
}

}  // namespace

double benchmarks::DirectInformationSeconds(const Matrix& a, const Alphabet& alphabet,
                                            double standard_error) {
  const cli::Stopwatch stopwatch;
  const double bits = MonteCarloBits(a, alphabet, standard_error);
  const double seconds = stopwatch.seconds();
  const Rate ours = EstimateInformation(a, alphabet, {.tolerance = standard_error}).value().rate;
  CheckAgreement("Mutual information", bits, ours.bits,
                 4 * std::hypot(standard_error, ours.standard_error()));
  return seconds;
}

}  // namespace precoder
#endif
