#ifndef PRECODER_CORE_INFORMATION_KERNELS_SAMPLES_H_
#define PRECODER_CORE_INFORMATION_KERNELS_SAMPLES_H_

// Randomised quasi-Monte Carlo samples of symbols and noise together: Owen-scrambled Sobol points,
// with four dimensions for each stream (I and Q of its noise and of its symbol).

#include <cstdint>
#include <vector>

#include "core/information/rate.h"
#include "core/model/constellation.h"

namespace precoder {

// Each replicate is an independent scrambling of one Sobol sequence.
inline constexpr int kReplicates = Rate::kReplicates;

// The most streams that are sampled together.
inline constexpr int kMaxSampledStreams = 32;

// One stream's part of a draw, which is one sample from each replicate.
struct alignas(64) StreamDraws {
  // Bit for bit one of KernelPoints.
  float sent_re[kReplicates];
  float sent_im[kReplicates];
  int32_t sent_label[kReplicates];
  // CN(0, 1), at the receiver's dimension of the same index.
  float noise_re[kReplicates];
  float noise_im[kReplicates];
};

// A constellation's points as the kernels see them: in single precision, and moved to zero mean,
// which changes no rate.
std::vector<std::complex<float>> KernelPoints(const Constellation& constellation);

// Draws [begin, begin + count) of the sequence, laid out [draw][stream]. Ranges of 2^k draws that
// start at a multiple of 2^k are evenly spread: each is a digital net.
std::vector<StreamDraws> DrawSamples(const Alphabet& alphabet, uint64_t seed, int begin, int count);

// One digital net of `samples` points, a power of two, which fill the replicates' places in turn.
// It is more even than as many points from separate replicates, but gives no standard error.
std::vector<StreamDraws> DrawNet(const Alphabet& alphabet, uint64_t seed, int samples);

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_KERNELS_SAMPLES_H_
