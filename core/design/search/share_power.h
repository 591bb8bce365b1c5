#ifndef PRECODER_CORE_DESIGN_SEARCH_SHARE_POWER_H_
#define PRECODER_CORE_DESIGN_SEARCH_SHARE_POWER_H_

// Power allocation among the blocks of per-group precoding, of one link or of a whole band:
//
//   maximise the sum of I_b(P_b)   subject to   sum of P_b = P,
//
// where I_b is the rate of block b's best design. With one stream in each block this is
// mercury/water-filling.

#include <span>

#include "absl/status/status.h"
#include "core/design/search/planned_block.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// Sets the blocks' total limits so that they add up to `power` and give the highest rate.
absl::Status SharePower(std::span<PlannedBlock* const> blocks, double power,
                        const Cancellation& cancellation);
absl::Status SharePower(std::span<PlannedBlock> blocks, double power,
                        const Cancellation& cancellation);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SEARCH_SHARE_POWER_H_
