#ifndef PRECODER_CORE_DESIGN_LINEAR_POOL_SCREEN_H_
#define PRECODER_CORE_DESIGN_LINEAR_POOL_SCREEN_H_

// Solves mse_allocation.h's problem, or narrows down its starts, where all streams have one
// constellation.
//
// If the k strongest modes' streams share their MSE equally, they act as k modes that each have the
// mean m of the h_i, and save the power sum(h_i^2) - k m^2. So each k is mercury/water-filling, and
// at a given price of power every k's Lagrangian is a few table look-ups. Newton's method finds the
// price for the best k. Mostly that solution is optimal for the whole problem. Otherwise the k that
// are close to it are worth an ascent.

#include <span>
#include <variant>

#include "core/design/linear/mse_allocation.h"
#include "core/design/linear/stream_rate.h"

namespace precoder {

struct PoolStart {
  // How many of the strongest modes share their MSEs.
  int pooled;
  // Each stream's, by rank. Empty for a pool with a mode too weak for any power, which that model
  // leaves out.
  PerStream<double> sinrs;
};

// The largest pool first; or none if the price does not settle, and then every pool must be tried.
using PoolStarts = PerStream<PoolStart>;

// The allocation, or the starts that must compete for it. `inverse_gains` are as for AllocateMses.
std::variant<MseAllocation, PoolStarts> ScreenPools(std::span<const double> inverse_gains,
                                                    const StreamRate& rate);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_LINEAR_POOL_SCREEN_H_
