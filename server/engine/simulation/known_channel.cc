// A link, and users who send to one receiver.

#include <algorithm>

#include "absl/strings/str_join.h"
#include "proto/wire/links.h"
#include "server/engine/convert/mcs.h"
#include "server/engine/convert/networks.h"
#include "server/engine/simulation/precoded.h"

namespace precoder::server {
namespace {

const v1::ComplexArray* GivenPrecoders(const v1::SimulateLinkRequest& request) {
  return request.has_precoders() ? &request.precoders() : nullptr;
}

// The link, with a stream for each column of its own codewords unless it says otherwise, and
// the modulation of its MCS. An MCS that is not valid has been refused with the code.
v1::Link LinkAt(const v1::SimulateLinkRequest& request, const v1::Noise& noise) {
  v1::Link link = With(request.link(), noise);
  wire::TakeStreamsOf(request.codebook(), link);
  if (request.has_mcs())
    *link.add_modulations() = ModulationOf(ReadMcs(request, request.mcs())->mcs);
  return link;
}

absl::Status CheckEstimate(const v1::SimulateLinkRequest& request) {
  const v1::Link& link = request.link();
  const auto& shape = wire::MatricesOf(link).shape();
  if (!request.has_estimate() || std::ranges::equal(request.estimate().shape(), shape))
    return absl::OkStatus();
  return BadInput("estimate must have the shape of the link's channel, (%s)",
                  absl::StrJoin(shape, ", "));
}

absl::StatusOr<AtNoise> DesignLink(const v1::Noise& noise, const Designer& designer) {
  const v1::SimulateLinkRequest& request = designer.request;
  v1::DesignPrecoderRequest design;
  v1::Link& designed = *design.mutable_link() = LinkAt(request, noise);
  if (request.has_estimate()) wire::MutableMatricesOf(designed) = request.estimate();
  if (request.has_codebook()) *design.mutable_codebook() = request.codebook();
  design.set_same_rank(request.same_rank());
  ASSIGN_OR_RETURN(const auto precoders, designer.Precoders(design));
  return [=, &request](const v1::Noise& at, const CodingOptions& coding,
                       const Cancellation& cancellation) -> absl::StatusOr<Point> {
    ASSIGN_OR_RETURN(
        const PrecodedBand link,
        PrecodedBand::Of(LinkAt(request, at), precoders ? &*precoders : nullptr, cancellation));
    const auto subcarriers = static_cast<double>(link.band.groups().subcarriers().size());
    return PointOf(link.Simulate(request, subcarriers, coding, cancellation),
                   link.band.noise_variance());
  };
}

absl::StatusOr<AtNoise> DesignUplink(const v1::Noise& noise, const Designer& designer) {
  const v1::SimulateLinkRequest& request = designer.request;
  v1::DesignPrecoderRequest design;
  *design.mutable_multiple_access() = With(request.multiple_access(), noise);
  ASSIGN_OR_RETURN(const auto given, designer.Precoders(design));
  std::optional<MatrixStack> stack;
  if (given) {
    ASSIGN_OR_RETURN(stack, ReadUplinkPrecoders(*given, "precoders"));
  }
  return [=, &request](const v1::Noise& at, const CodingOptions& coding,
                       const Cancellation& cancellation) -> absl::StatusOr<Point> {
    ASSIGN_OR_RETURN(const UplinkBand band, ReadUplink(With(request.multiple_access(), at)));
    if (stack) RETURN_IF_ERROR(band.CheckPrecoders("precoders", *stack));
    const auto group_of = [&](int group) {
      const Uplink uplink = band.uplink(group);
      const Precoders precoders = stack ? band.Load(*stack, group) : NoPrecoders(uplink);
      PrecodedChannel channel;
      for (int user = 0; user < band.users(); ++user)
        AddStreams(request, user, uplink[user], precoders[user], channel);
      return channel;
    };
    const int groups = band.groups().count();
    return PointOf(
        SimulateKnownChannel({groups, group_of, band.users(), 1.0 * groups}, coding, cancellation),
        band.noise_variance());
  };
}

}  // namespace

absl::StatusOr<MakePoint> LinkPoints(const Simulation& simulation) {
  const v1::SimulateLinkRequest& request = simulation.request;
  const auto check = [&](const v1::Noise& noise) {
    return PrecodedBand::Of(LinkAt(request, noise), GivenPrecoders(request),
                            simulation.bounds.cancellation)
        .status();
  };
  RETURN_IF_ERROR(CheckEstimate(request));
  return PrecodedPoints(simulation, {request.link().noise(), check, DesignLink});
}

absl::StatusOr<MakePoint> UplinkPoints(const Simulation& simulation) {
  const v1::SimulateLinkRequest& request = simulation.request;
  const auto check = [&](const v1::Noise& noise) -> absl::Status {
    ASSIGN_OR_RETURN(const UplinkBand band, ReadUplink(With(request.multiple_access(), noise)));
    return CheckModulated(band.has_modulations());
  };
  return PrecodedPoints(simulation, {request.multiple_access().noise(), check, DesignUplink});
}

}  // namespace precoder::server
