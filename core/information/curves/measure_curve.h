#ifndef PRECODER_CORE_INFORMATION_CURVES_MEASURE_CURVE_H_
#define PRECODER_CORE_INFORMATION_CURVES_MEASURE_CURVE_H_

// Tabulates a rate against the SNR, for a RateCurve. It uses the Gaussian rate at low SNR where
// that is accurate, quasi-Monte Carlo estimates above it, and the lower bound's decay near
// saturation.

#include <bitset>
#include <cmath>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "core/information/curves/rate_curve.h"
#include "core/information/rate.h"
#include "core/linalg/matrix.h"
#include "core/model/constellation.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// The knots of a RateCurve, 2 dB apart.
struct MeasuredCurve {
  static constexpr int kKnots = 51;

  bool whole() const { return levels.size() == kKnots; }
  RateCurve Interpolate() const { return {levels, first_knot, kKnots}; }

  int first_knot = 0;
  // From the first knot on.
  std::vector<double> levels;
  // The knots that were sampled only to the tolerance, which RefineCurve can refine. The others
  // are closed forms, or lie so near saturation that they are always measured closely.
  std::bitset<kKnots> rough;
  // If asked for, a column for each level up to the last that was sampled: the logarithm of each of
  // A's rows' slopes, M_ii in sensitivity.h.
  Eigen::MatrixXf log_slopes;
};

struct CurveOptions {
  Receiver receiver = Receiver::kJoint;
  // The standard error to reach, in bits.
  double tolerance = 0.01;
  uint64_t seed = 0;
  bool with_slopes = false;
  // For a part of the curve: a t that it starts at or below, and a level that it must reach.
  double from_gain = 0;
  double to_level = INFINITY;
};

// Measures the rate of sqrt(t) A at the knots. A has unit norm, and the alphabet must pass
// BoundLossWork or FormsLattice.
absl::StatusOr<MeasuredCurve> MeasureCurve(const Matrix& a, const Alphabet& alphabet,
                                           const CurveOptions& options,
                                           const Cancellation& cancellation);

// Measures again, to the options' tolerance, the rough knots on either side of t = `gain`. Returns
// whether there were any.
absl::StatusOr<bool> RefineCurve(const Matrix& a, const Alphabet& alphabet, double gain,
                                 const CurveOptions& options, const Cancellation& cancellation,
                                 MeasuredCurve& curve);

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_CURVES_MEASURE_CURVE_H_
