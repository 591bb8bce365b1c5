#ifndef PRECODER_CORE_DESIGN_MULTIUSER_UPLINK_SEARCH_H_
#define PRECODER_CORE_DESIGN_MULTIUSER_UPLINK_SEARCH_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/design/design.h"
#include "core/design/multiuser/gaussian_uplink.h"

namespace precoder {

// Weighted sum rate maximisation on a multiple-access channel with finite alphabets (Wang, Zeng and
// Xiao, eqs. 6 and 7; decoding_order.h has the formula), subject to |G_k|_F <= 1 for each user. It
// is not concave, so this runs multi-start L-BFGS on all the precoders at once: by successive
// halving at the fast effort, and in full at the best. A user may do best below its full power.
// Users of no weight then maximise the sum rate, with the others held.
//
// Its own starts are the design for Gaussian symbols and no precoding, each also with the
// modulation-diversity matrix. With `starts`, such as the answer for nearby weights, it tries fewer
// random ones. Where there are too many transmit vectors to search over, it takes the best of its
// starts, and sets `unsearched`.
absl::StatusOr<UplinkPrecoders> SearchUplink(const Uplink& uplink, std::span<const double> weights,
                                             const std::vector<Precoders>& starts,
                                             const DesignOptions& options,
                                             const DesignContext& context);

// Its likely cost in terms.
double UplinkSearchWork(const Uplink& uplink, const DesignOptions& options);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_MULTIUSER_UPLINK_SEARCH_H_
