// Precoders for one matrix or an OFDM band.

#include "server/engine/scenarios/link_design.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "core/design/band_design.h"
#include "proto/wire/links.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/codebook.h"
#include "server/engine/convert/fields.h"
#include "server/engine/convert/link.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

absl::StatusOr<DesignJob> ReadLinkDesign(const v1::DesignPrecoderRequest& request,
                                         const Bounds& bounds,
                                         const std::optional<AnyEntries>& channel = std::nullopt) {
  const v1::SearchOptions& search = request.search();
  ASSIGN_OR_RETURN(LinkInput input,
                   ReadLink(request.link(), bounds.cancellation,
                            search.has_start_precoders() ? &search.start_precoders() : nullptr,
                            "search.start_precoders", channel));
  input.spec.power_caps = ReadList(request.power_caps());
  if (!input.spec.streams) input.spec.streams = wire::StreamsOf(request.codebook());
  const bool has_rank = input.spec.streams.has_value();
  ASSIGN_OR_RETURN(Band band, Band::Create(std::move(input.spec)));
  // A codeword has all its streams on, so the default would send more than can be received.
  if (request.has_codebook() && !has_rank && band.tx() > band.rx()) {
    return BadInput("the codebook's rank is missing; give streams, up to the %d receive antennas",
                    band.rx());
  }
  const DesignOptions options = ReadOptions(request);
  std::optional<Codebook> codebook;
  if (request.has_codebook()) {
    ASSIGN_OR_RETURN(codebook, ReadCodebook(request.codebook(), options, band));
  }
  return DesignJob::Create(std::move(band), std::move(input.precoders), options, bounds.max_work,
                           std::move(codebook));
}

size_t CountPrecoderEntries(const Band& band) {
  return size_t{1} * band.precoder_groups().count() * band.group_size() * band.tx() *
         band.group_size() * band.streams();
}

// The band, the precoders, and what is kept of each group until the response is written. Floats
// are rounded from a copy in doubles.
int64_t BytesToRunInPlace(const DesignJob& job) {
  constexpr size_t kGroupBytes = sizeof(Design) + 96;
  const Band& band = job.band();
  const size_t entry_bytes = job.options().precoder_dtype == Dtype::kComplex64 ? 24 : 16;
  return static_cast<int64_t>(band.subcarriers().entries().size_bytes() +
                              entry_bytes * CountPrecoderEntries(band) +
                              kGroupBytes * band.groups().count());
}

// The band also in single precision, a codebook in its several forms, and the precoders a few
// times: more often where they share the band's power, and so are searched together.
int64_t BytesToRunBySubbands(const DesignJob& job, const v1::Codebook& codebook) {
  const size_t copies = job.options().power_scope == PowerScope::kBand ? 20 : 4;
  return BytesToRunInPlace(job) +
         static_cast<int64_t>(job.band().subcarriers().entries().size_bytes() +
                              6 * codebook.ByteSizeLong() +
                              copies * sizeof(Complex) * CountPrecoderEntries(job.band()));
}

auto WithRoomForPrecoders(const DesignJob& job, v1::DesignPrecoderResponse& response, auto write) {
  return WithRoomFor(CountPrecoderEntries(job.band()), job.options().precoder_dtype,
                     *response.mutable_precoders(), write);
}

// All but the precoders' entries.
void DescribeBandDesign(const DesignJob& job, const BandDesign& design,
                        v1::DesignPrecoderResponse& response) {
  DescribePrecoders(job.band(), design.precoders, response);
  if (design.rate) WriteRate(*design.rate, *response.mutable_rate());
  response.set_method(static_cast<v1::Method>(job.options().method));
  response.set_block_size(job.block_size());
  response.set_fell_back_to_search(design.fell_back);
  response.set_iterations(design.iterations);
  response.set_converged(design.converged);
  if (design.choice)
    WriteChoice(*job.codebook(), *design.choice, job.options(), *response.mutable_codebook());
}

v1::DesignPrecoderResponse WriteBandDesign(const DesignJob& job, const BandDesign& design) {
  v1::DesignPrecoderResponse response;
  WithRoomForPrecoders(job, response, [&](auto room) {
    std::ranges::copy(design.precoders.entries(), room.begin());
  });
  DescribeBandDesign(job, design, response);
  return response;
}

}  // namespace

template <class Real>
absl::StatusOr<v1::DesignPrecoderResponse> DesignLinkInto(
    const v1::DesignPrecoderRequest& request, std::span<const std::complex<Real>> channel,
    std::span<std::complex<Real>> precoders, const Bounds& bounds, const JobContext& context) {
  if (request.precoder_dtype() != v1::DTYPE_UNSPECIFIED)
    return NoEffect("precoder_dtype", "a buffer, which has a type of its own");
  ASSIGN_OR_RETURN(const DesignJob job, ReadLinkDesign(request, bounds, channel));
  if (std::is_same_v<Real, float>) RETURN_IF_ERROR(CheckFitsDtype(job.band(), Dtype::kComplex64));
  const size_t count = CountPrecoderEntries(job.band());
  if (precoders.size() < count) {
    return BadInput("the precoders take %d entries, but their buffer has %d", count,
                    precoders.size());
  }
  RETURN_IF_ERROR(context.cancellation.status());
  v1::DesignPrecoderResponse response;
  ASSIGN_OR_RETURN(const BandDesign design, RunInto(job, context, precoders));
  DescribeBandDesign(job, design, response);
  return response;
}

template absl::StatusOr<v1::DesignPrecoderResponse> DesignLinkInto(
    const v1::DesignPrecoderRequest&, std::span<const std::complex<double>>,
    std::span<std::complex<double>>, const Bounds&, const JobContext&);
template absl::StatusOr<v1::DesignPrecoderResponse> DesignLinkInto(
    const v1::DesignPrecoderRequest&, std::span<const std::complex<float>>,
    std::span<std::complex<float>>, const Bounds&, const JobContext&);

PreparedDesign PrepareLinkDesign(const v1::DesignPrecoderRequest& request, const Bounds& bounds) {
  using Response = v1::DesignPrecoderResponse;
  ASSIGN_OR_RETURN(DesignJob checked, ReadLinkDesign(request, bounds));
  RETURN_IF_ERROR(CheckFitsDtype(checked.band(), checked.options().precoder_dtype));

  const auto core = std::make_shared<const DesignJob>(std::move(checked));
  const auto run = [core](const JobContext& context) -> absl::StatusOr<Response> {
    Response response;
    ASSIGN_OR_RETURN(const BandDesign design, WithRoomForPrecoders(*core, response, [&](auto room) {
                       return RunInto(*core, context, room);
                     }));
    DescribeBandDesign(*core, design, response);
    return response;
  };
  Job<Response> job{
      run, core->work() + core->curve_work(), [core, &request] {
        return CacheKey::OfFields(request, kLinkFields).With('W', core->band(), core->starts());
      }};
  if (core->is_by_subbands()) {
    job.bytes = BytesToRunBySubbands(*core, request.codebook());
    return job;
  }
  // One changed group moves every group's share of a band's power.
  if (core->options().power_scope == PowerScope::kBand) return job;
  if (!core->is_quick() && IsWorthCachingEachGroup(core->work(), core->band().groups().count())) {
    const auto key = [core, fields = CacheKey::OfFields(request, kLinkFields)](int group) {
      return fields.With('G', core->band().link(group), core->StartOf(group));
    };
    job.groups = StepsOf<Response>(core, key, WriteBandDesign);
  } else if (!core->starts()) {
    job.bytes = BytesToRunInPlace(*core);
  }
  return job;
}

}  // namespace precoder::server
