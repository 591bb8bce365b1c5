#ifndef PRECODER_CORE_DESIGN_SUBBAND_LANE_ASCENT_H_
#define PRECODER_CORE_DESIGN_SUBBAND_LANE_ASCENT_H_

// One precoder G for several channels H_i, with such a problem in each SIMD lane:
//
//   maximise the mean over i of the MMSE receiver's rate for H_i G,   within AntennaLimits.
//
// The gradient is the mean of 2 H_i^H H_i G E_i W_i E_i (see equalizer-inl.h), and the ascent is
// that of lane_lbfgs-inl.h.

#include <utility>

#include "core/design/design.h"
#include "core/design/subband/lane_matrices.h"
#include "core/design/subband/stream_bits.h"
#include "core/model/band.h"

namespace precoder {

// The channels of a batch of subbands, one subband in each lane.
struct LaneChannels {
  // Takes at most `most` of each one's subcarriers, evenly spread, times its scale.
  LaneChannels(const Band& band, GroupBatch batch, int most, const PerLane<double>& scales);
  explicit LaneChannels(LaneMatrices given) : matrices(std::move(given)) {}

  LaneMatrices matrices;
};

// The cost of one evaluation with its gradient, in terms for each lane and channel.
double LaneRateWork(int rx, int tx, int streams);

// Each lane's mean rate in bits. `gradients`, unless it is null, gets its derivatives by the real
// and imaginary parts of the precoder's entries.
PerLane<float> RateLanes(const LaneChannels& channels, const StreamTables& tables,
                         const LaneMatrices& precoders, LaneMatrices* gradients = nullptr);

struct LaneAscent {
  PerLane<float> bits;
  PerLane<float> steps;
  // 1 or 0.
  PerLane<float> converged;
};

struct LaneEffort {
  int most_steps;
  // A lane has converged when its steps promise less than this share of its rate.
  float tolerance;
};

// Moves `precoders` onto the limits' boundary and then uphill.
LaneAscent AscendLanes(const LaneChannels& channels, const StreamTables& tables,
                       const AntennaLimits& limits, LaneEffort effort, const DesignContext& context,
                       LaneMatrices& precoders);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SUBBAND_LANE_ASCENT_H_
