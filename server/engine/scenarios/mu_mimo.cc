// Designs, rates and regions for a linear multi-user downlink.

#include "server/engine/convert/mu_mimo.h"

#include <memory>
#include <utility>

#include "core/design/mu_mimo/baselines.h"
#include "core/design/mu_mimo/mu_mimo_design.h"
#include "core/information/mu_mimo_rates.h"
#include "core/region/mu_mimo_region.h"
#include "core/runtime/checks.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/link.h"
#include "server/engine/convert/region.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

absl::StatusOr<v1::DesignPrecoderResponse> DesignDownlink(const MuMimoJob& job,
                                                          const JobContext& context) {
  const MuMimoBand& downlink = job.downlink();
  v1::DesignPrecoderResponse response;
  const size_t entries =
      size_t{1} * downlink.subbands().count() * downlink.tx() * downlink.streams();
  ASSIGN_OR_RETURN(const MuMimoDesign design,
                   WithRoomFor(entries, job.options().precoder_dtype, *response.mutable_precoders(),
                               [&](auto room) { return RunInto(job, context, room); }));
  DescribePrecoders(downlink.band(), design.precoders, response);
  WriteSumRate(downlink.subbands(), design.rates, *response.mutable_rate());
  WriteMuMimoDetails(downlink, design.precoders, design.rates, *response.mutable_mu_mimo());
  response.set_method(static_cast<v1::Method>(job.options().method));
  response.set_block_size(downlink.streams());
  response.set_iterations(design.iterations);
  response.set_converged(design.converged);
  return response;
}

absl::StatusOr<v1::MutualInformationResponse> MeasureDownlink(const MuMimoInput& input,
                                                              const Cancellation& cancellation) {
  const auto& [downlink, precoders] = input;
  ASSIGN_OR_RETURN(const MuMimoRates meter, MuMimoRates::Create(downlink, cancellation));
  ASSIGN_OR_RETURN(const Eigen::MatrixXd rates, meter.OnBand(*precoders));
  v1::MutualInformationResponse response;
  WriteSumRate(downlink.subbands(), rates, *response.mutable_rate());
  WriteMuMimoDetails(downlink, *precoders, rates, *response.mutable_mu_mimo());
  WriteGroups(downlink.subbands(), *response.mutable_groups());
  response.set_metric(v1::METRIC_MMSE);
  response.set_noise_variance(downlink.band().noise_variance());
  response.set_converged(true);
  return response;
}

}  // namespace

PreparedDesign PrepareMuMimoDesign(const v1::DesignPrecoderRequest& request, const Bounds& bounds) {
  const v1::SearchOptions& search = request.search();
  ASSIGN_OR_RETURN(MuMimoInput input,
                   ReadMuMimo(request.mu_mimo(),
                              search.has_start_precoders() ? &search.start_precoders() : nullptr,
                              "search.start_precoders"));
  const DesignOptions options = ReadOptions(request);
  RETURN_IF_ERROR(CheckFitsDtype(input.downlink.band(), options.precoder_dtype));
  ASSIGN_OR_RETURN(MuMimoJob checked,
                   MuMimoJob::Create(std::move(input.downlink), std::move(input.precoders), options,
                                     bounds.max_work));
  const auto core = std::make_shared<const MuMimoJob>(std::move(checked));
  Job<v1::DesignPrecoderResponse> job{
      [core](const JobContext& context) { return DesignDownlink(*core, context); }, core->work()};
  // RZF of a channel's own rows takes less time than fresh memory for the cache would.
  if (options.method == Method::kRzf && HasRowForEachAntenna(core->downlink(), {0, 1})) return job;
  job.key = [core, &request] {
    return CacheKey::OfFields(request, kMuMimoFields).With(core->downlink(), core->starts());
  };
  return job;
}

PreparedRate PrepareMuMimoRate(const v1::MutualInformationRequest& request, const Bounds& bounds) {
  ASSIGN_OR_RETURN(MuMimoInput input,
                   ReadMuMimo(request.mu_mimo(), &request.precoders(), "precoders"));
  RETURN_IF_ERROR(input.CheckWithinPower(request.mu_mimo()));
  const double work = MuMimoRatesWork(input.downlink) +
                      ScalarCurve::Work(input.downlink.modulations(), /*bitwise=*/true);
  RETURN_IF_ERROR(CheckWork("the rates", work, bounds.max_work, "Send the band in parts"));
  return WholeJob<v1::MutualInformationResponse>(
      request, std::bind_front(MeasureDownlink, std::move(input)), work);
}

PreparedRegion PrepareMuMimoRegion(const v1::CapacityRegionRequest& request, const Bounds& bounds) {
  using Response = v1::CapacityRegionResponse;
  ASSIGN_OR_RETURN(MuMimoInput input, ReadMuMimo(request.mu_mimo()));
  const RegionOptions given = ReadOptions(request);
  ASSIGN_OR_RETURN(const WeightSpec weights,
                   ReadWeights(request, input.downlink.user_count(),
                               /*samples=*/given.effort == Effort::kBest));
  ASSIGN_OR_RETURN(
      MuMimoRegionJob checked,
      MuMimoRegionJob::Create(std::move(input.downlink), weights,
                              {.effort = given.effort, .seed = given.seed}, bounds.max_work));
  return WholeJob<Response>(
      request,
      [job = std::move(checked)](const Cancellation& cancellation) -> absl::StatusOr<Response> {
        ASSIGN_OR_RETURN(const Region region, job.Run(cancellation));
        const Band& band = job.downlink().band();
        Response response = WriteRegion(region, Direction::kDownlink, !band.single_matrix());
        response.set_noise_variance(band.noise_variance());
        return response;
      });
}

}  // namespace precoder::server
