#include "core/information/estimators/quadrature.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

#include "core/model/label_maps.h"

namespace precoder {
namespace {

// The equivocation H(x | y) at one received value y, in nats, times y's density. `weights` are the
// likelihoods of the levels from `first` on, and the other levels have none. Written with log1p so
// that it stays accurate when one dwarfs the others.
double WeightedEquivocation(const std::vector<double>& weights, int first, int levels,
                            bool bitwise) {
  // -own ln(own / (own + others)), which tends to 0 with `own`. The cut-off keeps the ratio finite.
  const auto entropy = [](double own, double others) {
    return own > 1e-290 && others > 0 ? own * std::log1p(others / own) : 0;
  };
  double sum = 0;
  if (bitwise) {
    for (int bit = 1; bit < levels; bit *= 2) {
      double halves[2] = {0, 0};
      for (int k = first; const double weight : weights) halves[(Gray(k++) & bit) != 0] += weight;
      sum += entropy(halves[0], halves[1]) + entropy(halves[1], halves[0]);
    }
    return sum;
  }
  double before = 0;
  for (const double weight : weights) {
    // The entropy's chain rule: this level, or one of those before it.
    sum += entropy(weight, before) + entropy(before, weight);
    before += weight;
  }
  return sum;
}

// The equivocation given one sent point, in nats. Another point's likelihood ratio against it is
// exp(|n|^2 - |n + d|^2), for their difference d. That factors into I and Q, so one matrix product
// sums the ratios over the whole grid of n.
double LossOfPoint(const Constellation& constellation, int sent, double spacing, bool bitwise) {
  // The grid ends where the noise's density is exp(-4.5^2), or 2e-9, of that at the nearest
  // decision boundary. Its step resolves both that density and the boundary, which is about
  // 1 / spacing wide.
  const double radius = std::hypot(spacing / 2, 4.5);
  const double step = std::min(0.4, 0.8 / spacing);
  const int half = static_cast<int>(std::ceil(radius / step));
  const Eigen::ArrayXd noise = Eigen::ArrayXd::LinSpaced(2 * half + 1, -half * step, half * step);
  const auto weigh = [&](const auto& is_counted) -> Eigen::ArrayXXd {
    Eigen::MatrixXd in_phase(noise.size(), constellation.size());
    Eigen::MatrixXd quadrature(noise.size(), constellation.size());
    int count = 0;
    for (int other = 0; other < constellation.size(); ++other) {
      const Complex d = (constellation.points()[sent] - constellation.points()[other]) *
                        (spacing / constellation.min_distance());
      // Points further off weigh nothing wherever the noise reaches.
      if (std::abs(d) > 2 * radius || !is_counted(other)) continue;
      in_phase.col(count) = (-d.real() * (d.real() + 2 * noise)).exp();
      quadrature.col(count++) = (-d.imag() * (d.imag() + 2 * noise)).exp();
    }
    return in_phase.leftCols(count) * quadrature.leftCols(count).transpose();
  };

  // The loss is ln(1 + odds), and over several bits the logarithm of a product of such terms.
  Eigen::ArrayXXd odds = weigh([&](int other) { return !bitwise && other != sent; });
  for (int bit = 1; bitwise && bit < constellation.size(); bit *= 2) {
    const auto differs = [&](int other) {
      return ((constellation.label(other) ^ constellation.label(sent)) & bit) != 0;
    };
    odds += (1 + odds) * weigh(differs) / weigh(std::not_fn(differs));
  }
  const Eigen::VectorXd density = (-noise.square()).exp() * step * std::numbers::inv_sqrtpi;
  return density.dot(odds.log1p().matrix() * density);
}

}  // namespace

double PamShortfall(int levels, double spacing, bool bitwise) {
  // As in LossOfPoint, but one dimension affords a finer step and longer tails: densities down to
  // exp(-6^2), and likelihoods down to exp(-40) of a neighbour's. By symmetry only y > 0 is summed.
  const double step = std::min(0.3, 0.5 / spacing);
  const double half_width = spacing * (levels - 1) / 2;
  const double reach = std::sqrt(spacing * spacing + 40);
  std::vector<double> weights;
  double sum = 0;
  for (int node = 0, first = 0; node * step < half_width + 6; ++node) {
    const auto offset = [&](int k) { return (node + 0.5) * step - (k * spacing - half_width); };
    while (first < levels && offset(first) >= reach) ++first;
    weights.clear();
    for (int k = first; k < levels && offset(k) > -reach; ++k)
      weights.push_back(std::exp(-offset(k) * offset(k)));
    sum += WeightedEquivocation(weights, first, levels, bitwise);
  }
  return 2 * step * sum * std::numbers::inv_sqrtpi / (levels * std::log(levels));
}

double PlaneShortfall(const Constellation& constellation, double spacing, bool bitwise) {
  std::vector<bool> counted(constellation.size());
  double loss = 0;
  for (int sent = 0; sent < constellation.size(); ++sent) {
    // Points that the rotational symmetry maps onto each other lose alike, unless labels matter.
    int orbit_size = 0;
    for (int point = sent; !counted[point]; ++orbit_size) {
      counted[point] = true;
      if (!bitwise) point = constellation.rotated(point);
    }
    if (orbit_size > 0) loss += orbit_size * LossOfPoint(constellation, sent, spacing, bitwise);
  }
  return loss / (constellation.size() * std::log(constellation.size()));
}

}  // namespace precoder
