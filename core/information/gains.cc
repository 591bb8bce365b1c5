#include "core/information/gains.h"

#include <algorithm>

#include "core/signal/decompositions.h"

namespace precoder {

RealVector ModerateGains(RealVector gains) {
  if (gains[0] <= kMaxGain) return gains;
  constexpr double kSaturatingGain = kMaxGain / 10;
  const double weakest = gains[(gains.array() > 0).count() - 1];
  gains /= std::max(1.0, std::min(gains[0] / kMaxGain, weakest / kSaturatingGain));
  return gains.cwiseMin(kMaxGain);
}

Matrix ModerateChannel(Matrix a) {
  if (LargestPart(a) <= kMaxGain) return a;
  const Modes modes = FindModes(a);
  return ModerateGains(modes.gains).asDiagonal() * modes.vectors.adjoint();
}

}  // namespace precoder
