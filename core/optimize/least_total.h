#ifndef PRECODER_CORE_OPTIMIZE_LEAST_TOTAL_H_
#define PRECODER_CORE_OPTIMIZE_LEAST_TOTAL_H_

#include <Eigen/Core>
#include <functional>

#include "absl/status/statusor.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// Concave constraints c_k(x) >= 0 near one point, a column for each.
struct Constraints {
  Eigen::VectorXd values;
  Eigen::MatrixXd gradients;
  // Minus the diagonal of each Hessian, and never negative. What is left out of the Hessian should
  // lie along the gradient, where the constraint's own barrier outweighs it.
  Eigen::MatrixXd curvatures;
};

// Fills `values`, and the other members too if `with_derivatives`.
using ConstraintsAt =
    std::function<void(const Eigen::VectorXd& x, bool with_derivatives, Constraints& result)>;

struct LeastTotal {
  // Strictly inside the constraints.
  Eigen::VectorXd x;
  // The same, with zeros where the optimum seems to have them. An entry can be small against the
  // mean and still matter, so this needs checking.
  Eigen::VectorXd sparse;
  int iterations = 0;
  bool converged = false;
};

// Minimises the sum of x >= 0, to within the share `tolerance`, under a few concave constraints.
// `start` is positive, and strictly inside them.
//
// A primal-dual interior-point method. Its Newton matrix is a diagonal plus one term of rank one
// for each constraint, so a step's cost is linear in the length of x.
absl::StatusOr<LeastTotal> MinimizeTotal(const ConstraintsAt& constraints, Eigen::VectorXd start,
                                         double tolerance, const Cancellation& cancellation);

}  // namespace precoder

#endif  // PRECODER_CORE_OPTIMIZE_LEAST_TOTAL_H_
