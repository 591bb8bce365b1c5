#ifndef PRECODER_CORE_INFORMATION_KERNELS_PARTICLES_H_
#define PRECODER_CORE_INFORMATION_KERNELS_PARTICLES_H_

#include <cstdint>
#include <span>

#include "core/information/kernels/posterior.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// ScorePosteriors by sequential Monte Carlo (a particle filter over the streams), for alphabets too
// large to enumerate.
//
// It searches the same tree breadth first, like a K-best detector, and keeps about `particles`
// branches at each level: the heavy ones for certain, and the light ones at random with their
// weights raised to match (the optimal resampling of Fearnhead and Clifford, 2003). The sum of
// weights is then unbiased, but its logarithm is not. So the filter runs twice on each sample, and
// the jackknife removes the bias's leading term.
//
// Returns the sum of those corrections, in nats, as a measure of the bias that is left. Fills only
// `second` and `mean_by_mean` of `moments`, and those as for a joint receiver. One sample of large
// constellations can take a second, so a cancel stops it midway, and leaves its results
// meaningless.
double ScoreWithParticles(const PosteriorModel& model, int particles, uint64_t seed,
                          std::span<const StreamDraws> draws, std::span<float> losses,
                          PosteriorMoments* moments,
                          const Cancellation& cancellation = Cancellation::Never());

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_KERNELS_PARTICLES_H_
