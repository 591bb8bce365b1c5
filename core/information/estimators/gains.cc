#include "core/information/estimators/gains.h"

#include <algorithm>
#include <numbers>
#include <utility>
#include <vector>

#include "core/linalg/modes.h"

namespace precoder {

RealVector ModerateGains(RealVector gains) {
  if (gains[0] <= kMaxGain) return gains;
  // 80 dB, which still saturates every standard constellation.
  constexpr double kSaturatingGain = kMaxGain / 10;
  const double weakest = gains[(gains.array() > 0).count() - 1];
  gains /= std::max(1.0, std::min(gains[0] / kMaxGain, weakest / kSaturatingGain));
  return gains.cwiseMin(kMaxGain);
}

Matrix ModerateModes(Matrix a) {
  if (LargestPart(a) <= kMaxGain) return a;
  const Modes modes = FindModes(a);
  return ModerateGains(modes.gains).asDiagonal() * modes.vectors.adjoint();
}

Matrix ModerateChannel(Matrix a) {
  // The ratio of norms in a tier. Its weakest column stays saturated when the strongest comes down.
  constexpr double kTierSpread = 100;
  if (LargestPart(a) <= kMaxGain) return a;
  RealVector strengths = a.colwise().stableNorm();
  if (strengths.minCoeff() * kTierSpread >= strengths.maxCoeff())
    return ModerateModes(std::move(a));

  // Each tier has its own headroom below kMaxGain. Their ratios are irrational, so that the tiers'
  // superposed constellations have no coinciding points.
  for (double headroom = std::numbers::pi / 2; strengths.maxCoeff() * headroom > kMaxGain;
       ++headroom) {
    const double strongest = strengths.maxCoeff();
    std::vector<int> tier;
    for (int column = 0; column < a.cols(); ++column) {
      if (strengths[column] * kTierSpread >= strongest) tier.push_back(column);
    }
    strengths(tier).setZero();
    const Matrix columns = a(Eigen::all, tier);
    const Modes modes = FindModes(columns);
    const RealVector gains = headroom * modes.gains;
    const RealVector factors =
        (gains.array() > 0).select(ModerateGains(gains).array() / gains.array(), 0);
    a(Eigen::all, tier) = columns * modes.vectors * factors.asDiagonal() * modes.vectors.adjoint();
  }
  return a;
}

}  // namespace precoder
