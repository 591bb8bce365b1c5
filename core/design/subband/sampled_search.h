#ifndef PRECODER_CORE_DESIGN_SUBBAND_SAMPLED_SEARCH_H_
#define PRECODER_CORE_DESIGN_SUBBAND_SAMPLED_SEARCH_H_

// Each subband's precoder for the joint and bicm receivers, whose rates take sampling.
//
// The linear receiver's design races the mean channel's: auto's, eigenbeams at each rank,
// water-filling, and no precoding. The best effort also ascends the leaders' own rates.

#include <vector>

#include "absl/status/statusor.h"
#include "core/design/subband/subband.h"

namespace precoder {

// The likely cost in terms for one rank, without the linear search; or OUT_OF_RANGE.
absl::StatusOr<double> SampledSearchWork(const Band& band, const DesignOptions& options);

// The most streams that it mixes on any subband.
int SampledStreams(const Band& band);

// `linear` are SearchLinear's designs. Shares the band's power if the options ask for that.
absl::StatusOr<std::vector<Design>> SearchBySampling(const SubbandTask& task,
                                                     std::vector<Design> linear);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SUBBAND_SAMPLED_SEARCH_H_
