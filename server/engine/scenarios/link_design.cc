// Precoders for one matrix or an OFDM band.

#include <memory>
#include <utility>

#include "core/design/band_design.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/link.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

v1::DesignPrecoderResponse WriteBandDesign(const DesignJob& job, const BandDesign& design) {
  v1::DesignPrecoderResponse response;
  WriteStack(design.precoders, job.band().single_matrix(), *response.mutable_precoders());
  WriteGroups(job.band().groups(), *response.mutable_groups());
  for (int group = 0; group < design.precoders.count(); ++group)
    AddActiveStreams(design.precoders[group], *response.mutable_active_streams());
  if (design.rate) WriteRate(*design.rate, *response.mutable_rate());
  response.set_noise_variance(job.band().noise_variance());
  response.set_method(static_cast<v1::Method>(job.options().method));
  response.set_block_size(job.block_size());
  response.set_fell_back_to_search(design.fell_back);
  response.set_iterations(design.iterations);
  response.set_converged(design.converged);
  return response;
}

}  // namespace

PreparedDesign PrepareLinkDesign(const v1::DesignPrecoderRequest& request, double max_work) {
  using Response = v1::DesignPrecoderResponse;
  const v1::SearchOptions& search = request.search();
  ASSIGN_OR_RETURN(
      LinkInput input,
      ReadLink(request.link(), search.has_start_precoders() ? &search.start_precoders() : nullptr,
               "search.start_precoders"));
  input.spec.power_caps = ReadList(request.power_caps());
  ASSIGN_OR_RETURN(Band band, Band::Create(std::move(input.spec)));
  ASSIGN_OR_RETURN(DesignJob checked, DesignJob::Create(std::move(band), std::move(input.precoders),
                                                        ReadOptions(request), max_work));

  const auto core = std::make_shared<const DesignJob>(std::move(checked));
  const auto run = [core](const JobContext& context) -> absl::StatusOr<Response> {
    ASSIGN_OR_RETURN(const BandDesign design, core->Run(context.cancellation, &context.progress));
    return WriteBandDesign(*core, design);
  };
  Job<Response> job{
      run, core->work(), [core, &request] {
        return CacheKey::OfFields(request, kLinkFields).With('W', core->band(), core->starts());
      }};
  // One changed group moves every group's share of a band's power.
  if (core->options().power_scope != PowerScope::kBand && !core->is_quick() &&
      IsWorthCachingEachGroup(core->work(), core->band().groups().count())) {
    const auto key = [core, fields = CacheKey::OfFields(request, kLinkFields)](int group) {
      return fields.With('G', core->band().link(group), core->StartOf(group));
    };
    job.groups = StepsOf<Response>(core, key, WriteBandDesign);
  }
  return job;
}

}  // namespace precoder::server
