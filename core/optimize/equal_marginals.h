#ifndef PRECODER_CORE_OPTIMIZE_EQUAL_MARGINALS_H_
#define PRECODER_CORE_OPTIMIZE_EQUAL_MARGINALS_H_

// Separable resource allocation from the utilities' slopes, which generalises water-filling:
//
//   maximise the sum over i of U_i(p_i)   subject to p >= 0 and the sum of p = budget.
//
// By the KKT conditions, every item that gets anything has the same marginal utility U_i'(p_i), the
// Lagrange multiplier. Newton's method solves them: each ln U_i' is replaced by its tangent, the
// multiplier is found for those lines, and the items that moved are evaluated again. That takes
// three or four evaluations of an item, where share.h, which needs no slopes, takes about 45.

#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/runtime/cancellation.h"

namespace precoder {

struct Marginal {
  // ln U'(p), or -infinity where more is of no use.
  double log_value;
  // An estimate of -d ln U' / d ln p: 0 where U is linear, and 1 where it is a logarithm.
  double decay;
};

// Sets `shares` to p. Where a utility is not concave, the maximum is a local one, found from equal
// shares. `marginal` takes an item and a positive amount, and is called from several threads.
absl::Status EqualizeMarginals(double budget, absl::FunctionRef<Marginal(int, double)> marginal,
                               const Cancellation& cancellation, std::span<double> shares);

}  // namespace precoder

#endif  // PRECODER_CORE_OPTIMIZE_EQUAL_MARGINALS_H_
