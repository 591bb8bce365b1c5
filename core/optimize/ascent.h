#ifndef PRECODER_CORE_OPTIMIZE_ASCENT_H_
#define PRECODER_CORE_OPTIMIZE_ASCENT_H_

#include <Eigen/Core>
#include <functional>

#include "absl/functional/function_ref.h"

namespace precoder {

// A smooth set of complex matrices.
struct Manifold {
  // A point of the set near any matrix.
  std::function<Eigen::MatrixXcd(const Eigen::MatrixXcd& near)> project;
  // The gradient of f(project(x)) at a point of the set, given that of f.
  std::function<Eigen::MatrixXcd(const Eigen::MatrixXcd& point, const Eigen::MatrixXcd& gradient)>
      tangent;
};

struct AscentOptions {
  int max_iterations = 100;
  // Past steps that shape the next one, by L-BFGS. 0 is steepest ascent.
  int memory = 12;
  // It has converged when two steps in a row each gain less than this.
  double tolerance = 1e-6;
  // Polled before each evaluation. Once it is true the best point so far is returned.
  std::function<bool()> should_stop = [] { return false; };
};

struct Ascent {
  Eigen::MatrixXcd point;
  double value = 0;
  int iterations = 0;
  bool converged = false;
};

// Returns f(x), and its derivatives by the real and imaginary parts of x's entries.
using Differentiable =
    absl::FunctionRef<double(const Eigen::MatrixXcd& x, Eigen::MatrixXcd* gradient)>;

// Climbs from the projection of `start` to a local maximum on the manifold, never going down.
//
// Its line search only backtracks, and gives up quietly: these objectives are sums in single
// precision, on which a search for Wolfe's conditions chases rounding error.
Ascent Ascend(Differentiable objective, const Manifold& manifold, const Eigen::MatrixXcd& start,
              const AscentOptions& options);

}  // namespace precoder

#endif  // PRECODER_CORE_OPTIMIZE_ASCENT_H_
