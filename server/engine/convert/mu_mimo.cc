#include "server/engine/convert/mu_mimo.h"

#include <algorithm>
#include <utility>

#include "core/information/mu_mimo_rates.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/fields.h"
#include "server/engine/convert/link.h"

namespace precoder::server {

absl::StatusOr<MuMimoSpec> ReadMuMimoSpec(const v1::MuMimo& given) {
  MuMimoSpec spec{.streams = {given.streams().begin(), given.streams().end()},
                  .noise_variances = ReadList(given.noise_variances()),
                  .weights = ReadList(given.weights()),
                  .error_variances = ReadList(given.error_variances())};
  BandSpec& band = spec.band;
  ASSIGN_OR_RETURN(band.channel,
                   ViewStack(given.channel(), "channel",
                             "(users, rx, tx) or (subcarriers, users, rx, tx)", 3, 4));
  spec.users = static_cast<int>(given.channel().shape().end()[-3]);
  band.channel.StackVertically(spec.users);
  band.single_matrix = given.channel().shape_size() == 3;
  ASSIGN_OR_RETURN(spec.modulations, ReadModulations(given.modulations()));
  if (spec.noise_variances.empty()) {
    ASSIGN_OR_RETURN(band.noise, ReadNoise(given.noise()));
  } else if (given.noise().level_case() != v1::Noise::LEVEL_NOT_SET) {
    return BadInput("noise_variances excludes a noise or an SNR for all users; give one of them");
  }
  band.power = IfSet(given.has_power(), given.power());
  band.antenna_power = ReadList(given.antenna_power());
  band.unused.assign(given.band().unused().begin(), given.band().unused().end());
  if (given.band().has_subband_size()) band.subband_size = given.band().subband_size();
  if (band.single_matrix && band.subband_size > 1) {
    return BadInput(
        "subband_size is set, but channel is for one subcarrier; a band is shaped (subcarriers, "
        "users, rx, tx)");
  }
  return spec;
}

absl::Status MuMimoInput::CheckWithinPower(const v1::MuMimo& given) const {
  if (!precoders || !(StatesPower(given) || !given.antenna_power().empty()))
    return absl::OkStatus();
  return downlink.band().CheckWithinPower(*precoders);
}

absl::StatusOr<MuMimoInput> ReadMuMimo(const v1::MuMimo& given, const v1::ComplexArray* precoders,
                                       const char* field) {
  ASSIGN_OR_RETURN(MuMimoSpec spec, ReadMuMimoSpec(given));
  std::optional<MatrixStack> stack;
  if (precoders != nullptr) {
    ASSIGN_OR_RETURN(stack,
                     ReadStack(*precoders, field, "(tx, streams) or (subbands, tx, streams)"));
    spec.columns = stack->cols();
  }
  ASSIGN_OR_RETURN(MuMimoBand downlink, MuMimoBand::Create(std::move(spec)));
  if (stack) RETURN_IF_ERROR(downlink.band().CheckPrecoders(field, *stack));
  return MuMimoInput{std::move(downlink), std::move(stack)};
}

std::vector<int> ServedUsers(const MuMimoBand& downlink, const MatrixStack& precoders) {
  std::vector<int> served;
  for (int u = 0; u < downlink.user_count(); ++u) {
    const MuMimoBand::User& user = downlink.users()[u];
    int k = 0;
    while (k < precoders.count() &&
           precoders[k].middleCols(user.first_stream, user.streams).isZero(0))
      ++k;
    if (k < precoders.count()) served.push_back(u);
  }
  return served;
}

void WriteMuMimoDetails(const MuMimoBand& downlink, const MatrixStack& precoders,
                        const Eigen::MatrixXd& rates, v1::MuMimoDetails& details) {
  const RealVector means = MeanOverSubbands(downlink.subbands(), rates);
  const std::vector<int> served = ServedUsers(downlink, precoders);
  for (int u = 0; u < downlink.user_count(); ++u) {
    details.add_rates(means[u]);
    details.add_streams(downlink.users()[u].streams);
    details.set_weighted_rate(details.weighted_rate() + downlink.users()[u].weight * means[u]);
    if (!std::ranges::binary_search(served, u)) details.add_unserved_users(u);
  }
  const Eigen::MatrixXd row_major = rates.transpose();
  WriteReals(std::span(row_major.data(), row_major.size()),
             {downlink.subbands().count(), downlink.user_count()},
             *details.mutable_subband_rates());
}

void WriteSumRate(const Groups& subbands, const Eigen::MatrixXd& rates, v1::Rate& message) {
  const RealVector sums = rates.rowwise().sum();
  WriteRate({.bits = MeanOverSubbands(subbands, rates).sum(),
             .group_rates = {sums.begin(), sums.end()},
             .group_standard_errors = std::vector<double>(sums.size())},
            message);
}

}  // namespace precoder::server
