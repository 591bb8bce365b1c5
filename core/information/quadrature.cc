#include "core/information/quadrature.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace precoder {
namespace {

// What is left unknown at one received value, in nats, times its density. Written with log1p so
// that it stays accurate when one weight dwarfs the others.
double WeightedEquivocation(const std::vector<double>& weights, bool bitwise) {
  const auto against = [](double own, double others) {
    return own > 1e-290 ? own * std::log1p(others / own) : 0;
  };
  const int levels = static_cast<int>(weights.size());
  double sum = 0;
  if (bitwise) {
    for (int bit = 1; bit < levels; bit *= 2) {
      double halves[2] = {0, 0};
      for (int k = 0; k < levels; ++k) halves[((k ^ k >> 1) & bit) != 0] += weights[k];
      sum += against(halves[0], halves[1]) + against(halves[1], halves[0]);
    }
    return sum;
  }
  double before = 0;
  for (const double weight : weights) {
    // The entropy's chain rule: this level, or one of those before it.
    sum += against(weight, before) + against(before, weight);
    before += weight;
  }
  return sum;
}

// The mean over the noise of ln(1 + sum of exp(|n|^2 - |n + d|^2)), for the given differences d.
// The terms factor into the two axes, so a matrix product sums them on the whole grid.
double LossAround(const std::vector<Complex>& differences, double spacing) {
  const double step = std::min(0.4, 0.8 / spacing);
  const int half = static_cast<int>(std::ceil(std::hypot(spacing / 2, 4.5) / step));
  const Eigen::ArrayXd noise = Eigen::ArrayXd::LinSpaced(2 * half + 1, -half * step, half * step);
  Eigen::MatrixXd across(noise.size(), differences.size());
  Eigen::MatrixXd up(noise.size(), differences.size());
  for (int k = 0; k < differences.size(); ++k) {
    const Complex d = differences[k];
    across.col(k) = (-d.real() * (d.real() + 2 * noise)).exp();
    up.col(k) = (-d.imag() * (d.imag() + 2 * noise)).exp();
  }
  const Eigen::MatrixXd losses = (across * up.transpose()).array().log1p();
  const Eigen::VectorXd density = (-noise.square()).exp() * step * std::numbers::inv_sqrtpi;
  return density.dot(losses * density);
}

}  // namespace

double PamShortfall(int levels, double spacing, bool bitwise) {
  const double step = std::min(0.3, 0.5 / spacing);
  const double half_width = spacing * (levels - 1) / 2;
  std::vector<double> weights(levels);
  double sum = 0;
  for (int node = 0; node * step < half_width + 6; ++node) {
    for (int k = 0; k < levels; ++k) {
      const double miss = (node + 0.5) * step - (k * spacing - half_width);
      weights[k] = miss * miss < spacing * spacing + 40 ? std::exp(-miss * miss) : 0;
    }
    sum += WeightedEquivocation(weights, bitwise);
  }
  return 2 * step * sum * std::numbers::inv_sqrtpi / (levels * std::log(levels));
}

double PlaneShortfall(const Constellation& constellation, double spacing) {
  const double scale = spacing / constellation.min_distance();
  // Points further off than this weigh nothing wherever the noise reaches.
  const double reach = 2 * std::hypot(spacing / 2, 4.5);
  std::vector<bool> counted(constellation.size());
  double loss = 0;
  for (int sent = 0; sent < constellation.size(); ++sent) {
    // Points that a turn maps onto each other lose alike.
    int alike = 0;
    for (int point = sent; !counted[point]; point = constellation.turned(point), ++alike) {
      counted[point] = true;
    }
    if (alike == 0) continue;
    std::vector<Complex> differences;
    for (const Complex other : constellation.points()) {
      const Complex difference = scale * (constellation.points()[sent] - other);
      if (difference != 0.0 && std::abs(difference) < reach) differences.push_back(difference);
    }
    if (!differences.empty()) loss += alike * LossAround(differences, spacing);
  }
  return loss / (constellation.size() * std::log(constellation.size()));
}

}  // namespace precoder
