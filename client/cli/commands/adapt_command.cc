#include "absl/strings/str_format.h"
#include "client/cli/calls/service.h"
#include "client/cli/files/notices.h"
#include "client/cli/flags/codebook_flags.h"
#include "client/cli/flags/enums.h"
#include "client/cli/flags/shared_flags.h"
#include "client/cli/flags/transport_flags.h"
#include "client/cli/output/mcs_report.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

// What the JSON and the plot call a way of precoding.
std::string SchemeOf(const v1::AdaptLinkRequest& request) {
  if (request.has_codebook()) return "codebook";
  return Spell(request.method() == v1::METHOD_UNSPECIFIED ? v1::METHOD_AUTO : request.method());
}

// Ours, SVD beams, the best Type I codeword and no precoding, but for the request's own.
std::vector<v1::AdaptLinkRequest> RivalsOf(const v1::AdaptLinkRequest& request) {
  std::vector<v1::AdaptLinkRequest> rivals(4, request);
  for (v1::AdaptLinkRequest& rival : rivals) {
    rival.clear_codebook();
    rival.clear_method();
    rival.clear_effort();
  }
  rivals[1].set_method(v1::METHOD_DIAGONALIZE);
  rivals[2].mutable_codebook()->set_standard(v1::CODEBOOK_STANDARD_NR_TYPE1);
  rivals[3].set_method(v1::METHOD_NONE);
  std::erase_if(rivals, [&](const auto& rival) { return SchemeOf(rival) == SchemeOf(request); });
  return rivals;
}

// The choice's blocks, through the receiver that it was made for and without the offset.
v1::SimulateLinkRequest SimulationOf(const v1::AdaptLinkRequest& request,
                                     const v1::AdaptLinkResponse& response, uint64_t frames) {
  // The MAP detector's time doubles with each bit of a transmit vector.
  constexpr int kMostMapBits = 12;
  const v1::McsChoice& choice = response.choice();
  v1::SimulateLinkRequest simulation;
  *simulation.mutable_link() = request.link();
  *simulation.mutable_precoders() = response.precoders();
  *simulation.mutable_transport() = request.transport();
  simulation.mutable_transport()->set_block_bits(choice.block_bits());
  simulation.set_mcs(choice.mcs());
  simulation.set_frames(frames);
  if (request.receiver() != v1::RECEIVER_JOINT) simulation.set_turbo_iterations(1);
  const bool is_linear =
      request.receiver() != v1::RECEIVER_JOINT && request.receiver() != v1::RECEIVER_BICM;
  const bool is_small = choice.streams() * choice.bits_per_symbol() <= kMostMapBits;
  simulation.set_detector(is_linear  ? v1::DETECTOR_MMSE
                          : is_small ? v1::DETECTOR_MAP
                                     : v1::DETECTOR_SPHERE);
  return simulation;
}

class Adapt final : public Command {
 public:
  Usage Describe() override {
    return {
        "adapt", "Choose the rank, the precoders and the MCS together",
        "h.npy --snr-db 20 --mcs-table nr-256qam --subband-size 48 --out g.npy",
        Join(noise_.DeclareForCapture("Link"), link_.Declare(), transport_.Declare("Choice"),
             options_.Declare(
                 {{0, "Choice"}, {v1::AdaptLinkRequest::kPrecoderDtypeFieldNumber, "Output"}}),
             codebook_.Declare(),
             Section{
                 "Output",
                 {{"--compare", "", &compare_,
                   "Show what SVD beams, the best Type I codeword and no precoding give, each at "
                   "its best rank and MCS"},
                  {"--simulate", "N", &frames_,
                   "Also send N blocks with each choice, and count the errors"},
                  {"--out", "G.npy", &out_,
                   "Where to write the precoders, (subbands, tx, the chosen streams)"}}})};
  }

  std::vector<Need> needs() const override { return {kNeedsMcsTable, kNeedsNoise}; }

