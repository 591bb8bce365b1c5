#ifndef PRECODER_SERVER_ENGINE_CONVERT_MU_MIMO_H_
#define PRECODER_SERVER_ENGINE_CONVERT_MU_MIMO_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/model/mu_mimo.h"
#include "precoder/v1/information.pb.h"
#include "precoder/v1/mu_mimo.pb.h"

namespace precoder::server {

// The fields that a cache key takes from the band and the precoders instead.
inline constexpr absl::string_view kMuMimoFields[] = {"channel", "precoders", "start_precoders"};

// The spec is a view of the message.
absl::StatusOr<MuMimoSpec> ReadMuMimoSpec(const v1::MuMimo& given);

// A downlink, and the precoders that came with it if there were any.
struct MuMimoInput {
  // Checks that the precoders keep within the power and the antennas' limits, if the message states
  // any.
  absl::Status CheckWithinPower(const v1::MuMimo& given) const;

  MuMimoBand downlink;
  std::optional<MatrixStack> precoders;
};

// The columns of `precoders`, unless it is null, settle the users' streams where the message leaves
// them open. `field` names it in messages.
absl::StatusOr<MuMimoInput> ReadMuMimo(const v1::MuMimo& given,
                                       const v1::ComplexArray* precoders = nullptr,
                                       const char* field = "");

// Those with a stream that is on in some subband.
std::vector<int> ServedUsers(const MuMimoBand& downlink, const MatrixStack& precoders);

// `rates` is (subbands, users).
void WriteMuMimoDetails(const MuMimoBand& downlink, const MatrixStack& precoders,
                        const Eigen::MatrixXd& rates, v1::MuMimoDetails& details);
void WriteSumRate(const Groups& subbands, const Eigen::MatrixXd& rates, v1::Rate& message);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_CONVERT_MU_MIMO_H_
