// The rate of one precoded matrix or OFDM band.

#include <memory>
#include <utility>

#include "core/information/measure_job.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/link.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

v1::MutualInformationResponse WriteMeasurement(const MeasureJob& job,
                                               const BandMeasurement& measurement) {
  v1::MutualInformationResponse response;
  WriteRate(measurement.rate, *response.mutable_rate());
  response.set_metric(static_cast<v1::Metric>(job.options().metric));
  WriteGroups(job.band().precoder_groups(), *response.mutable_groups());
  response.set_noise_variance(job.band().noise_variance());
  if (job.options().mmse_matrices) {
    WriteStack(measurement.mmse_matrices, job.band().single_matrix(),
               *response.mutable_mmse_matrices());
  }
  response.set_samples(measurement.samples);
  response.set_converged(measurement.converged);
  return response;
}

// The arrays, both in the request and converted, and a few copies of each group's result.
int64_t BytesToMeasure(const MeasureJob& job) {
  const size_t arrays = job.band().subcarriers().entries().size_bytes() +
                        (job.precoders() ? job.precoders()->entries().size_bytes() : 0);
  return static_cast<int64_t>(2 * arrays + 3 * sizeof(Information) * job.band().groups().count());
}

}  // namespace

PreparedRate PrepareLinkRate(const v1::MutualInformationRequest& request, const Bounds& bounds) {
  using Response = v1::MutualInformationResponse;
  ASSIGN_OR_RETURN(LinkInput input,
                   ReadLink(request.link(), bounds.cancellation,
                            request.has_precoders() ? &request.precoders() : nullptr, "precoders"));
  ASSIGN_OR_RETURN(Band band, Band::Create(std::move(input.spec)));
  ASSIGN_OR_RETURN(MeasureJob checked,
                   MeasureJob::Create(std::move(band), std::move(input.precoders),
                                      ReadOptions(request), bounds.max_work));
  if (checked.precoders() && StatesPower(request.link())) {
    RETURN_IF_ERROR(checked.band().CheckWithinPower(*checked.precoders()));
  }

  const auto core = std::make_shared<const MeasureJob>(std::move(checked));
  const auto run = [core](const JobContext& context) -> absl::StatusOr<Response> {
    ASSIGN_OR_RETURN(const BandMeasurement measurement, core->Run(context.cancellation));
    return WriteMeasurement(*core, measurement);
  };
  Job<Response> job{
      run, core->work() + core->curve_work(), [core, &request] {
        return CacheKey::OfFields(request, kLinkFields).With('W', core->band(), core->precoders());
      }};
  if (IsWorthCachingEachGroup(core->work(), core->band().groups().count())) {
    const auto key = [core, fields = CacheKey::OfFields(request, kLinkFields)](int group) {
      const Band& whole = core->band();
      return fields.With('G', whole.link(group),
                         whole.GroupPrecoderOrNone(core->precoders(), group));
    };
    job.groups = StepsOf<Response>(core, key, WriteMeasurement);
  }
  if (!request.mmse_matrices()) job.bytes = BytesToMeasure(*core);
  return job;
}

}  // namespace precoder::server
