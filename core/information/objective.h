#ifndef PRECODER_CORE_INFORMATION_OBJECTIVE_H_
#define PRECODER_CORE_INFORMATION_OBJECTIVE_H_

// Differentiable rates for the optimisers: the lower bound, or a sample-average approximation (SAA)
// of the receiver's rate. Holding the samples fixed (common random numbers) makes it a smooth,
// deterministic function, as a line search needs.

#include <cstdint>
#include <functional>

#include "absl/status/statusor.h"
#include "core/information/estimators/bound_loss.h"
#include "core/information/rate.h"
#include "core/linalg/matrix.h"
#include "core/model/constellation.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// A rate of y = A x + CN(0, I), where A is square and has moderate gains (see gains.h). It returns
// the rate's level (see rate_curve.h), so that one tolerance suits every SNR. Unless `gradient` is
// null, it also gives the level's derivatives by the real and imaginary parts of A's entries. Not
// thread-safe.
using RateObjective = std::function<double(const Matrix& a, Matrix* gradient)>;

// The lower bound without its constant term (see LowerBound), at `snr_scale` times the SNR. At 1/2
// its terms decay as the pairwise error probabilities do, so near saturation it ranks precoders as
// mutual information does. The alphabet must pass BoundLossWork.
RateObjective BoundObjective(const Alphabet& alphabet, double snr_scale = 1,
                             Precision precision = Precision::kDouble);

// The receiver's own rate. Where that takes sampling, it is the average over one fixed set of
// `samples`, a power of two from 32 up, and is biased upward at its maximum. Once `cancellation`,
// which must outlive it, has fired, its values mean nothing.
RateObjective ReceiverObjective(const Alphabet& alphabet, Receiver receiver, int samples,
                                uint64_t seed, const Cancellation& cancellation);

// Mutual information, from several times fewer samples than ReceiverObjective needs. They are
// one digital net, and the value has the entropy control variate (kernels/posterior.h). The
// gradient is 2 A E nats, by the I-MMSE relation, where the MMSE matrix E is the mean posterior
// covariance. That is less noisy than the value's own derivative, and differs from it, so ascend
// with a `value_noise`. The arguments are as for ReceiverObjective.
RateObjective MmseGradientObjective(const Alphabet& alphabet, int samples, uint64_t seed,
                                    const Cancellation& cancellation);

// The objective as a function of B, where A = diag(gains) B. Pass std::cref to share one.
RateObjective WithChannelGains(RealVector gains, RateObjective objective);

// The terms in one evaluation of a sampled objective, or OUT_OF_RANGE if its tree is too large.
absl::StatusOr<double> SampledObjectiveWork(const Alphabet& alphabet, int samples);

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_OBJECTIVE_H_
