#include "core/optimize/ascent.h"

#include <algorithm>
#include <deque>
#include <utility>
#include <vector>

namespace precoder {
namespace {

// The first step's length, as a share of the start's.
constexpr double kFirstStep = 0.05;

using Point = Eigen::MatrixXcd;

constexpr int kMostBacktracks = 8;
// No step is longer than this share of the point, where projections are still well behaved.
constexpr double kLongestStep = 0.5;

double Dot(const Point& a, const Point& b) { return a.reshaped().dot(b.reshaped()).real(); }

// The inverse Hessian that the last few steps imply.
class Curvature {
 public:
  explicit Curvature(int memory) : memory_(memory) {}

  bool empty() const { return pairs_.empty(); }
  void Forget() { pairs_.clear(); }

  void Record(Point step, Point gradient_drop) {
    const double overlap = Dot(step, gradient_drop);
    if (memory_ == 0 || !(overlap > 1e-8 * step.norm() * gradient_drop.norm())) return;
    if (pairs_.size() == memory_) pairs_.pop_front();
    pairs_.push_back({std::move(step), std::move(gradient_drop), overlap});
  }

  Point NewtonStep(Point direction) const {
    std::vector<double> shares(pairs_.size());
    for (size_t i = pairs_.size(); i-- > 0;) {
      shares[i] = Dot(pairs_[i].step, direction) / pairs_[i].overlap;
      direction -= shares[i] * pairs_[i].drop;
    }
    direction *= pairs_.back().overlap / pairs_.back().drop.squaredNorm();
    for (size_t i = 0; i < pairs_.size(); ++i) {
      direction +=
          (shares[i] - Dot(pairs_[i].drop, direction) / pairs_[i].overlap) * pairs_[i].step;
    }
    return direction;
  }

 private:
  struct Pair {
    Point step;
    Point drop;
    double overlap;
  };

  int memory_;
  std::deque<Pair> pairs_;
};

}  // namespace

Ascent Ascend(Differentiable objective, const Manifold& manifold, const Point& start,
              const AscentOptions& options) {
  Ascent best{.point = manifold.project(start)};
  Point raw;
  best.value = objective(best.point, &raw);
  Point gradient = manifold.tangent(best.point, raw);
  const double radius = best.point.norm();
  double plain_length = kFirstStep * radius;
  Curvature curvature(options.memory);

  for (int small_gains = 0; small_gains < 2;) {
    if (!(gradient.norm() * radius > 1e-3 * options.tolerance)) break;
    if (best.iterations == options.max_iterations) return best;
    Point step = curvature.empty() ? Point(gradient * (plain_length / gradient.norm()))
                                   : curvature.NewtonStep(gradient);
    step *= std::min(1.0, kLongestStep * radius / step.norm());

    Point next;
    double gain = 0;
    for (int attempt = 0; attempt < kMostBacktracks; ++attempt) {
      if (options.should_stop()) return best;
      const double promised = Dot(gradient, step);
      next = manifold.project(best.point + step);
      gain = objective(next, &raw) - best.value;
      if (gain > 1e-4 * promised || promised < 0.1 * options.tolerance) break;
      // To the top of the parabola through what is known.
      step *= std::clamp(promised / (2 * (promised - gain)), 0.1, 0.5);
    }
    if (!(gain > 0)) {
      if (curvature.empty()) break;
      curvature.Forget();
      ++small_gains;
      continue;
    }

    Point next_gradient = manifold.tangent(next, raw);
    curvature.Record(next - best.point, gradient - next_gradient);
    gradient = std::move(next_gradient);
    plain_length = 2 * step.norm();
    best.point = std::move(next);
    best.value += gain;
    ++best.iterations;
    small_gains = gain < options.tolerance ? small_gains + 1 : 0;
  }
  best.converged = true;
  return best;
}

}  // namespace precoder
