#ifndef PRECODER_CORE_DESIGN_ATLAS_MODE_POWERS_H_
#define PRECODER_CORE_DESIGN_ATLAS_MODE_POWERS_H_

// Fits a shape's power allocation to a channel that it was not made for, so that far fewer shapes
// cover the channels. About the look-up's SNR the shape is treated as parallel channels: raising
// mode i's power by the factor exp(u) gains
//
//   the integral from 0 to u of m_i exp(-rho_i v) dv   nats,
//
// where m_i is the mode's measured slope, and rho_i how fast that slope falls with the SNR. The
// model is exact for Gaussian symbols. Near saturation it understates the rate, by Jensen's
// inequality on the union bound, and so keeps the lattice from being deformed too far.

#include <Eigen/Core>

#include "core/information/curves/measure_curve.h"

namespace precoder {

// One value for each mode, in one SIMD register. The slopes are too noisy to need more precision.
using PerMode = Eigen::Array4f;

struct ModePowers {
  // Factors for the modes' powers, which keep their total.
  PerMode factors = PerMode::Ones();
  double bits_gained = 0;
};

// `shares` holds each mode's share of the power, and 0 past the last. `gain` is the shape's t.
// Changes nothing where the curve has no slopes.
ModePowers FitModePowers(const MeasuredCurve& curve, double gain, const PerMode& shares);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_MODE_POWERS_H_
