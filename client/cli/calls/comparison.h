#ifndef PRECODER_CLIENT_CLI_CALLS_COMPARISON_H_
#define PRECODER_CLIENT_CLI_CALLS_COMPARISON_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "precoder/v1/design.pb.h"

namespace precoder::cli {

// The widest change of SNR that is tried, in dB.
inline constexpr double kMaxSnrGainDb = 40;

// Another method's result on the same link, for the same receiver.
struct Rival {
  v1::Method method = v1::METHOD_UNSPECIFIED;
  // Absent if the service refused the job as too large.
  std::optional<double> bits;
  // The extra SNR at which this method, designed afresh, reaches the rate it is compared with.
  // Infinite if it does not within kMaxSnrGainDb; absent if that rate no longer rises with the SNR.
  std::optional<double> snr_gain_db;
};

using Designer =
    absl::FunctionRef<absl::StatusOr<v1::DesignPrecoderResponse>(const v1::DesignPrecoderRequest&)>;

// What a good radio does: SVD beams at equal power, with the rank and the modulation of the highest
// rate. It chooses among QPSK to 256QAM and the design's own modulation, afresh at each SNR.
struct AdaptiveSvd {
  Rival rival;
  int streams = 0;
  v1::Modulation modulation;
};

struct Comparison {
  // The methods that do not iterate, with the design's own streams and modulations.
  std::vector<Rival> rivals;
  AdaptiveSvd adaptive_svd;
};

// The design's response has a rate.
absl::StatusOr<Comparison> Compare(const v1::DesignPrecoderRequest& request,
                                   const v1::DesignPrecoderResponse& response, Designer design);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_CALLS_COMPARISON_H_
