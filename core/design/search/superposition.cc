#include "core/design/search/superposition.h"

#include <cmath>
#include <vector>

#include "core/information/estimators/gains.h"
#include "core/linalg/decompositions.h"
#include "core/power/water_filling.h"

namespace precoder {

Matrix Superpose(const Link& link, const Modes& modes) {
  // A mode with this many bits above its Gaussian capacity gains next to nothing from more.
  constexpr double kSpareBits = 2;
  // Finer streams than this would be lost in the estimate's single precision.
  constexpr double kMostBits = 24;
  const RealVector gains = ModerateGains(modes.gains).head(link.streams);
  const RealVector powers = WaterFill(gains, link.power);
  const RealVector capacities = (1 + gains.array().square() * powers.array()).log2().min(kMostBits);

  Matrix mixing = Matrix::Zero(link.streams, link.streams);
  RealVector bits = RealVector::Zero(link.streams);
  std::vector<Complex> phases(link.streams, 1);
  for (int stream = 0; stream < link.streams; ++stream) {
    int mode = 0;
    const double room = (powers.array() > 0).select(capacities - bits, -INFINITY).maxCoeff(&mode);
    if (room < -kSpareBits) break;
    mixing(mode, stream) = phases[mode] * std::exp2(-bits[mode] / 2);
    bits[mode] += std::log2(link.alphabet[stream].size());
    // A real constellation leaves the other axis to the next stream.
    if (link.alphabet[stream].family() == Constellation::Family::kPam)
      phases[mode] *= Complex(0, 1);
  }
  for (int mode = 0; mode < link.streams; ++mode) {
    if (bits[mode] > 0)
      mixing.row(mode) *= std::sqrt(powers[mode] / mixing.row(mode).squaredNorm());
  }
  mixing *= std::sqrt(link.power / mixing.squaredNorm());
  return modes.vectors.leftCols(link.streams) * mixing;
}

std::vector<Matrix> SuperposedStarts(const BlockProblem& problem, Random& random) {
  const int size = problem.size();
  if (problem.limits.caps.size() > 0) return {};
  const Matrix layered =
      Superpose({.streams = size, .alphabet = problem.alphabet, .power = problem.limits.total},
                {problem.gains, Matrix::Identity(size, size)});
  const RealVector norms = layered.rowwise().norm();
  const int used = static_cast<int>((norms.array() > 0).count());
  if ((layered.array() != 0).count() == used) return {};
  if (used == 1) return {layered};
  Matrix rotated = 0.05 * layered.norm() * random.Gaussian(size, size);
  rotated.topRows(used) =
      Matrix(norms.head(used).asDiagonal() * FactorQr(random.Gaussian(used, used)).unitary) *
      Matrix(layered.topRows(used).rowwise().normalized());
  return {layered, rotated};
}

}  // namespace precoder
