// The rank, the precoders and the MCS, for a link or for each user of a downlink.

#include <algorithm>
#include <memory>
#include <utility>

#include "core/adaptation/link_adaptation.h"
#include "core/adaptation/mu_mimo_adaptation.h"
#include "core/model/decibels.h"
#include "proto/wire/links.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/codebook.h"
#include "server/engine/convert/link.h"
#include "server/engine/convert/mcs.h"
#include "server/engine/convert/mu_mimo.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

// The most layers of NR and of 802.11.
constexpr int kUsualMaxRank = 8;

DesignOptions DesignOptionsOf(const AdaptOptions& options) {
  return {.method = options.method,
          .effort = options.effort,
          .objective = options.objective,
          .receiver = options.receiver,
          .standard = options.standard,
          .panel = options.panel,
          .coherence = options.coherence};
}

absl::StatusOr<McsSelector> ReadSelector(const v1::AdaptLinkRequest& request,
                                         const AdaptOptions& options) {
  ASSIGN_OR_RETURN(const Transport transport, ReadTransport(request.transport()));
  return McsSelector::Create(transport, options.target_bler);
}

// A variance that is not valid stays as it was given, for the message that refuses it.
void RaiseSnr(double db, double& variance) {
  if (variance > 0) variance /= FromDb(db);
}

void RaiseSnr(double db, NoiseLevel& noise) {
  if (auto* snr = std::get_if<SnrDb>(&noise)) snr->value += db;
  if (auto* variance = std::get_if<NoiseVariance>(&noise)) RaiseSnr(db, variance->value);
}

// The ranks that the request allows, and that its codebook has.
absl::StatusOr<std::vector<Rank>> ReadRanks(const v1::AdaptLinkRequest& request,
                                            const AdaptOptions& options, const Band& band) {
  const v1::Codebook& codebook = request.codebook();
  const std::optional<uint32_t> fixed =
      request.link().has_streams() ? request.link().streams() : wire::StreamsOf(codebook);
  if (fixed && options.max_rank && *options.max_rank < *fixed)
    return BadInput("max_rank is %d, but the codewords have %d streams", *options.max_rank, *fixed);
  if (fixed && (*fixed < 1 || *fixed > band.tx()))
    return BadInput("streams is %d; it must be from 1 to the %d transmit antennas", *fixed,
                    band.tx());
  if (!fixed && options.standard == CodebookStandard::kNrUplink && !codebook.restriction().empty())
    return BadInput("the uplink's restriction is for one rank's codewords; give streams too");
  const int most = static_cast<int>(fixed.value_or(std::min<int64_t>(
      {band.rx(), band.live_antennas(), options.max_rank.value_or(kUsualMaxRank)})));
  std::vector<Rank> ranks;
  absl::Status refusal;
  for (int streams = fixed ? most : 1; streams <= most; ++streams) {
    if (!request.has_codebook()) {
      ranks.push_back({streams});
      continue;
    }
    absl::StatusOr<Codebook> words = ReadCodebook(codebook, DesignOptionsOf(options),
                                                  band.WithStreams(streams, Constellation::Qpsk()));
    refusal.Update(words.status());
    if (words.ok()) ranks.push_back({streams, *std::move(words)});
  }
  if (ranks.empty()) return refusal;
  return ranks;
}

void WriteMcsChoice(const McsChoice& choice, v1::McsChoice& message) {
  message.set_bler(choice.bler);
  if (choice.streams == 0) return;
  message.set_streams(choice.streams);
  message.set_mcs(choice.index);
  message.set_bits_per_symbol(choice.mcs.bits_per_symbol);
  message.set_code_rate(choice.mcs.code_rate);
  message.set_efficiency(choice.efficiency);
  message.set_throughput(choice.throughput());
  message.set_rate(choice.rate);
  message.set_meets_target(choice.meets_target);
  if (choice.cqi) message.set_cqi(*choice.cqi);
  message.set_estimated(choice.estimated);
  message.set_block_bits(choice.block_bits);
}

v1::AdaptLinkResponse StartAdaptation(const Band& band, const MatrixStack& precoders,
                                      const AdaptOptions& options) {
  v1::AdaptLinkResponse response;
  WithRoomFor(precoders.entries().size(), options.precoder_dtype, *response.mutable_precoders(),
              [&](auto room) { std::ranges::copy(precoders.entries(), room.begin()); });
  WritePrecoderShape(band, precoders, *response.mutable_precoders());
  WriteGroups(band.precoder_groups(), *response.mutable_groups());
  for (int group = 0; group < precoders.count(); ++group)
    AddActiveStreams(precoders[group], *response.mutable_active_streams());
  response.set_noise_variance(band.noise_variance() * FromDb(options.offset_db));
  return response;
}

