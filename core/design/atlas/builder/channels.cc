#include "core/design/atlas/builder/channels.h"

#include <algorithm>
#include <cmath>

#include "core/information/estimators/gains.h"
#include "core/linalg/modes.h"
#include "core/model/decibels.h"
#include "core/optimize/root.h"
#include "core/power/water_filling.h"

namespace precoder {
namespace {

// Singular values at any scale: 22% square Rayleigh, 8% tall Rayleigh, 12% two subcarriers, 43%
// skewed and 15% rank-deficient. The mix is tuning: the atlas is best where it is drawn most.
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
    gains[mode] = gains[mode - 1] * AmplitudeFromDb(-drop_db);
  }
  if (kind > 0.85)
    gains.tail(1 + static_cast<int>(std::pow(random.Uniform(), 2) * (modes - 1))).setZero();
  return gains;
}

// Each mode's bits under water-filling. Channels that are alike in these want alike precoders.
RealVector ModeRates(const RealVector& gains) {
  return (1 + gains.array().square() * WaterFill(gains, 1).array()).log2();
}

}  // namespace

RealVector DrawGains(int modes, double total_bits, Random& random) {
  const RealVector ratios = DrawRatios(modes, random).normalized();
  // The capacity is uniform up to 1.4 times the constellation's bits; a tenth of the draws go on to
  // 2.2, deep into saturation.
  const double span = random.Uniform() < 0.9 ? 1.4 : 2.2;
  const double capacity = total_bits * (0.02 + span * random.Uniform());
  const auto excess = [&](double scale) { return ModeRates(scale * ratios).sum() - capacity; };
  // The limit is 66 dB, which is 10 dB inside the span of a RateCurve.
  return FindPositiveRoot(excess, -capacity, kMaxGain / 50, /*tolerance=*/1e-8).low * ratios;
}

RealVector ChannelSequence::Next(uint64_t seed) {
  // More would push the choice further into the gaps, and towards ever rarer channels.
  constexpr int kCandidates = 64;
  Random random(seed);
  const auto visited = Eigen::MatrixXd::Map(visited_.data(), modes_, visited_.size() / modes_);
  const auto distance_of = [&](const RealVector& gains) {
    const RealVector rates = ModeRates(gains);
    // Far past saturation any shape will do, so distances count for less from a capacity of 8/7 of
    // the constellation's bits.
    const double importance = std::clamp(3 - 1.75 * rates.sum() / total_bits_, 0.15, 1.0);
    return importance * (visited.colwise() - rates).colwise().norm().minCoeff();
  };
  RealVector chosen = DrawGains(modes_, total_bits_, random);
  if (visited.cols() >= std::max(plain_draws_, 1)) {
    double farthest = distance_of(chosen);
    for (int candidate = 1; candidate < kCandidates; ++candidate) {
      const RealVector gains = DrawGains(modes_, total_bits_, random);
      if (const double distance = distance_of(gains); distance > farthest) {
        farthest = distance;
        chosen = gains;
      }
    }
  }
  for (const double rate : ModeRates(chosen)) visited_.push_back(rate);
  return chosen;
}

}  // namespace precoder
