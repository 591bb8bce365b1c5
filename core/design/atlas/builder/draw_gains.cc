#include "core/design/atlas/builder/draw_gains.h"

#include <algorithm>
#include <cmath>

#include "core/information/gains.h"
#include "core/power/water_filling.h"
#include "core/signal/decompositions.h"

namespace precoder {
namespace {

RealVector DrawRatios(int modes, Random& random) {
  const double kind = random.Uniform();
  if (kind < 0.22) return FindModes(random.Gaussian(modes, modes)).gains;
  if (kind < 0.30) return FindModes(random.Gaussian(2 * modes, modes)).gains;
  if (kind < 0.42) {
    Matrix pair = random.Gaussian(modes, modes);
    pair.topRightCorner(modes / 2, modes - modes / 2).setZero();
    pair.bottomLeftCorner(modes - modes / 2, modes / 2).setZero();
    return FindModes(pair).gains;
  }
  // Each mode lies some way below the last: a little, a few dB, or far.
  RealVector gains = RealVector::Ones(modes);
  for (int mode = 1; mode < modes; ++mode) {
    const double spread = random.Uniform();
    const double drop_db = (spread < 0.3 ? 3 : spread < 0.85 ? 15 : 35) * random.Uniform();
    gains[mode] = gains[mode - 1] * std::pow(10, -drop_db / 20);
  }
  if (kind > 0.85) gains.tail(1 + static_cast<int>(std::pow(random.Uniform(), 2) * (modes - 1))).setZero();
  return gains;
}

double Capacity(const RealVector& gains) {
  return (1 + gains.array().square() * WaterFill(gains, 1).array()).log2().sum();
}

}  // namespace

RealVector DrawGains(int modes, double total_bits, Random& random) {
  const RealVector ratios = DrawRatios(modes, random).normalized();
  const double reach = random.Uniform() < 0.9 ? 1.4 : 2.2;
  const double capacity = total_bits * (0.02 + reach * random.Uniform());
  double low = 1e-3;
  double high = kMaxGain / 50;
  for (int halving = 0; halving < 30; ++halving) {
    const double middle = std::sqrt(low * high);
    (Capacity(middle * ratios) < capacity ? low : high) = middle;
  }
  return low * ratios;
}

}  // namespace precoder
