#ifndef PRECODER_CORE_DESIGN_MULTIUSER_UPLINK_SEARCH_H_
#define PRECODER_CORE_DESIGN_MULTIUSER_UPLINK_SEARCH_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/design/design.h"
#include "core/design/multiuser/gaussian_uplink.h"

namespace precoder {

// Auto for a multiple-access channel: maximises the weighted sum of the users' rates, with their
// constellations and within their own powers (Wang, Zeng and Xiao). A user may do best below its
// full power. Users of no weight then take what is best for the sum, with the others held.
//
// With `starts`, such as the answer for nearby weights, it tries fewer random ones. Where there are
// too many transmit vectors to search over, it takes the best of its starts, and says so. Its own
// are the design for Gaussian symbols and no precoding, each also with its streams spread.
absl::StatusOr<UplinkPrecoders> SearchUplink(const Uplink& uplink, std::span<const double> weights,
                                             const std::vector<Precoders>& starts,
                                             const DesignOptions& options,
                                             const DesignContext& context);

// Its likely cost in terms.
double UplinkSearchWork(const Uplink& uplink, const DesignOptions& options);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_MULTIUSER_UPLINK_SEARCH_H_
