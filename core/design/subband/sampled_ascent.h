#ifndef PRECODER_CORE_DESIGN_SUBBAND_SAMPLED_ASCENT_H_
#define PRECODER_CORE_DESIGN_SUBBAND_SAMPLED_ASCENT_H_

// Stochastic gradient ascent of a joint or bicm receiver's mean rate over a subband, within the
// antennas' limits. Each step samples a few subcarriers. The gradient is the mean of 2 H^H H G E,
// where E is the receiver's MMSE matrix, and is preconditioned as in WMMSE: by the inverse of the
// mean of H^H H, plus the power's price.

#include <span>

#include "absl/status/statusor.h"
#include "core/design/subband/subband.h"

namespace precoder {

// Streams that are off in `start` stay off. The design has no rate.
absl::StatusOr<Design> AscendBySampling(const SubbandTask& task, std::span<const int> members,
                                        const Matrix& start, const DesignContext& context);

// The cost in terms, or OUT_OF_RANGE.
absl::StatusOr<double> SampledAscentWork(const Alphabet& alphabet, const DesignOptions& options);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SUBBAND_SAMPLED_ASCENT_H_
