#ifndef PRECODER_CORE_DESIGN_MU_MIMO_SUM_RATE_SEARCH_H_
#define PRECODER_CORE_DESIGN_MU_MIMO_SUM_RATE_SEARCH_H_

// The precoders of the highest weighted sum rate, for each subband of a batch.
//
// Where the users' channels are nearly orthogonal, as on a large array, one ascent from RZF finds
// them. Where streams crowd each other, each set of streams has a local maximum of its own. Then
// the ascent also starts from WMMSE, from greedy user selection, and from the sets next to the
// best.

#include "core/design/mu_mimo/downlink_batch.h"

namespace precoder {

// `converged` is cleared if some lane ran out of steps.
LaneEntrant SearchSumRate(const DownlinkTask& task, DownlinkBatch& batch, bool& converged);

// The WMMSE baseline, which has Gaussian symbols in mind whatever the users send.
LaneEntrant DesignByWmmse(const DownlinkTask& task, const DownlinkBatch& batch,
                          const LaneDownlink& downlink);

// The likely number of evaluations on each subcarrier that a batch holds.
double SumRateEvaluations(const MuMimoBand& downlink, const DesignOptions& options);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_MU_MIMO_SUM_RATE_SEARCH_H_
