#ifndef PRECODER_CORE_OPTIMIZE_ROOT_H_
#define PRECODER_CORE_OPTIMIZE_ROOT_H_

#include "absl/functional/function_ref.h"

namespace precoder {

struct Bracket {
  double low;
  double high;
  int evaluations = 0;
};

// Narrows down where a function that never falls crosses 0, given that it is `at_low` <= 0 at `low`
// and `at_high` >= 0 at `high`. The ends keep those signs, and come within `tolerance` of each
// other as a share of their size. The function may jump.
Bracket NarrowRoot(absl::FunctionRef<double(double)> rising, double low, double high, double at_low,
                   double at_high, double tolerance);

// The same for a crossing above 0 at any scale, where the function is `at_zero` <= 0 at 0. If it is
// still negative at `most`, both ends are `most`.
Bracket FindPositiveRoot(absl::FunctionRef<double(double)> rising, double at_zero, double most,
                         double tolerance);

}  // namespace precoder

#endif  // PRECODER_CORE_OPTIMIZE_ROOT_H_
