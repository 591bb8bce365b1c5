#ifndef PRECODER_CORE_INFORMATION_MU_MIMO_RATES_H_
#define PRECODER_CORE_INFORMATION_MU_MIMO_RATES_H_

// The rates of a linear multi-user downlink (see model/mu_mimo.h), in double precision.
//
// Each user has a linear MMSE receiver that knows its effective channel H_u G, and takes the other
// users' streams for Gaussian noise. The channel's error adds (error variance) x (the power sent to
// other users) to the noise. A stream's rate is its constellation's bit-wise (BICM) rate at its
// SINR, or log2(1 + SINR) for Gaussian symbols.

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "core/information/curves/scalar_curve.h"
#include "core/model/mu_mimo.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// Every stream's SINR on one subcarrier, for a precoder at the links' scale.
RealVector MuMimoSinrs(const MuMimoBand& downlink, int subcarrier, const Matrix& precoder);

class MuMimoRates {
 public:
  // Fails only when cancelled. The downlink must outlive the result.
  static absl::StatusOr<MuMimoRates> Create(const MuMimoBand& downlink,
                                            const Cancellation& cancellation);

  // Each user's mean rate over a subband.
  absl::StatusOr<RealVector> OnSubband(int subband, const Matrix& precoder) const;

  // (subbands, users), for checked precoders at the user's scale: one for all subbands or for each.
  absl::StatusOr<Eigen::MatrixXd> OnBand(const MatrixStack& precoders) const;

 private:
  MuMimoRates(const MuMimoBand& downlink, const Cancellation& cancellation)
      : downlink_(&downlink), cancellation_(&cancellation) {}

  const MuMimoBand* downlink_;
  const Cancellation* cancellation_;
  // One for each user; none for Gaussian symbols.
  std::vector<std::shared_ptr<const ScalarCurve>> curves_;
};

// Each user's mean over the used subcarriers, from (subbands, users).
RealVector MeanOverSubbands(const Groups& subbands, const Eigen::MatrixXd& rates);

// The cost of OnBand in terms.
double MuMimoRatesWork(const MuMimoBand& downlink);

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_MU_MIMO_RATES_H_
