#include "core/power/equalizer_curve.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "core/power/decoder_curve.h"
#include "core/runtime/status_macros.h"

namespace precoder {

double BitsPerSymbol(const std::vector<MixPart>& mix) {
  double symbols = 0;
  for (const MixPart& part : mix) symbols += part.share / std::log2(part.constellation.size());
  return 1 / symbols;
}

// In its Walsh expansion, x is a sum of c_S times the product of the signs of the bits in S. The
// soft symbol has each sign replaced by its soft bit, of mean square q. Different products are
// uncorrelated, so D is the sum of |c_S|^2 (1 - q^|S|).
double ResidualEnergy(const Constellation& constellation, double prior) {
  const int size = constellation.size();
  std::vector<Complex> walsh(size);
  for (int k = 0; k < size; ++k) walsh[constellation.label(k)] = constellation.points()[k];
  // The Walsh-Hadamard transform.
  for (int bit = 1; bit < size; bit *= 2) {
    for (int k = 0; k < size; ++k) {
      if ((k & bit) != 0) continue;
      walsh[k + bit] = (walsh[k] - walsh[k + bit]) / 2.0;
      walsh[k] -= walsh[k + bit];
    }
  }
  const double soft_bit_energy = 1 - SoftBitMse(prior);
  double residual = 0;
  for (unsigned bits = 1; bits < size; ++bits) {
    residual += std::norm(walsh[bits]) * (1 - std::pow(soft_bit_energy, std::popcount(bits)));
  }
  return residual;
}

absl::Status PrepareCurves(const std::vector<MixPart>& mix, const Cancellation& cancellation) {
  for (const MixPart& part : mix)
    RETURN_IF_ERROR(ScalarCurve::Prepare(part.constellation, /*bitwise=*/true, cancellation));
  return absl::OkStatus();
}

EqualizerPoint::EqualizerPoint(const std::vector<MixPart>& mix, double prior) {
  for (const auto& [constellation, share] : mix) {
    std::shared_ptr<const ScalarCurve> curve = ScalarCurve::For(constellation, /*bitwise=*/true);
    const double weight = share / curve->total_bits;
    parts_.push_back({std::move(curve), weight, ResidualEnergy(constellation, prior)});
  }
}

double EqualizerPoint::Output(const Eigen::ArrayXd& snrs) const {
  double output = 0;
  Eigen::ArrayXd bin_mse;
  for (const Part& part : parts_) {
    // Each bin's MMSE over D. Its mean is 1 - zeta D, found without subtracting.
    bin_mse = (1 + snrs * part.residual).inverse();
    output += part.weight * part.curve->BitsAt((snrs * bin_mse).sum() / bin_mse.sum());
  }
  return output;
}

double EqualizerPoint::Ceiling(double live_share) const {
  if (live_share == 0) return 0;
  double output = 0;
  for (const Part& part : parts_) {
    const double sinr = live_share / ((1 - live_share) * part.residual);
    // The SINR is infinite if no bin is a null, and 1e30 saturates any curve.
    output += part.weight * part.curve->BitsAt(std::min(sinr, 1e30));
  }
  return output;
}

void EqualizerPoint::Differentiate(const Eigen::ArrayXd& snrs, Eigen::Ref<Eigen::VectorXd> gradient,
                                   Eigen::Ref<Eigen::VectorXd> curvature) const {
  gradient.setZero();
  curvature.setZero();
  Eigen::ArrayXd bin_mse;
  for (const Part& part : parts_) {
    bin_mse = (1 + snrs * part.residual).inverse();
    const double sinr = (snrs * bin_mse).sum() / bin_mse.sum();
    const double by_sinr =
        part.weight * std::exp(part.curve->LogMarginal(sinr)) * std::numbers::log2e;
    const double factor = by_sinr / (bin_mse.mean() * bin_mse.sum());
    gradient.array() += factor * bin_mse.square();
    curvature.array() += 2 * factor * part.residual * bin_mse.cube();
  }
}

}  // namespace precoder
