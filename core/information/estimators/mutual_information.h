#ifndef PRECODER_CORE_INFORMATION_ESTIMATORS_MUTUAL_INFORMATION_H_
#define PRECODER_CORE_INFORMATION_ESTIMATORS_MUTUAL_INFORMATION_H_

// Mutual information with finite-alphabet inputs (Zheng, Wang, Zeng and Xiao, eq. 11). For
// y = A x + n, where A = H G is rx by streams, x is uniform over the alphabet and n is CN(0, I),
//
//   I(x; y) = total bits - E[log2 of the sum over k of exp(|n|^2 - |n + A (x - x_k)|^2)].
//
// Each independent block of streams (blocks.h) is estimated by randomised quasi-Monte Carlo
// (block_sampler.h), and the samples double until the standard error meets the tolerance.

#include <cstdint>

#include "absl/status/statusor.h"
#include "core/information/rate.h"
#include "core/linalg/matrix.h"
#include "core/model/constellation.h"
#include "core/runtime/cancellation.h"

namespace precoder {

struct InformationOptions {
  Receiver receiver = Receiver::kJoint;
  // The standard error to reach.
  double tolerance = 0.01;
  uint64_t seed = 0;
  // Joint receiver only.
  bool with_mmse_matrix = false;
  // Where hypotheses are enumerated, use the control variate of kernels/posterior.h too. A sample
  // costs more, and far fewer are needed.
  bool entropy_control = false;
};

struct Information {
  // The memory that it holds.
  int64_t bytes() const { return sizeof *this + mmse_matrix.size() * sizeof(Complex); }

  Rate rate;
  // The part of the rate's error that is bias, which averaging over channels does not remove.
  double bias_bound = 0;
  // E[(x - E[x|y]) (x - E[x|y])^H], if asked for.
  Matrix mmse_matrix;
  int64_t samples = 0;
  // False if the standard error is still above the tolerance at the limits on samples.
  bool converged = true;
};

// That rate, or the BICM rate of a receiver that demaps once. It lies in [0, total bits], and is
// the same on any number of threads. OUT_OF_RANGE if too many streams interfere.
absl::StatusOr<Information> EstimateInformation(
    const Matrix& a, const Alphabet& alphabet, const InformationOptions& options = {},
    const Cancellation& cancellation = Cancellation::Never());

// The likely cost in terms of a block of interfering streams, as one of `blocks` that share the
// tolerance. OUT_OF_RANGE if it cannot be done at all.
absl::StatusOr<double> InformationWork(const Alphabet& block, int blocks,
                                       const InformationOptions& options);

// Receivers that demap need whole bits on every stream.
absl::Status CheckReceiver(Receiver receiver, const Alphabet& alphabet);

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_ESTIMATORS_MUTUAL_INFORMATION_H_
