#include <functional>
#include <utility>

#include "core/region/downlink_region.h"
#include "core/region/outage.h"
#include "server/engine/convert/broadcast.h"
#include "server/engine/convert/networks.h"
#include "server/engine/convert/region.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

absl::StatusOr<v1::CapacityRegionResponse> FindRegion(const DownlinkRegionJob& job,
                                                      const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const Region region, job.Run(cancellation));
  return WriteRegion(region, Direction::kDownlink);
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

PreparedRegion PrepareBroadcastRegion(const v1::CapacityRegionRequest& request,
                                      const Bounds& bounds) {
  ASSIGN_OR_RETURN(DownlinkBand band, ReadDownlink(request.broadcast().channel()));
  ASSIGN_OR_RETURN(const WeightSpec weights, ReadWeights(request, band.users(), /*samples=*/false));
  const double power = request.broadcast().has_power() ? request.broadcast().power() : band.tx();
  ASSIGN_OR_RETURN(DownlinkRegionJob job,
                   DownlinkRegionJob::Create(std::move(band), power, weights, bounds.max_work));
  return WholeJob<v1::CapacityRegionResponse>(request, std::bind_front(FindRegion, std::move(job)));
}

PreparedRegion PrepareOutage(const v1::CapacityRegionRequest& request, const Bounds& bounds) {
  const v1::BroadcastOutage& given = request.outage();
  OutageSpec spec{.users = given.users(),
                  .antennas = given.antennas(),
                  .targets = ReadTargets(given.targets()),
                  .powers_db = ReadList(given.powers_db()),
                  .seed = request.seed()};
  spec.method = ReadEnum(given.method(), kBroadcastMethods);
  if (given.has_draws()) spec.draws = given.draws();
  if (given.has_probability()) spec.probability = given.probability();
  ASSIGN_OR_RETURN(OutageJob job, OutageJob::Create(std::move(spec), bounds.max_work));
  return WholeJob<v1::CapacityRegionResponse>(request, std::bind_front(FindOutage, std::move(job)));
}

}  // namespace precoder::server
