#ifndef PRECODER_CORE_DESIGN_MU_MIMO_BASELINES_H_
#define PRECODER_CORE_DESIGN_MU_MIMO_BASELINES_H_

// The closed-form downlink precoders, in double precision. Each gives every stream the same power,
// and ignores the weights and the channel's error.

#include "absl/status/statusor.h"
#include "core/model/mu_mimo.h"
#include "generated/options.h"

namespace precoder {

// What those precoders invert: for each subband of the batch, a row for each stream, at unit noise.
//
// On one subcarrier, a user with a stream for each antenna has its channel's own rows. Any other
// has its strongest modes (gain times conjugated eigenvector) of the mean H^H H over up to 8 evenly
// spread subcarriers. An antenna whose limit is 0 has zeros.
MatrixStack StreamRows(const MuMimoBand& downlink, GroupBatch batch);

// Whether those rows are the whole channel, but for antennas that are off.
bool HasRowForEachAntenna(const MuMimoBand& downlink, GroupBatch batch);

// Refuses users whom the method cannot serve on any channel.
absl::Status CheckServes(Method method, const MuMimoBand& downlink);

// The matched filter, ZF, RZF or block diagonalisation (Spencer, Swindlehurst and Haardt, 2004), at
// a total power of 1. INVALID_ARGUMENT if the method cannot serve some user on this subband.
absl::StatusOr<Matrix> DesignInClosedForm(Method method, const MuMimoBand& downlink, int subband);

// In terms, for one subband.
double ClosedFormWork(Method method, const MuMimoBand& downlink);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_MU_MIMO_BASELINES_H_
