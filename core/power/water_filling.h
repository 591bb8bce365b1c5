#ifndef PRECODER_CORE_POWER_WATER_FILLING_H_
#define PRECODER_CORE_POWER_WATER_FILLING_H_

#include "core/linalg/matrix.h"

namespace precoder {

// Classical water-filling, in closed form: p_i = max(0, level - 1 / gains_i^2), with the water
// level set so that sum(p) = power. It maximises the sum of log(1 + p_i gains_i^2), the rate of
// Gaussian symbols.
//
// `gains` are amplitudes over unit noise, descending, at any scale. If all are 0 the powers are
// equal.
RealVector WaterFill(const RealVector& gains, double power);
// The same, into `powers`, which has the size of `gains`.
void WaterFill(const Eigen::Ref<const RealVector>& gains, double power,
               Eigen::Ref<RealVector> powers);

}  // namespace precoder

#endif  // PRECODER_CORE_POWER_WATER_FILLING_H_
