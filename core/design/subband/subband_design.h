#ifndef PRECODER_CORE_DESIGN_SUBBAND_SUBBAND_DESIGN_H_
#define PRECODER_CORE_DESIGN_SUBBAND_SUBBAND_DESIGN_H_

// Precoders that a standard radio can load: one for many subcarriers, within each antenna's limit,
// or of one rank over the band. The channel's own modes no longer give the best of those.

#include <vector>

#include "absl/status/statusor.h"
#include "core/design/subband/subband.h"

namespace precoder {

// Whether the band or the options ask for any of that.
bool NeedsSubbandDesign(const Band& band, const DesignOptions& options);

// Refuses the options that rely on a channel's own modes. `cause` is the field that rules them out.
absl::Status CheckWithoutModes(const Band& band, const DesignOptions& options, const char* cause);

// Checks the options, and returns the likely cost in terms.
absl::StatusOr<double> SubbandDesignWork(const Band& band, const DesignOptions& options);

// The most streams that are mixed with each other.
int SubbandBlockSize(const Band& band, const DesignOptions& options);

// Methods other than auto design for the mean covariance, and are scaled by the hottest antenna.
absl::StatusOr<std::vector<Design>> DesignSubbands(const SubbandTask& task);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SUBBAND_SUBBAND_DESIGN_H_
