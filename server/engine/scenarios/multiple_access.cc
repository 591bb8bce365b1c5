// Designs and regions for users who send to one receiver.

#include "core/design/multiuser/multiple_access.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/model/limits.h"
#include "core/region/uplink_region.h"
#include "core/runtime/checks.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/fields.h"
#include "server/engine/convert/networks.h"
#include "server/engine/convert/region.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

// Users' rates are differences of joint ones, so those are measured closely where that is cheap.
template <class Request>
absl::StatusOr<double> ToleranceOf(const Request& request, const UplinkBand& band) {
  if (!request.has_tolerance())
    return std::max(0.002, std::pow(JointAlphabet(band.uplink(0)).size(), 2) / 8000);
  if (!band.has_modulations()) return NoEffect("tolerance", "Gaussian symbols");
  return request.tolerance();
}

// The fields that a subcarrier's key holds as they were converted.
constexpr absl::string_view kUplinkFields[] = {"users",    "noise",     "unused",         "weights",
                                               "evaluate", "tolerance", "start_precoders"};

CacheKey UplinkKey(const CacheKey& fields, const MultipleAccessJob& job, int group) {
  const Uplink uplink = job.band().uplink(group);
  const std::vector<Precoders> starts = job.StartsOf(group);
  CacheKey key = fields.With(std::span(job.weights()), job.options().tolerance, starts.size());
  for (size_t user = 0; user < uplink.size(); ++user) {
    key.Add(uplink[user]);
    for (const Precoders& start : starts) key.Add(start[user]);
  }
  return key;
}

v1::DesignPrecoderResponse WriteDesigns(const MultipleAccessJob& job,
                                        const std::vector<UplinkDesign>& designs) {
  const UplinkBand& band = job.band();
  const int groups = band.groups().count();
  v1::DesignPrecoderResponse response;
  v1::MultipleAccessDetails& details = *response.mutable_multiple_access();
  MatrixStack precoders = band.EmptyStack(groups);
  std::vector<double> bits;
  response.set_converged(true);
  for (int group = 0; group < groups; ++group) {
    const auto& [found, rates] = designs[group];
    band.Store(found.precoders, group, precoders);
    for (const Matrix& own : found.precoders)
      AddActiveStreams(own, *response.mutable_active_streams());
    bits.insert(bits.end(), rates.bits.begin(), rates.bits.end());
    details.set_weighted_rate(details.weighted_rate() + rates.WeightedSum(job.weights()) / groups);
    details.set_unsearched(details.unsearched() || found.unsearched);
    response.set_iterations(response.iterations() + found.iterations);
    response.set_converged(response.converged() && found.converged && rates.converged);
  }
  const std::vector<int> shape = ShapeOverBand(band, {band.users()});
  WriteStack(precoders, shape, *response.mutable_precoders());
  WriteReals(bits, shape, *details.mutable_rates());
  for (const int user : OrderByWeight(job.weights())) details.add_decoding_order(user);
  WriteGroups(band.groups(), *response.mutable_groups());
  WriteRate(AverageOverBand(band.groups(),
                            [&](int group) -> const Rate& { return designs[group].rates.sum; }),
            *response.mutable_rate());
  response.set_noise_variance(band.noise_variance());
  response.set_method(static_cast<v1::Method>(job.options().method));
  response.set_block_size(precoders.cols());
  return response;
}

}  // namespace

PreparedDesign PrepareUplinkDesign(const v1::DesignPrecoderRequest& request, const Bounds& bounds) {
  using Response = v1::DesignPrecoderResponse;
  ASSIGN_OR_RETURN(UplinkBand band, ReadUplink(request.multiple_access()));
  DesignOptions options = ReadOptions(request);
  options.evaluate = true;
  ASSIGN_OR_RETURN(options.tolerance, ToleranceOf(request, band));
  if (!band.has_modulations() && request.has_seed()) return NoEffect("seed", "Gaussian symbols");
  std::optional<MatrixStack> starts;
  if (request.search().has_start_precoders()) {
    ASSIGN_OR_RETURN(
        starts, ReadUplinkPrecoders(request.search().start_precoders(), "search.start_precoders"));
  }
  ASSIGN_OR_RETURN(
      MultipleAccessJob checked,
      MultipleAccessJob::Create(std::move(band), ReadList(request.multiple_access().weights()),
                                std::move(starts), options, bounds.max_work));
  const auto core = std::make_shared<const MultipleAccessJob>(std::move(checked));
  const auto run = [core](const JobContext& context) -> absl::StatusOr<Response> {
    ASSIGN_OR_RETURN(const std::vector<UplinkDesign> designs,
                     core->Run(context.cancellation, &context.progress));
    return WriteDesigns(*core, designs);
  };
  // Every subcarrier costs far more than a look-up, so there is no key for the whole.
  const auto key = [core, fields = CacheKey::OfFields(request, kUplinkFields)](int group) {
    return UplinkKey(fields, *core, group);
  };
  return Job<Response>{.run = run, .groups = StepsOf<Response>(core, key, WriteDesigns)};
}

PreparedRegion PrepareUplinkRegion(const v1::CapacityRegionRequest& request, const Bounds& bounds) {
  using Response = v1::CapacityRegionResponse;
  ASSIGN_OR_RETURN(UplinkBand band, ReadUplink(request.multiple_access()));
  const RegionOptions given = ReadOptions(request);
  DesignOptions options{.method = given.method, .effort = given.effort, .seed = given.seed};
  ASSIGN_OR_RETURN(options.tolerance, ToleranceOf(request, band));
  ASSIGN_OR_RETURN(const WeightSpec weights,
                   ReadWeights(request, band.users(), /*samples=*/band.has_modulations()));
  std::optional<MatrixStack> precoders;
  if (request.has_precoders()) {
    ASSIGN_OR_RETURN(precoders, ReadUplinkPrecoders(request.precoders(), "precoders"));
  }
  ASSIGN_OR_RETURN(UplinkRegionJob checked,
                   UplinkRegionJob::Create(std::move(band), weights, std::move(precoders), options,
                                           bounds.max_work));
  return WholeJob<Response>(
      request,
      [job = std::move(checked)](const Cancellation& cancellation) -> absl::StatusOr<Response> {
        ASSIGN_OR_RETURN(const Region region, job.Run(cancellation));
        Response response = WriteRegion(region, Direction::kUplink);
        response.set_noise_variance(job.band().noise_variance());
        return response;
      });
}

}  // namespace precoder::server
