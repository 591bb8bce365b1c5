#ifndef PRECODER_CORE_DESIGN_SUBBAND_LINEAR_POWER_H_
#define PRECODER_CORE_DESIGN_SUBBAND_LINEAR_POWER_H_

#include <vector>

#include "core/design/subband/subband.h"

namespace precoder {

// Ascends from SearchLinear's designs, with the limits only on the mean over the band.
absl::Status ShareLinearPower(const SubbandTask& task, std::vector<Design>& designs);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SUBBAND_LINEAR_POWER_H_
