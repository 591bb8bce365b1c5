#include "core/adaptation/waterfall.h"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <numbers>

namespace precoder {

double AmplitudeOfInformation(double information) {
  return std::sqrt(-std::log1p(-std::clamp(information, 0.0, 1.0)));
}

double InformationOfAmplitude(double amplitude) {
  return amplitude > 0 ? -std::expm1(-amplitude * amplitude) : 0;
}

double GaussianTail(double deviations) { return std::erfc(deviations / std::numbers::sqrt2) / 2; }

double InverseGaussianTail(double probability) {
  // Boost throws at 0 and 1.
  return std::numbers::sqrt2 *
         boost::math::erfc_inv(2 * std::clamp(probability, 1e-300, 1 - 1e-15));
}

}  // namespace precoder
