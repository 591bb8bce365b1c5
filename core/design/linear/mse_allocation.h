#ifndef PRECODER_CORE_DESIGN_LINEAR_MSE_ALLOCATION_H_
#define PRECODER_CORE_DESIGN_LINEAR_MSE_ALLOCATION_H_

// The streams' mean square errors (MSEs) that give a linear MMSE receiver its highest rate.
//
// With the power p_i on a mode whose gain is 1 / h_i, the mode's MSE is 1 / (1 + p_i / h_i^2). A
// rotation can give the streams any MSEs that those of the modes majorise (Palomar, Cioffi and
// Lagunas, 2003). So the least power for given MSEs is an isotonic regression: with both sorted,
// the modes fall into pools, and a pool whose MSEs add up to T takes
//
//   (sum of h_i)^2 / T - sum of h_i^2,   with each mode's MSE in proportion to its h_i.
//
// Streams near saturation want to share a pool, and the others want a mode each. The rate therefore
// has a local maximum for each size of the strongest pool, and Newton's method starts from each
// that pool_screen.h does not rule out.

#include <span>

#include "core/design/linear/stream_rate.h"
#include "core/optimize/equal_marginals.h"

namespace precoder {

// Everything is listed by rank, from the strongest mode and the lowest MSE. Streams that are off
// are left out.
struct MseAllocation {
  PerStream<int> streams;
  PerStream<double> stream_mses;
  PerStream<double> mode_mses;
  // One past each pool's last rank.
  PerStream<int> pool_ends;
  // The Lagrange multiplier: the rate's derivative by the total power, in nats.
  Marginal marginal;
  bool converged = true;
};

// `inverse_gains` holds the h_i, ascending and finite, for a total power of 1, which the result
// usually meets to 0.1%, and at worst to a few percent. There are as many `rates` as modes.
MseAllocation AllocateMses(std::span<const double> inverse_gains,
                           std::span<const StreamRate* const> rates);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_LINEAR_MSE_ALLOCATION_H_
