#ifndef PRECODER_CORE_DESIGN_SEARCH_POWER_LIMITS_H_
#define PRECODER_CORE_DESIGN_SEARCH_POWER_LIMITS_H_

#include "core/linalg/matrix.h"
#include "core/optimize/ascent.h"

namespace precoder {

// Limits on the powers p_i = |row i|^2 that a mixing puts on its modes.
struct PowerLimits {
  // The limit on their sum.
  double total = 1;
  // Further limits, caps * p <= 1, one for each row. May be empty.
  Eigen::MatrixXd caps;

  // The largest share of any limit that the powers use: 1 on the boundary of the feasible set.
  double Load(const Eigen::Ref<const RealVector>& powers) const;

  // The weights w of the limit that they use most of, so that the load is w . powers.
  RealVector Binding(const RealVector& powers) const;

  // The mixings B whose load is 1, and which put nothing on modes without gain. It projects by
  // scaling, B / sqrt(load); without caps it is the sphere |B|_F^2 = total.
  Manifold Boundary(const RealVector& gains) const;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SEARCH_POWER_LIMITS_H_
