#include "core/design/search/power_limits.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace precoder {

double PowerLimits::Load(const Eigen::Ref<const RealVector>& powers) const {
  // Not Eigen's sum, whose wide loads would wait for entries that were only just written.
  double load = std::accumulate(powers.begin(), powers.end(), 0.0) / total;
  for (int cap = 0; cap < caps.rows(); ++cap) load = std::max(load, caps.row(cap).dot(powers));
  return load;
}

RealVector PowerLimits::Binding(const RealVector& powers) const {
  RealVector binding = RealVector::Constant(powers.size(), 1 / total);
  for (int cap = 0; cap < caps.rows(); ++cap) {
    if (caps.row(cap).dot(powers) > binding.dot(powers)) binding = caps.row(cap);
  }
  return binding;
}

Manifold PowerLimits::Boundary(const RealVector& gains) const {
  const RealVector alive = (gains.array() > 0).cast<double>();
  const auto project = [*this, alive](const Matrix& near) -> Matrix {
    Matrix point = alive.asDiagonal() * near;
    // Too near underflow to normalise, so take any feasible point.
    if (point.squaredNorm() < 1e-280) point = alive.cast<Complex>().asDiagonal();
    return point * (1 / std::sqrt(Load(point.rowwise().squaredNorm())));
  };
  // The chain rule through that scaling, in which only the binding constraint counts.
  const auto tangent = [*this](const Matrix& point, const Matrix& gradient) -> Matrix {
    const RealVector binding = Binding(point.rowwise().squaredNorm());
    const double outward = point.reshaped().dot(gradient.reshaped()).real();
    return gradient - (outward * binding).asDiagonal() * point;
  };
  return {project, tangent};
}

}  // namespace precoder
