#include "core/design/subband/sampled_ascent.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "core/design/subband/lane_matrices.h"
#include "core/information/estimators/blocks.h"
#include "core/information/sensitivity.h"
#include "core/linalg/decompositions.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// Steps shrink geometrically, from this share of the precoder's norm to that. All is tuning.
constexpr int kAscentSteps = 60;
constexpr double kFirstLength = 0.12;
constexpr double kLastLength = 0.006;
constexpr double kInertia = 0.6;
constexpr int kDrawsInAStep = 8;

int SamplesInADraw(const DesignOptions& options) {
  return std::max(32,
                  static_cast<int>(std::bit_ceil<uint64_t>(options.samples.value_or(32768))) / 256);
}

// The rate's sensitivity M is R E R^H for a square channel R. A faint direct path makes one that
// has A's rate and an inverse, whatever A's shape and rank.
absl::StatusOr<Matrix> MmseMatrix(const Matrix& a, const Alphabet& alphabet,
                                  const SubbandTask& task, uint64_t seed) {
  constexpr double kDirectGain = 0.1;
  const Matrix square = kDirectGain * RegularizedTriangle(a / kDirectGain);
  ASSIGN_OR_RETURN(const Sensitivity found,
                   EstimateSensitivity(square, alphabet, task.options.receiver,
                                       SamplesInADraw(task.options), seed, task.cancellation));
  const Matrix inverse = InvertTriangle(square);
  return Matrix(Matrix(inverse * found.slopes) * inverse.adjoint());
}

}  // namespace

absl::StatusOr<Design> AscendBySampling(const SubbandTask& task, std::span<const int> members,
                                        const Matrix& start, const DesignContext& context) {
  const Band& band = task.band;
  const AntennaLimits& limits = band.antenna_limits();
  std::vector<int> active;
  for (int stream = 0; stream < start.cols(); ++stream) {
    if (!start.col(stream).isZero(0)) active.push_back(stream);
  }
  const double scale = LaneScale(band.subcarriers(), members);
  const Matrix mean = scale * MeanChannel(band, members);
  const double gain = Matrix(mean * start).norm();
  Design design{.precoder = start};
  if (gain == 0) return design;
  const Alphabet alphabet = Select(band.alphabet(), active);
  const Matrix whitener = Whitener(mean.adjoint() / gain);
  const Matrix preconditioner = whitener.adjoint() * whitener;

  const ScatteredOrder places(static_cast<int>(members.size()));
  const int steps = std::min<int>(kAscentSteps, task.options.max_iterations);
  Matrix& point = design.precoder;
  Matrix velocity = Matrix::Zero(start.rows(), start.cols());
  for (; design.iterations < steps && !context.ShouldStop(); ++design.iterations) {
    const auto draw = [&](int index) -> absl::StatusOr<Matrix> {
      const int64_t number = design.iterations * kDrawsInAStep + index;
      const int k = members[places[number]];
      const Matrix channel = scale * band.subcarriers()[k];
      const Matrix a = Matrix(channel * band.AfterShifts(point, k))(Eigen::all, active);
      ASSIGN_OR_RETURN(const Matrix errors,
                       MmseMatrix(a, alphabet, task, (task.options.seed << 16) + number));
      Matrix gradient = Matrix::Zero(start.rows(), start.cols());
      gradient(Eigen::all, active) = Matrix(channel.adjoint() * Matrix(a * errors));
      return band.BeforeShifts(std::move(gradient), k);
    };
    ASSIGN_OR_RETURN(const auto gradients,
                     ParallelMap<Matrix>(kDrawsInAStep, task.cancellation, draw));
    velocity *= kInertia;
    for (const Matrix& gradient : gradients) velocity += limits.Tangent(point, gradient);
    const Matrix direction = limits.Tangent(point, preconditioner * velocity);
    // At saturation the samples hold no errors.
    if (!std::isnormal(direction.norm())) continue;
    const double length =
        kFirstLength * std::pow(kLastLength / kFirstLength, 1.0 * design.iterations / steps);
    point = limits.ScaleRows(point + direction * (length / direction.norm()));
  }
  design.converged = design.iterations == kAscentSteps;
  return design;
}

absl::StatusOr<double> SampledAscentWork(const Alphabet& alphabet, const DesignOptions& options) {
  ASSIGN_OR_RETURN(const double sample, SensitivityWork(alphabet, options.receiver));
  return std::min<double>(kAscentSteps, options.max_iterations) * kDrawsInAStep *
         SamplesInADraw(options) * sample;
}

}  // namespace precoder
