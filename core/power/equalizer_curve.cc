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

// Written as a sum of products of its bits' signs, x has a mean in which each sign turns into that
// bit's soft value. Different products are uncorrelated, so only their sizes matter.
double ResidualEnergy(const Constellation& constellation, double prior) {
  const int size = constellation.size();
  std::vector<Complex> products(size);
  for (int k = 0; k < size; ++k) products[constellation.label(k)] = constellation.points()[k];
  // The Walsh-Hadamard transform.
  for (int bit = 1; bit < size; bit *= 2) {
    for (int k = 0; k < size; ++k) {
      if ((k & bit) != 0) continue;
      products[k + bit] = (products[k] - products[k + bit]) / 2.0;
      products[k] -= products[k + bit];
    }
  }
  const double known = 1 - BitErrorEnergy(prior);
  double residual = 0;
  for (unsigned bits = 1; bits < size; ++bits) {
    residual += std::norm(products[bits]) * (1 - std::pow(known, std::popcount(bits)));
  }
  return residual;
}

absl::Status PrepareCurves(const std::vector<MixPart>& mix, const Cancellation& cancellation) {
  for (const MixPart& part : mix) {
    RETURN_IF_ERROR(cancellation.status());
    ScalarCurve::For(part.constellation, /*bitwise=*/true);
  }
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
  Eigen::ArrayXd kept;
  for (const Part& part : parts_) {
    // Its mean is 1 - zeta D, without the cancellation.
    kept = (1 + snrs * part.residual).inverse();
    output += part.weight * part.curve->BitsAt((snrs * kept).sum() / kept.sum());
  }
  return output;
}

double EqualizerPoint::Ceiling(double live_share) const {
  if (live_share == 0) return 0;
  double output = 0;
  for (const Part& part : parts_) {
    const double sinr = live_share / ((1 - live_share) * part.residual);
    output += part.weight * part.curve->BitsAt(std::min(sinr, 1e30));
  }
  return output;
}

void EqualizerPoint::Differentiate(const Eigen::ArrayXd& snrs, Eigen::Ref<Eigen::VectorXd> gradient,
                                   Eigen::Ref<Eigen::VectorXd> curvature) const {
  gradient.setZero();
  curvature.setZero();
  Eigen::ArrayXd kept;
  for (const Part& part : parts_) {
    kept = (1 + snrs * part.residual).inverse();
    const double sinr = (snrs * kept).sum() / kept.sum();
    const double by_sinr =
        part.weight * std::exp(part.curve->LogMarginal(sinr)) * std::numbers::log2e;
    const double factor = by_sinr / (kept.mean() * kept.sum());
    gradient.array() += factor * kept.square();
    curvature.array() += 2 * factor * part.residual * kept.cube();
  }
}

}  // namespace precoder
