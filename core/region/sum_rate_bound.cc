#include "core/region/sum_rate_bound.h"

#include <algorithm>
#include <cmath>

#include "core/design/multiuser/duality.h"

namespace precoder {
namespace {

constexpr int kMostSweeps = 1000;
constexpr double kTolerance = 1e-3;

}  // namespace

// Each user of the dual uplink in turn fills to one water level against the others, and the level
// is then moved towards the rate.
double SumRateBound::LeastPower(const Matrix& dual) {
  const Eigen::Index antennas = dual.rows();
  const Eigen::Index users = dual.cols();
  whitened_ = dual;
  powers_.setZero(users);
  double level = std::exp(nats_ / static_cast<double>(std::min(antennas, users))) /
                 dual.colwise().squaredNorm().maxCoeff();
  double nats = 0;
  double estimate = 0;
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    for (Eigen::Index user = 0; user < users; ++user) {
      const double gain = whitened_.col(user).squaredNorm();
      const double change = std::max(level - 1 / gain, -powers_[user]);
      if (change == 0) continue;
      powers_[user] += change;
      nats += std::log1p(change * gain);
      source_ = whitened_.col(user);
      for (Eigen::Index other = 0; other < users; ++other) {
        Rewhiten(source_.data(), gain, change * gain, &whitened_(0, other), antennas);
      }
    }
    // The rate is concave, so its tangent plane here bounds the power from below.
    double steepest = 0;
    double earned = 0;
    for (Eigen::Index user = 0; user < users; ++user) {
      const double gain = whitened_.col(user).squaredNorm();
      steepest = std::max(steepest, gain);
      earned += gain * powers_[user];
    }
    const double missing = nats_ - nats;
    estimate = powers_.sum() + missing / steepest;
    if (std::abs(missing) < 10 * kTolerance * std::min(1.0, nats_) &&
        estimate - (missing + earned) / steepest < kTolerance * estimate) {
      break;
    }
    const Eigen::Index wet = std::clamp<Eigen::Index>((powers_.array() > 0).count(), 1, antennas);
    level *= std::exp(missing / static_cast<double>(wet));
  }
  return estimate;
}

}  // namespace precoder
