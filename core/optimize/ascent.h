#ifndef PRECODER_CORE_OPTIMIZE_ASCENT_H_
#define PRECODER_CORE_OPTIMIZE_ASCENT_H_

// Limited-memory BFGS (L-BFGS) with Armijo backtracking, to maximise f(x) on a manifold of complex
// matrices:
//
//   x <- project(x + t B g),
//
// where g is the gradient in the tangent space at x, B approximates the inverse Hessian of -f from
// the last few steps, and t is the step length. Inner products are Re tr(a^H b).

#include <Eigen/Core>
#include <functional>

#include "absl/functional/function_ref.h"

namespace precoder {

// A smooth constraint set of complex matrices, such as a power sphere or the unitary group.
struct Manifold {
  // Maps any matrix to a nearby point of the set. After a step, this is the retraction.
  std::function<Eigen::MatrixXcd(const Eigen::MatrixXcd& near)> project;
  // The gradient of f(project(x)) at a point of the set, given that of f: the Riemannian gradient.
  std::function<Eigen::MatrixXcd(const Eigen::MatrixXcd& point, const Eigen::MatrixXcd& gradient)>
      tangent;
};

struct AscentOptions {
  int max_iterations = 100;
  // The correction pairs that L-BFGS keeps. 0 is steepest ascent.
  int memory = 12;
  // It has converged when two steps in a row each gain less than this.
  double tolerance = 1e-6;
  // For an objective whose gradient is more accurate than its values. If this is above 0, a step's
  // gain is found by the trapezoidal rule, from the gradients at its ends. That rule fails on a
  // step across a valley, so the gain may exceed the rise in value by no more than this.
  double value_noise = 0;
  // Polled before each evaluation. Once it is true the best point so far is returned.
  std::function<bool()> should_stop = [] { return false; };
};

struct Ascent {
  Eigen::MatrixXcd point;
  double value = 0;
  int iterations = 0;
  // False if it was stopped, ran out of steps, met a gradient that is not finite, or found no gain
  // where the gradient promised one.
  bool converged = false;
};

// Returns f(x), and its derivatives by the real and imaginary parts of x's entries.
using Differentiable =
    absl::FunctionRef<double(const Eigen::MatrixXcd& x, Eigen::MatrixXcd* gradient)>;

// Ascends, monotonically but for `value_noise`, from the projection of `start` to a local maximum
// on the manifold.
//
// The line search only backtracks: these objectives are sums in single precision, on which a search
// for the Wolfe conditions would chase rounding error.
Ascent Ascend(Differentiable objective, const Manifold& manifold, const Eigen::MatrixXcd& start,
              const AscentOptions& options);

}  // namespace precoder

#endif  // PRECODER_CORE_OPTIMIZE_ASCENT_H_
