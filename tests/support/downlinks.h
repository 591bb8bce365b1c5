#ifndef PRECODER_TESTS_SUPPORT_DOWNLINKS_H_
#define PRECODER_TESTS_SUPPORT_DOWNLINKS_H_

#include <optional>
#include <utility>

#include "core/design/mu_mimo/mu_mimo_design.h"
#include "core/information/mu_mimo_rates.h"
#include "core/model/decibels.h"
#include "core/runtime/status_macros.h"
#include "tests/support/links.h"

namespace precoder::testing {

// Independent Rayleigh subcarriers at unit noise, with users' SNRs evenly from 5 dB below `snr_db`
// to 5 dB above.
inline MuMimoSpec Downlink(int subcarriers, int users, int rx, int tx, double snr_db,
                           uint64_t seed = 1) {
  MuMimoSpec spec{.band = {.channel = RandomStack(subcarriers, users * rx, tx, seed)},
                  .users = users,
                  .modulations = {Qam(64)}};
  for (int u = 0; u < users; ++u) {
    const double gain = FromDb(snr_db - 5 + 10.0 * u / std::max(users - 1, 1)) / tx;
    for (int k = 0; k < subcarriers; ++k)
      spec.band.channel[k].middleRows(u * rx, rx) *= std::sqrt(gain);
  }
  return spec;
}

inline absl::StatusOr<MuMimoDesign> TryDownlink(const MuMimoSpec& spec,
                                                const DesignOptions& options = {},
                                                std::optional<MatrixStack> starts = std::nullopt) {
  ASSIGN_OR_RETURN(MuMimoBand downlink, MuMimoBand::Create(spec));
  ASSIGN_OR_RETURN(const MuMimoJob job,
                   MuMimoJob::Create(std::move(downlink), std::move(starts), options, 4e12));
  return job.Run();
}

// (subbands, users), in double precision.
inline Eigen::MatrixXd DownlinkRates(const MuMimoSpec& spec, const MatrixStack& precoders) {
  const MuMimoBand downlink = MuMimoBand::Create(spec).value();
  return MuMimoRates::Create(downlink, Cancellation::Never()).value().OnBand(precoders).value();
}

}  // namespace precoder::testing

#endif  // PRECODER_TESTS_SUPPORT_DOWNLINKS_H_
