#include "tests/benchmarks/baseline.h"

#include <benchmark/benchmark.h>

#include <cmath>

#include "client/cli/calls/stopwatch.h"
#include "core/design/published/diversity.h"
#include "tests/support/naive.h"

namespace precoder::benchmarks {

double DirectGridSeconds(const Constellation& constellation) {
  using Points = Eigen::Matrix<Complex, 4, Eigen::Dynamic>;
  const Alphabet alphabet(4, constellation);
  const Points mixed = ModulationDiversityMatrix(alphabet) * naive::AllVectors(alphabet).points;
  const Eigen::Index count = mixed.cols();
  const Eigen::Index stride = count * count / 65536;
  // Moderate, so that few terms take the exponential's quick path to zero.
  const Eigen::Vector4d gains(4, 3, 2, 1);

  double seconds = 0;
  for (int candidate = 1; candidate < 625; ++candidate) {
    const Eigen::Vector4i levels(candidate % 5, candidate / 5 % 5, candidate / 25 % 5,
                                 candidate / 125);
    const Points received =
        gains.cwiseProduct(levels.cast<double>().normalized()).asDiagonal() * mixed;
    const cli::Stopwatch stopwatch;
    double penalty = 0;
    for (Eigen::Index m = candidate % stride; m < count; m += stride) {
      double sum = 0;
      for (Eigen::Index k = 0; k < count; ++k)
        sum += std::exp(-(received.col(m) - received.col(k)).squaredNorm());
      penalty += std::log(sum);
    }
    benchmark::DoNotOptimize(penalty);
    seconds += stopwatch.seconds();
  }
  return seconds * static_cast<double>(stride);
}

}  // namespace precoder::benchmarks
