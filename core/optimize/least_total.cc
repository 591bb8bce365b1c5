#include "core/optimize/least_total.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

using Eigen::ArrayXd;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kMostIterations = 500;
constexpr int kMostStepHalvings = 50;
// No step takes a positive quantity further than this share of the way to 0.
constexpr double kToBoundary = 0.99;

double LongestStep(const ArrayXd& value, const ArrayXd& change) {
  return std::min(1.0, kToBoundary / std::max(1e-300, (-change / value).maxCoeff()));
}

// The barrier is gap (mean of ln x + mean of ln c), so its minimum is within 2 gap of the optimum.
// Weighting the few constraints as much as the many bounds keeps the path clear of their curvature.
class InteriorPoint {
 public:
  InteriorPoint(const ConstraintsAt& constraints, VectorXd start)
      : constraints_(constraints), x_(std::move(start)), gap_(x_.sum() / 2) {
    constraints_(x_, true, here_);
    bound_prices_ = BoundPull();
    prices_ = ConstraintPull();
  }

  // Takes one Newton step. Returns whether the barrier's minimum is as near as it needs to be.
  bool Step() {
    const ArrayXd slack = here_.values;
    const VectorXd downhill =
        (BoundPull() - 1).matrix() + here_.gradients * ConstraintPull().matrix();
    const VectorXd step = SolveNewton(downhill);
    const double promised = step.dot(downhill);

    const ArrayXd bound_change = BoundPull() - bound_prices_ * (1 + step.array() / x_.array());
    const ArrayXd change =
        ConstraintPull() - prices_ * (1 + (here_.gradients.transpose() * step).array() / slack);
    if (!Advance(step, promised)) return true;
    bound_prices_ += LongestStep(bound_prices_, bound_change) * bound_change;
    prices_ += LongestStep(prices_, change) * change;
    return promised < 0.05 * gap_ / static_cast<double>(slack.size());
  }

  const VectorXd& x() const { return x_; }
  double relative_gap() const { return 2 * gap_ / x_.sum(); }
  void Tighten() { gap_ /= 5; }

  // At the optimum either an entry or its price is 0, and the smaller of the two is the one.
  VectorXd Settled() const { return (x_.array() > x_.mean() * bound_prices_).select(x_, 0); }

 private:
  ArrayXd BoundPull() const { return gap_ / static_cast<double>(x_.size()) / x_.array(); }
  ArrayXd ConstraintPull() const {
    return gap_ / static_cast<double>(here_.values.size()) / here_.values.array();
  }

  // By Woodbury's identity.
  VectorXd SolveNewton(const VectorXd& right) const {
    const VectorXd spread =
        ((here_.curvatures * prices_.matrix()).array() + bound_prices_ / x_.array()).rsqrt();
    const MatrixXd scaled = spread.asDiagonal() * here_.gradients;
    MatrixXd core = scaled.transpose() * scaled;
    core.diagonal() += (here_.values.array() / prices_).matrix();
    const VectorXd plain = spread.cwiseProduct(right);
    const VectorXd shares = core.ldlt().solve(scaled.transpose() * plain);
    return spread.cwiseProduct(plain - scaled * shares);
  }

  // Backtracks until the constraints hold and the barrier falls.
  bool Advance(const VectorXd& step, double promised) {
    double length = LongestStep(x_, step);
    Constraints there;
    for (int attempt = 0; promised > 0 && attempt < kMostStepHalvings; ++attempt, length /= 2) {
      VectorXd next = x_ + length * step;
      constraints_(next, false, there);
      const ArrayXd kept = there.values.array() / here_.values.array();
      if (!(kept > 1 - kToBoundary).all()) continue;
      const double fall = gap_ * ((next.array() / x_.array()).log().mean() + kept.log().mean()) -
                          length * step.sum();
      if (fall < 0.01 * length * promised) continue;
      x_ = std::move(next);
      constraints_(x_, true, here_);
      return true;
    }
    return false;
  }

  const ConstraintsAt& constraints_;
  VectorXd x_;
  double gap_;
  Constraints here_;
  // The multipliers of x >= 0 and of the constraints.
  ArrayXd bound_prices_;
  ArrayXd prices_;
};

}  // namespace

absl::StatusOr<LeastTotal> MinimizeTotal(const ConstraintsAt& constraints, VectorXd start,
                                         double tolerance, const Cancellation& cancellation) {
  InteriorPoint method(constraints, std::move(start));
  LeastTotal result;
  for (; !result.converged && result.iterations < kMostIterations; ++result.iterations) {
    RETURN_IF_ERROR(cancellation.status());
    if (!method.Step()) continue;
    result.converged = method.relative_gap() <= tolerance;
    method.Tighten();
  }
  result.x = method.x();
  result.sparse = method.Settled();
  return result;
}

}  // namespace precoder