v1::AdaptLinkResponse WriteLinkAdaptation(const LinkAdaptationJob& job, const LinkAdaptation& found,
                                          const AdaptOptions& options) {
  v1::AdaptLinkResponse response = StartAdaptation(job.band(), found.precoders, options);
  WriteMcsChoice(found.choice, *response.mutable_choice());
  for (const McsChoice& other : found.runners_up) WriteMcsChoice(other, *response.add_runners_up());
  response.set_throughput(found.choice.throughput());
  if (found.codewords) {
    WriteChoice(*job.RankOf(found.choice.streams).codebook, *found.codewords,
                DesignOptionsOf(options), *response.mutable_codebook());
  }
  return response;
}

v1::AdaptLinkResponse WriteUsersAdaptation(const MuMimoBand& downlink,
                                           const MuMimoAdaptation& found,
                                           const AdaptOptions& options) {
  v1::AdaptLinkResponse response =
      StartAdaptation(downlink.band(), found.design.precoders, options);
  for (const McsChoice& user : found.users) {
    WriteMcsChoice(user, *response.add_users());
    response.set_throughput(response.throughput() + user.throughput());
  }
  WriteMuMimoDetails(downlink, found.design.precoders, found.design.rates,
                     *response.mutable_mu_mimo());
  return response;
}

}  // namespace

PreparedAdaptation PrepareLinkAdaptation(const v1::AdaptLinkRequest& request,
                                         const Bounds& bounds) {
  using Response = v1::AdaptLinkResponse;
  const AdaptOptions options = ReadOptions(request);
  ASSIGN_OR_RETURN(McsSelector selector, ReadSelector(request, options));
  ASSIGN_OR_RETURN(LinkInput input, ReadLink(request.link(), bounds.cancellation));
  RaiseSnr(options.offset_db, input.spec.noise);
  ASSIGN_OR_RETURN(Band band, Band::Create(std::move(input.spec)));
  RETURN_IF_ERROR(CheckFitsDtype(band, options.precoder_dtype));
  ASSIGN_OR_RETURN(std::vector<Rank> ranks, ReadRanks(request, options, band));
  ASSIGN_OR_RETURN(LinkAdaptationJob checked,
                   LinkAdaptationJob::Create(std::move(band), std::move(ranks), std::move(selector),
                                             DesignOptionsOf(options), bounds.max_work));
  const auto core = std::make_shared<const LinkAdaptationJob>(std::move(checked));
  const auto run = [core, options](const JobContext& context) -> absl::StatusOr<Response> {
    ASSIGN_OR_RETURN(const LinkAdaptation found, core->Run(context.cancellation));
    return WriteLinkAdaptation(*core, found, options);
  };
  // The band's streams do not tell a fixed rank from none.
  return Job<Response>{run, core->work(), [core, &request] {
                         return CacheKey::OfFields(request, kLinkFields)
                             .With(request.link().has_streams(), core->band());
                       }};
}

PreparedAdaptation PrepareMuMimoAdaptation(const v1::AdaptLinkRequest& request,
                                           const Bounds& bounds) {
  using Response = v1::AdaptLinkResponse;
  const AdaptOptions options = ReadOptions(request);
  ASSIGN_OR_RETURN(McsSelector selector, ReadSelector(request, options));
  ASSIGN_OR_RETURN(MuMimoSpec spec, ReadMuMimoSpec(request.mu_mimo()));
  RaiseSnr(options.offset_db, spec.band.noise);
  for (double& variance : spec.noise_variances) RaiseSnr(options.offset_db, variance);
  ASSIGN_OR_RETURN(const MuMimoBand downlink, MuMimoBand::Create(std::move(spec)));
  RETURN_IF_ERROR(CheckFitsDtype(downlink.band(), options.precoder_dtype));
  ASSIGN_OR_RETURN(MuMimoAdaptationJob checked,
                   MuMimoAdaptationJob::Create(downlink, std::move(selector),
                                               DesignOptionsOf(options), bounds.max_work));
  const auto core = std::make_shared<const MuMimoAdaptationJob>(std::move(checked));
  const auto run = [core, options](const JobContext& context) -> absl::StatusOr<Response> {
    ASSIGN_OR_RETURN(const MuMimoAdaptation found, core->Run(context.cancellation));
    return WriteUsersAdaptation(core->downlink(), found, options);
  };
  return Job<Response>{run, core->work(), [core, &request] {
                         return CacheKey::OfFields(request, kMuMimoFields).With(core->downlink());
                       }};
}

}  // namespace precoder::server
