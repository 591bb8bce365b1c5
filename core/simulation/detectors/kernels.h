#ifndef PRECODER_CORE_SIMULATION_DETECTORS_KERNELS_H_
#define PRECODER_CORE_SIMULATION_DETECTORS_KERNELS_H_

// Soft-input soft-output MIMO detection of one channel use, in every burst of a batch.
//
// The model is y = A x + CN(0, I), with A (rx, streams) and unit-energy symbols x. Given a priori
// LLRs of all label bits, a detector gives each bit's extrinsic LLR:
//
//   ln(sum over x with b = 0 of p(y | x) P(x) / the same with b = 1) - prior(b).

#include <span>

#include "core/simulation/batch.h"
#include "core/simulation/detectors/mapping.h"

namespace precoder {

// A sufficient statistic, from the MMSE-regularised QR decomposition of [A; I]: the upper triangle
// R with R^H R = I + A^H A, and z = R^-H A^H y. Then |y - A x|^2 is |z - R x|^2 - |x|^2 plus a
// constant, and R's diagonal is at least 1 whatever A's rank.
struct Observation {
  static constexpr int kMaxStreams = 32;

  // R is packed by columns, each down to the diagonal.
  static constexpr int Place(int row, int column) { return column * (column + 1) / 2 + row; }

  std::span<const Mapping* const> streams;
  // R and z.
  const BatchComplex* triangle;
  const BatchComplex* received;
  // A priori LLRs: for each stream in turn, its label's bits from the lowest.
  const BatchReal* priors;
  // The output: extrinsic LLRs, in the same order.
  BatchReal* llrs;
};

// Exact log-MAP detection, which sums over every transmit vector.
void DetectMap(const Observation& observation);

// Soft interference cancellation with a linear MMSE filter (Wang and Poor, 1999).
void DetectMmse(const Observation& observation);

// LLR clipping for an incomplete list, which may lack a bit's best counter-hypothesis. On the test
// bed both 3 and 9 did worse.
inline constexpr float kMaxListLlr = 5;

// The list fixed-complexity sphere decoder (Barbero and Thompson, 2008). `nodes` has each stream's
// number of branches.
void DetectSphere(const Observation& observation, std::span<const int> nodes, int list_size);

struct SoftSymbol {
  BatchComplex mean;
  BatchReal variance;
};

// The soft mapper: a symbol's mean and variance under the a priori LLRs of its bits.
SoftSymbol SoftModulate(const Mapping& mapping, const BatchReal* priors);

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_DETECTORS_KERNELS_H_
