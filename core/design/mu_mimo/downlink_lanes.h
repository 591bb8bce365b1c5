#ifndef PRECODER_CORE_DESIGN_MU_MIMO_DOWNLINK_LANES_H_
#define PRECODER_CORE_DESIGN_MU_MIMO_DOWNLINK_LANES_H_

// The downlink's kernels, with one subband in each SIMD lane. Its precoder G serves several
// subcarriers, and user u's rate R_u is the mean over them (see information/mu_mimo_rates.h).
//
// A precoder may have one more column than there are streams. Nobody receives that one: it is a
// slack variable, which lets an antenna on the limits' boundary send less than its limit.

#include <vector>

#include "core/design/subband/lane_ascent.h"

namespace precoder {

struct LaneUser {
  int first_stream;
  // One for each of its streams.
  StreamTables tables;
  // The factor of its rate in the objective.
  float weight;
  // As in MuMimoBand::User.
  PerLane<float> leakage = {};
  // For the soft minimum.
  PerLane<float> offset = {};
};

struct LaneDownlink {
  int streams() const {
    return users.back().first_stream + static_cast<int>(users.back().tables.size());
  }

  // (subcarriers, users * rx, tx), at unit noise.
  LaneMatrices channels;
  std::vector<LaneUser> users;
  // At 0 the objective is the sum of weight_u R_u. At a temperature T it is the soft minimum
  // -T ln(sum of exp(-(weight_u R_u + offset_u) / T)) over the users with weight, less its value
  // at no rates.
  float temperature = 0;
};

struct LaneRates {
  PerLane<float> objective;
  // For each user.
  std::vector<PerLane<float>> bits;
  // For each stream, the mean over the subcarriers.
  std::vector<PerLane<float>> sinrs;
};

LaneRates RateDownlink(const LaneDownlink& downlink, const LaneMatrices& precoders);

// Moves `precoders` onto the limits' boundary and then uphill, by L-BFGS with the weighted MMSE
// (WMMSE) step as its preconditioner.
LaneAscent AscendDownlink(const LaneDownlink& downlink, const AntennaLimits& limits,
                          LaneEffort effort, const DesignContext& context, LaneMatrices& precoders);

// The WMMSE iteration of Christensen, Agarwal, de Carvalho and Cioffi (2008), at a total power
// of 1. It is sure to ascend only with the tables of Gaussian symbols.
void IterateWmmse(const LaneDownlink& downlink, int iterations, const DesignContext& context,
                  LaneMatrices& precoders);

// Regularised zero-forcing (RZF) for `rows` Z, which has one for each stream: the columns of
// Z^H (Z Z^H + n I)^-1, each at the power 1 / n. `on` has a 1 or a 0 for each stream, and n counts
// the ones. The other columns of `precoders` become zero.
void InvertRegularized(const LaneMatrices& rows, const std::vector<PerLane<float>>& on,
                       LaneMatrices& precoders);

// Orthonormal columns that span all the matrices' conjugated rows, one for each row. A row that
// depends on earlier ones gives zeros.
LaneMatrices RowSpace(const LaneMatrices& matrices);

// Each of `matrices` times `factor`.
LaneMatrices MultiplyLanes(const LaneMatrices& matrices, const LaneMatrices& factor);
// The adjoint of one matrix times `factor`.
LaneMatrices MultiplyAdjointLanes(const LaneMatrices& matrix, const LaneMatrices& factor);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_MU_MIMO_DOWNLINK_LANES_H_
