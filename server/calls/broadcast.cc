// Designs, regions and outage for users who receive from one transmitter.

#include "core/design/multiuser/broadcast.h"

#include <algorithm>
#include <utility>

#include "core/region/downlink_region.h"
#include "core/region/outage.h"
#include "core/runtime/checks.h"
#include "server/calls/scenarios.h"
#include "server/convert/arrays.h"
#include "server/convert/networks.h"
#include "server/convert/region.h"

namespace precoder::server {
namespace {

constexpr EnumRow<v1::BroadcastMethod, BroadcastMethod> kMethods[] = {
    {v1::BROADCAST_METHOD_DUALITY, BroadcastMethod::kDuality},
    {v1::BROADCAST_METHOD_DIRECT, BroadcastMethod::kDirect},
    {v1::BROADCAST_METHOD_ZF_DPC, BroadcastMethod::kZfDpc},
    {v1::BROADCAST_METHOD_ZF, BroadcastMethod::kZf},
};
constexpr EnumRow<v1::OrderSource, OrderSource> kOrderSources[] = {
    {v1::ORDER_SOURCE_GIVEN, OrderSource::kGiven},
    {v1::ORDER_SOURCE_OPTIMAL, OrderSource::kOptimal},
    {v1::ORDER_SOURCE_HEURISTIC, OrderSource::kHeuristic},
    {v1::ORDER_SOURCE_IRRELEVANT, OrderSource::kIrrelevant},
};

TargetSpec ReadTargets(const v1::BroadcastTargets& given) {
  return {ReadList(given.rates_bits()), ReadList(given.sinrs_db()), ReadList(given.gaps_db()),
          IfSet(given.has_channel_code_gap_db(), given.channel_code_gap_db()),
          IfSet(given.has_dirty_paper_gap_db(), given.dirty_paper_gap_db())};
}

absl::StatusOr<BroadcastOptions> ReadOptions(const v1::Broadcast& given) {
  BroadcastOptions options{.goal = ReadTargets(given.targets()),
                           .order = {given.encoding_order().begin(), given.encoding_order().end()},
                           .power_limit = IfSet(given.has_power_limit(), given.power_limit())};
  ASSIGN_OR_RETURN(options.method, ReadEnum("method", given.method(), kMethods));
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

absl::StatusOr<v1::DesignPrecoderResponse> Design(const BroadcastJob& job,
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
        *details.mutable_user_powers());
  write(&BroadcastDesign::sinrs, *details.mutable_sinrs());
  write(&BroadcastDesign::bits, *details.mutable_user_bits());
  write(&BroadcastDesign::uplink_powers, *details.mutable_uplink_powers());
  details.set_method(WriteEnum(job.method(), kMethods));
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

absl::StatusOr<v1::CapacityRegionResponse> FindRegion(const DownlinkRegionJob& job,
                                                      const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const Region region, job.Run(cancellation));
  return WriteRegion(region, /*single_precoder=*/true);
}

void WriteCurve(const OutageCurve& curve, v1::OutageCurve& message) {
  message.set_power_db(curve.power_db);
  message.set_standard_error_db(curve.standard_error_db);
  message.mutable_probabilities()->Add(curve.probabilities.begin(), curve.probabilities.end());
}

absl::StatusOr<v1::CapacityRegionResponse> FindOutage(const OutageJob& job,
                                                      const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const Outage outage, job.Run(cancellation));
  v1::CapacityRegionResponse response;
  v1::OutageDetails& details = *response.mutable_outage();
  details.mutable_powers_db()->Add(outage.powers_db.begin(), outage.powers_db.end());
  WriteCurve(outage.method, *details.mutable_scheme());
  WriteCurve(outage.sum_rate_bound, *details.mutable_sum_rate_bound());
  response.set_converged(true);
  return response;
}

}  // namespace

DesignCall PrepareBroadcastDesign(const v1::DesignPrecoderRequest& request, double max_work) {
  RETURN_IF_ERROR(
      CheckUnset(request,
                 {"method", "effort", "receiver", "block_size", "power_scope", "power_caps",
                  "search", "evaluate", "tolerance_bits", "seed", "align_phases"},
                 "a broadcast channel, whose settings are in broadcast"));
  ASSIGN_OR_RETURN(DownlinkBand band, ReadDownlink(request.broadcast().channel()));
  ASSIGN_OR_RETURN(BroadcastOptions options, ReadOptions(request.broadcast()));
  ASSIGN_OR_RETURN(BroadcastJob job,
                   BroadcastJob::Create(std::move(band), std::move(options), max_work));
  const double work = job.work();
  return WholeCall<v1::DesignPrecoderResponse>(request, std::bind_front(Design, std::move(job)),
                                               work);
}

RegionCall PrepareBroadcastRegion(const v1::CapacityRegionRequest& request, double max_work) {
  RETURN_IF_ERROR(CheckUnset(request, {"method", "effort", "precoders", "tolerance_bits"},
                             "a broadcast region"));
  ASSIGN_OR_RETURN(DownlinkBand band, ReadDownlink(request.broadcast().channel()));
  ASSIGN_OR_RETURN(const WeightSpec weights, ReadWeights(request, band.users()));
  const double power = request.broadcast().has_power() ? request.broadcast().power() : band.tx();
  ASSIGN_OR_RETURN(DownlinkRegionJob job,
                   DownlinkRegionJob::Create(std::move(band), power, weights, max_work));
  return WholeCall<v1::CapacityRegionResponse>(request,
                                               std::bind_front(FindRegion, std::move(job)));
}

RegionCall PrepareOutage(const v1::CapacityRegionRequest& request, double max_work) {
  RETURN_IF_ERROR(CheckUnset(
      request, {"points", "weights", "method", "effort", "precoders", "tolerance_bits"}, "outage"));
  const v1::BroadcastOutage& given = request.outage();
  OutageSpec spec{.users = given.users(),
                  .antennas = given.antennas(),
                  .targets = ReadTargets(given.targets()),
                  .powers_db = ReadList(given.powers_db()),
                  .seed = request.seed()};
  ASSIGN_OR_RETURN(spec.method, ReadEnum("method", given.method(), kMethods));
  if (given.has_draws()) spec.draws = given.draws();
  if (given.has_probability()) spec.probability = given.probability();
  ASSIGN_OR_RETURN(OutageJob job, OutageJob::Create(std::move(spec), max_work));
  return WholeCall<v1::CapacityRegionResponse>(request,
                                               std::bind_front(FindOutage, std::move(job)));
}

}  // namespace precoder::server
