#include "core/design/multiuser/broadcast.h"

#include <algorithm>
#include <utility>

#include "core/runtime/checks.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/broadcast.h"
#include "server/engine/convert/networks.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

constexpr EnumRow<v1::OrderSource, OrderSource> kOrderSources[] = {
    {v1::ORDER_SOURCE_GIVEN, OrderSource::kGiven},
    {v1::ORDER_SOURCE_OPTIMAL, OrderSource::kOptimal},
    {v1::ORDER_SOURCE_HEURISTIC, OrderSource::kHeuristic},
    {v1::ORDER_SOURCE_IRRELEVANT, OrderSource::kIrrelevant},
};

absl::StatusOr<BroadcastOptions> ReadBroadcastOptions(const v1::Broadcast& given) {
  BroadcastOptions options{.goal = ReadTargets(given.targets()),
                           .order = {given.encoding_order().begin(), given.encoding_order().end()},
                           .power_limit = IfSet(given.has_power_limit(), given.power_limit())};
  options.method = ReadEnum(given.method(), kBroadcastMethods);
  if (given.has_uplink_powers()) {
    ASSIGN_OR_RETURN(const std::vector<double> powers,
                     ReadVector(given.uplink_powers(), "uplink_powers", "(users)"));
    options.goal = UplinkPowerGoal{powers};
  } else if (given.has_precoders()) {
    ASSIGN_OR_RETURN(options.goal, ReadStack(given.precoders(), "precoders",
                                             "(tx, users) or (subcarriers, tx, users)"));
  }
  return options;
}

absl::StatusOr<v1::DesignPrecoderResponse> DesignBroadcast(const BroadcastJob& job,
                                                           const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const std::vector<BroadcastDesign> designs, job.Run(cancellation));
  const DownlinkBand& band = job.band();
  const int groups = band.groups().count();
  v1::DesignPrecoderResponse response;
  v1::BroadcastDetails& details = *response.mutable_broadcast();
  MatrixStack precoders(groups, band.tx(), band.users());
  std::vector<Rate> sums(groups);
  for (int group = 0; group < groups; ++group) {
    const BroadcastDesign& design = designs[group];
    precoders[group] = design.beams;
    sums[group].bits = design.bits.sum();
    AddActiveStreams(design.beams, *response.mutable_active_streams());
    AddList(design.order, *details.mutable_encoding_orders());
    details.set_total_power(details.total_power() + design.beams.squaredNorm() / groups);
  }
  const auto write = [&](const auto& of, v1::RealArray& array) {
    WriteReals({}, ShapeOverBand(band, {band.users()}), array);
    for (const BroadcastDesign& design : designs) {
      const RealVector each = std::invoke(of, design);
      array.mutable_values()->Add(each.begin(), each.end());
    }
  };
  write([](const BroadcastDesign& design) { return design.beams.colwise().squaredNorm(); },
        *details.mutable_powers());
  write(&BroadcastDesign::sinrs, *details.mutable_sinrs());
  write(&BroadcastDesign::bits, *details.mutable_rates());
  write(&BroadcastDesign::uplink_powers, *details.mutable_uplink_powers());
  details.set_method(WriteEnum(job.method(), kBroadcastMethods));
  details.set_order_source(WriteEnum(job.order_source(), kOrderSources));

  WriteStack(precoders, band.single_matrix(), *response.mutable_precoders());
  WriteGroups(band.groups(), *response.mutable_groups());
  WriteRate(AverageOverBand(band.groups(), [&](int group) -> const Rate& { return sums[group]; }),
            *response.mutable_rate());
  response.set_noise_variance(
      *std::max_element(band.noise_variances().begin(), band.noise_variances().end()));
  response.set_block_size(1);
  response.set_converged(true);
  return response;
}

}  // namespace

PreparedDesign PrepareBroadcastDesign(const v1::DesignPrecoderRequest& request,
                                      const Bounds& bounds) {
  ASSIGN_OR_RETURN(DownlinkBand band, ReadDownlink(request.broadcast().channel()));
  ASSIGN_OR_RETURN(BroadcastOptions options, ReadBroadcastOptions(request.broadcast()));
  ASSIGN_OR_RETURN(BroadcastJob job,
                   BroadcastJob::Create(std::move(band), std::move(options), bounds.max_work));
  const double work = job.work();
  return WholeJob<v1::DesignPrecoderResponse>(
      request, std::bind_front(DesignBroadcast, std::move(job)), work);
}

}  // namespace precoder::server
