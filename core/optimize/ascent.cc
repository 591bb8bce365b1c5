#include "core/optimize/ascent.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>
#include <vector>

namespace precoder {
namespace {

using Point = Eigen::MatrixXcd;

// Step lengths, relative to the starting point's norm. The first is cautious, since no curvature is
// known yet, and the longest stays where projections are well behaved.
constexpr double kFirstStep = 0.05;
constexpr double kLongestStep = 0.5;
// The Armijo condition: a step must gain this fraction of what the gradient predicts. This is the
// customary value, which accepts almost any ascent.
constexpr double kArmijo = 1e-4;
// Each at least halves the step, and costs an evaluation.
constexpr int kMostBacktracks = 8;
// The curvature condition s.y > 0 keeps the inverse Hessian positive definite. A backtracking
// search does not ensure it, so a pair is skipped unless the cosine between s and y is clear of
// rounding: about the square root of a double's epsilon.
constexpr double kLeastCosine = 1e-8;
// Predicted gains below these fractions of the tolerance are not worth pursuing: that of a step as
// long as the point itself, which ends the ascent, and that of a trial, which ends the line search.
constexpr double kStationaryGain = 1e-3;
constexpr double kNegligibleGain = 0.1;

// A line search that fails has converged if it was promised less than this many times the
// tolerance, which rounding in the objective can hide.
constexpr double kHiddenGain = 10;

double Dot(const Point& a, const Point& b) { return a.reshaped().dot(b.reshaped()).real(); }

// The L-BFGS approximation B to the inverse Hessian of -f. It is held as the latest correction
// pairs: a step s, and the fall y in f's gradient over it. The newest pair meets the secant
// condition, B y = s.
class InverseHessian {
 public:
  explicit InverseHessian(int memory) : memory_(memory) {}

  bool empty() const { return pairs_.empty(); }
  void Reset() { pairs_.clear(); }

  void Update(Point s, Point y) {
    const double curvature = Dot(s, y);
    if (memory_ == 0 || !(curvature > kLeastCosine * s.norm() * y.norm())) return;
    if (pairs_.size() == memory_) pairs_.pop_front();
    pairs_.push_back({std::move(s), std::move(y), curvature});
  }

  // B times a vector, by the two-loop recursion. There must be a pair.
  Point Times(Point direction) const {
    std::vector<double> alphas(pairs_.size());
    for (size_t i = pairs_.size(); i-- > 0;) {
      alphas[i] = Dot(pairs_[i].s, direction) / pairs_[i].curvature;
      direction -= alphas[i] * pairs_[i].y;
    }
    // The initial approximation is the identity times s.y / y.y, of the newest pair.
    direction *= pairs_.back().curvature / pairs_.back().y.squaredNorm();
    for (size_t i = 0; i < pairs_.size(); ++i) {
      direction += (alphas[i] - Dot(pairs_[i].y, direction) / pairs_[i].curvature) * pairs_[i].s;
    }
    return direction;
  }

 private:
  struct CorrectionPair {
    Point s;
    Point y;
    double curvature;  // s.y
  };

  int memory_;
  std::deque<CorrectionPair> pairs_;
};

}  // namespace

Ascent Ascend(Differentiable objective, const Manifold& manifold, const Point& start,
              const AscentOptions& options) {
  Ascent best{.point = manifold.project(start)};
  Point euclidean;  // The gradient before its projection onto the tangent space.
  best.value = objective(best.point, &euclidean);
  Point gradient = manifold.tangent(best.point, euclidean);
  const double radius = best.point.norm();
  double steepest_length = kFirstStep * radius;
  InverseHessian inverse_hessian(options.memory);

  for (int small_gains = 0; small_gains < 2;) {
    if (!std::isfinite(gradient.norm()) || std::isnan(best.value)) return best;
    if (!(gradient.norm() * radius > kStationaryGain * options.tolerance)) break;
    if (best.iterations == options.max_iterations) return best;
    Point step = inverse_hessian.empty() ? Point(gradient * (steepest_length / gradient.norm()))
                                         : inverse_hessian.Times(gradient);
    step *= std::min(1.0, kLongestStep * radius / step.norm());

    Point next;
    double value = 0;
    double gain = 0;
    double promised = 0;  // The peak of the parabola through the first trial.
    for (int attempt = 0; attempt < kMostBacktracks; ++attempt) {
      if (options.should_stop()) return best;
      const double predicted = Dot(gradient, step);
      next = manifold.project(best.point + step);
      value = objective(next, &euclidean);
      gain = value - best.value;
      if (options.value_noise > 0) {
        const Point mean_gradient = (gradient + manifold.tangent(next, euclidean)) / 2;
        gain = std::min(gain + options.value_noise, Dot(mean_gradient, next - best.point));
      }
      if (attempt == 0) promised = predicted * predicted / (4 * (predicted - gain));
      if (gain > kArmijo * predicted || predicted < kNegligibleGain * options.tolerance) break;
      // Quadratic interpolation, with the usual safeguard against too small or too large a cut.
      step *= std::isnan(gain) ? 0.1 : std::clamp(predicted / (2 * (predicted - gain)), 0.1, 0.5);
    }
    // A failed search restarts from steepest ascent. If that was what failed, it can go no further.
    if (!(gain > 0)) {
      const bool at_maximum = promised < kHiddenGain * options.tolerance;
      if (inverse_hessian.empty() && !at_maximum) return best;
      if (inverse_hessian.empty()) break;
      inverse_hessian.Reset();
      small_gains = at_maximum ? small_gains + 1 : 0;
      continue;
    }

    Point next_gradient = manifold.tangent(next, euclidean);
    inverse_hessian.Update(next - best.point, gradient - next_gradient);
    gradient = std::move(next_gradient);
    // Backtracking only shortens steps, so steepest ascent's next search starts from a longer one.
    steepest_length = 2 * step.norm();
    best.point = std::move(next);
    best.value = options.value_noise > 0 ? value : best.value + gain;
    ++best.iterations;
    small_gains = gain < options.tolerance ? small_gains + 1 : 0;
  }
  best.converged = true;
  return best;
}

}  // namespace precoder