  const char* plot_help() const override {
    return "Draw the throughput over an SNR sweep or a capture";
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::AdaptLinkRequest request;
    RETURN_IF_ERROR(options_.Fill(request));
    RETURN_IF_ERROR(transport_.Fill(request));
    if (frames_ == 0) return BadInput("--simulate is 0; it must be at least 1");
    ASSIGN_OR_RETURN(Sweep sweep, Sweep::Create(noise_, {{out_, "precoders"}}));
    ASSIGN_OR_RETURN(const LinkInput input, link_.Read());
    sweep.set_mean_received_power(input.MeanReceivedPower());
    PostNotice(input.channels.NoticeOfLoudTones());
    *request.mutable_link() = input.link;
    RETURN_IF_ERROR(codebook_.Fill(request));
    const auto adapt = [&](int snapshot) {
      input.SetSnapshot(snapshot, *request.mutable_link());
      return AdaptOnce(request, service);
    };
    ASSIGN_OR_RETURN(Report report,
                     sweep.Over(input.channels, request.mutable_link()->mutable_noise(), adapt));
    SummariseThroughputs(report);
    return report;
  }

 private:
  absl::StatusOr<Outcome> AdaptOnce(const v1::AdaptLinkRequest& request,
                                    const Service& service) const {
    ASSIGN_OR_RETURN(const auto answer, service.Call(request));
    Outcome outcome =
        DescribeAdaptation(DescribeChannel(request.link()), answer, request.precoder_dtype());
    Report& report = outcome.report;
    report.json["method"] = SchemeOf(request);
    AddLinkChoice(answer.response, report);
    ASSIGN_OR_RETURN(const std::string simulated,
                     Simulate(request, answer.response, service, report.json));
    if (frames_) report.AddLine("Simulated", simulated);
    if (compare_) RETURN_IF_ERROR(AddRivals(request, service, report));
    return outcome;
  }

  // Adds what it finds to `json`, and returns it in words; or nothing, if it was not asked for.
  absl::StatusOr<std::string> Simulate(const v1::AdaptLinkRequest& request,
                                       const v1::AdaptLinkResponse& response,
                                       const Service& service, Json& json) const {
    if (!frames_) return "";
    ASSIGN_OR_RETURN(const auto points, service.Simulate(SimulationOf(request, response, *frames_),
                                                         {{"frames", "--simulate's blocks"}}));
    if (points.empty()) return absl::UnavailableError("the stream ended before the last point");
    const v1::Proportion& blocks = points[0].errors().frames();
    const double throughput = response.choice().efficiency() * (1 - blocks.rate());
    json["simulated_bler"] = blocks.rate();
    json["simulated_throughput"] = throughput;
    return absl::StrFormat("%d of %d blocks lost, for a throughput of %.3f", blocks.errors(),
                           blocks.trials(), throughput);
  }

  absl::Status AddRivals(const v1::AdaptLinkRequest& request, const Service& service,
                         Report& report) const {
    report.AddLine("Against", McsTableHead(absl::StrFormat("%-12s", "")));
    for (const v1::AdaptLinkRequest& rival : RivalsOf(request)) {
      const std::string name = absl::StrFormat("%-12s", SchemeOf(rival));
      Json& row = report.json["comparison"].emplace_back(Json{{"method", SchemeOf(rival)}});
      const auto answer = service.Call(rival);
      // The request itself was taken, so these are about the rival: an array without a panel, say.
      if (absl::IsInvalidArgument(answer.status()) || absl::IsOutOfRange(answer.status())) {
        row["refusal"] = answer.status().message();
        report.AddLine("", name + std::string(answer.status().message()));
        continue;
      }
      RETURN_IF_ERROR(answer.status());
      row.update(ToJson(answer->response.choice()));
      report.AddLine("", McsTableRow(answer->response.choice(), name));
      ASSIGN_OR_RETURN(const std::string simulated,
                       Simulate(rival, answer->response, service, row));
      if (frames_) report.AddLine("", absl::StrFormat("%-12s%s", "", simulated));
    }
    return absl::OkStatus();
  }

  LinkFlags link_{"AdaptLink.link"};
  NoiseFlags noise_;
  TransportFlags transport_{"AdaptLink.link"};
  OptionFlags options_ =
      OptionFlags::Of<v1::AdaptLinkRequest>("AdaptLink.link", {"codebook", "transport"});
  CodebookFlags codebook_;
  bool compare_ = false;
  std::optional<uint64_t> frames_;
  std::string out_;
};

}  // namespace

std::unique_ptr<Command> AdaptCommand() { return std::make_unique<Adapt>(); }

}  // namespace precoder::cli
