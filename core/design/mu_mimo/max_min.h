#ifndef PRECODER_CORE_DESIGN_MU_MIMO_MAX_MIN_H_
#define PRECODER_CORE_DESIGN_MU_MIMO_MAX_MIN_H_

// Max-min fairness over a band: maximise the least R_u / weight_u, where R_u is user u's mean rate
// over all subbands. So a user may be left out of some subbands, and make up for it on others.
//
// It is the exponential method of multipliers (Kort and Bertsekas, 1972). In each round, every
// subband ascends a soft minimum of the band's rates, as if all the others changed as it does. By
// concavity the band's soft minimum then rises. Between rounds the multipliers of the users who are
// behind grow, and the temperature falls.

#include <span>
#include <vector>

#include "core/design/mu_mimo/downlink_batch.h"

namespace precoder {

// One entrant for each batch. Fails only when cancelled.
absl::StatusOr<std::vector<LaneEntrant>> SearchMaxMin(const DownlinkTask& task,
                                                      std::span<DownlinkBatch> batches);

// The likely number of evaluations on each subcarrier that a batch holds.
double MaxMinEvaluations(const MuMimoBand& downlink, const DesignOptions& options);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_MU_MIMO_MAX_MIN_H_
