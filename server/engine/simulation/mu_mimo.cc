// A linear multi-user downlink.

#include "core/simulation/experiments/mu_mimo.h"

#include <utility>

#include "core/runtime/checks.h"
#include "server/engine/convert/mcs.h"
#include "server/engine/convert/mu_mimo.h"
#include "server/engine/simulation/precoded.h"

namespace precoder::server {
namespace {

// The downlink, with the modulations of its users' MCS. Those have been checked with the codes.
v1::MuMimo MuMimoAt(const v1::SimulateLinkRequest& request, const v1::Noise& noise) {
  v1::MuMimo downlink = With(request.mu_mimo(), noise);
  for (const uint32_t mcs : request.user_mcs())
    *downlink.add_modulations() = ModulationOf(ReadMcs(request, mcs)->mcs);
  return downlink;
}

absl::StatusOr<MuMimoInput> ReadSimulatedMuMimo(const v1::SimulateLinkRequest& request,
                                                const v1::Noise& noise,
                                                const v1::ComplexArray* precoders) {
  const v1::MuMimo given = MuMimoAt(request, noise);
  if (!request.user_mcs().empty() && given.channel().shape_size() >= 3) {
    RETURN_IF_ERROR(CheckOneForEach("user_mcs", request.user_mcs_size(),
                                    given.channel().shape().end()[-3], "users"));
  }
  ASSIGN_OR_RETURN(MuMimoInput input, ReadMuMimo(given, precoders, "precoders"));
  RETURN_IF_ERROR(CheckModulated(!input.downlink.modulations().empty()));
  RETURN_IF_ERROR(input.CheckWithinPower(given));
  return input;
}

// The experiment has only the users that are served.
void ListEveryUser(const std::vector<int>& served, const BurstShape& shape, int users,
                   v1::SimulateLinkResponse& response) {
  const auto counted = std::move(*response.mutable_users());
  response.clear_users();
  response.mutable_user_rates()->Resize(users, 0);
  for (int user = 0; user < users; ++user) response.add_users();
  for (int k = 0; k < served.size(); ++k) {
    *response.mutable_users(served[k]) = counted[k];
    response.set_user_rates(served[k], shape.BitsPerUse(k));
  }
}

absl::StatusOr<AtNoise> DesignMuMimo(const v1::Noise& noise, const Designer& designer) {
  const v1::SimulateLinkRequest& request = designer.request;
  v1::DesignPrecoderRequest design;
  *design.mutable_mu_mimo() = MuMimoAt(request, noise);
  ASSIGN_OR_RETURN(const auto precoders, designer.Precoders(design));
  return [=, &request](const v1::Noise& at, const CodingOptions& coding,
                       const Cancellation& cancellation) -> absl::StatusOr<Point> {
    ASSIGN_OR_RETURN(const MuMimoInput input, ReadSimulatedMuMimo(request, at, &*precoders));
    const MuMimoBand& downlink = input.downlink;
    const std::vector<int> served = ServedUsers(downlink, *input.precoders);
    if (served.empty()) return BadInput("the precoders are all zeros, so no user is served");
    ASSIGN_OR_RETURN(Point point, PointOf(SimulateMuMimo(downlink, *input.precoders, served, coding,
                                                         cancellation),
                                          downlink.band().noise_variance()));
    point.write_readings = [served, shape = point.experiment->shape(),
                            users = downlink.user_count()](const Readings&,
                                                           v1::SimulateLinkResponse& response) {
      ListEveryUser(served, shape, users, response);
    };
    return point;
  };
}

}  // namespace

absl::StatusOr<MakePoint> MuMimoPoints(const Simulation& simulation) {
  const v1::SimulateLinkRequest& request = simulation.request;
  const auto check = [&](const v1::Noise& noise) {
    return ReadSimulatedMuMimo(request, noise,
                               request.has_precoders() ? &request.precoders() : nullptr)
        .status();
  };
  return PrecodedPoints(simulation, {request.mu_mimo().noise(), check, DesignMuMimo});
}

}  // namespace precoder::server
