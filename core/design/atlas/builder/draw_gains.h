#ifndef PRECODER_CORE_DESIGN_ATLAS_BUILDER_DRAW_GAINS_H_
#define PRECODER_CORE_DESIGN_ATLAS_BUILDER_DRAW_GAINS_H_

#include "core/signal/matrix.h"
#include "core/signal/random.h"

namespace precoder {

// Draws the singular values of a channel at unit power, descending: Rayleigh, pairs of subcarriers,
// skewed, rank-deficient or nearly equal. Their scale spreads the Gaussian capacity from almost
// nothing to well past `total_bits`.
RealVector DrawGains(int modes, double total_bits, Random& random);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_BUILDER_DRAW_GAINS_H_
