#include <set>

#include "absl/strings/str_format.h"
#include "client/cli/calls/delays.h"
#include "client/cli/calls/service.h"
#include "client/cli/files/text.h"
#include "client/cli/flags/codebook_flags.h"
#include "client/cli/flags/enums.h"
#include "client/cli/flags/shared_flags.h"
#include "client/cli/flags/stored_precoders.h"
#include "client/cli/flags/sweep.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

v1::Receiver ReceiverOf(v1::Metric metric) {
  if (metric == v1::METRIC_BICM) return v1::RECEIVER_BICM;
  return metric == v1::METRIC_MMSE ? v1::RECEIVER_MMSE : v1::RECEIVER_JOINT;
}

PrecoderSource SourceOf(std::string name, const v1::DesignPrecoderRequest& settings,
                        const Service& service) {
  return {std::move(name),
          [settings, &service](int, const v1::Link& link) -> absl::StatusOr<v1::ComplexArray> {
            v1::DesignPrecoderRequest request = settings;
            *request.mutable_link() = link;
            ASSIGN_OR_RETURN(const auto answer, service.Call(request));
            return answer.response.precoders();
          }};
}

PrecoderSource SourceOf(const StoredPrecoders& precoders, const LinkInput& input,
                        const Service& service) {
  return {"given", [&](int snapshot, const v1::Link& link) -> absl::StatusOr<v1::ComplexArray> {
            v1::Link own = link;
            input.SetSnapshot(snapshot, own);
            const auto unused = [](const v1::Link& each) {
              return std::set(each.band().unused().begin(), each.band().unused().end());
            };
            if (const std::set<uint32_t> all = unused(link); all != unused(own)) {
              return BadInput(
                  "later snapshots lack subcarriers that its --precoder is for; design and measure "
                  "with --unused %s",
                  DescribeIndices({all.begin(), all.end()}));
            }
            return precoders.CheckedFor(input, snapshot, link, service);
          }};
}

class Mi final : public Command {
 public:
  Usage Describe() override {
    return {
        "mi", "Compute the rate of a channel or a band",
        "h.npy --modulation qpsk --snr-db 0:5:20 --precoder g.npy",
        Join(noise_.DeclareForCapture("Link"), link_.Declare(),
             Section{"Rate", {PrecoderFlag(precoder_)}}, options_.Declare("Rate"),
             Section{"An old estimate",
                     {DelayFlag(delays_),
                      {"--method", "NAMES", &methods_,
                       "With --delay: a curve for each of those of design (default: auto, unless "
                       "there is a --precoder or a --codebook)"},
                      {"--same-rank", "", &same_rank_,
                       "With --delay: auto keeps one rank over the band"}}},
             codebook_.Declare(),
             Section{"Output",
                     {{"--mmse-out", "E.npy", &mmse_out_, "Where to write the MMSE matrices"}}})};
  }

  std::vector<Need> needs() const override { return {kNeedsModulation, kNeedsNoise}; }

  const char* plot_help() const override {
    return "Draw the rate over an SNR sweep, a capture or the delays";
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(Sweep sweep, Sweep::Create(noise_, {{mmse_out_, "mmse_matrices"}}));
    v1::MutualInformationRequest request;
    ASSIGN_OR_RETURN(const LinkInput input, link_.Read());
    sweep.set_mean_received_power(input.MeanReceivedPower());
    *request.mutable_link() = input.link;
    RETURN_IF_ERROR(options_.Fill(request));
    request.set_mmse_matrices(!mmse_out_.empty());

    ASSIGN_OR_RETURN(const StoredPrecoders precoders, StoredPrecoders::Load(precoder_));
    v1::DesignPrecoderRequest design;
    *design.mutable_link() = request.link();
    RETURN_IF_ERROR(codebook_.Fill(design));
    request.mutable_link()->Swap(design.mutable_link());
    if (!delays_.empty()) {
      if (sweep.levels() > 1 || !mmse_out_.empty())
        return BadInput("--delay takes one SNR, and no --mmse-out");
      *request.mutable_link()->mutable_noise() = sweep.level(0);
      return OverDelays(input, request, precoders, design, service);
    }
    if (!methods_.empty() || design.has_codebook() || same_rank_)
      return BadInput(
          "--method, --codebook and --same-rank go with --delay; or else give a design's "
          "--precoder");
    return sweep.Over(
        input.channels, request.mutable_link()->mutable_noise(),
        [&](int snapshot) -> absl::StatusOr<Outcome> {
          input.SetSnapshot(snapshot, *request.mutable_link());
          if (!precoders.empty()) *request.mutable_precoders() = precoders.For(input, snapshot);
          ASSIGN_OR_RETURN(const auto answer, service.Call(request));
          const v1::MutualInformationResponse& response = answer.response;
          RETURN_IF_ERROR(precoders.CheckGroups(input, snapshot, response.groups()));
          Report report{.json = {{"metric", Spell(response.metric())},
                                 {"noise_variance", response.noise_variance()},
                                 {"samples", response.samples()}}};
          report.AddCall("Measured",
                         absl::StrFormat("%s by the %s metric",
                                         Counted(response.groups().sizes_size(), "group"),
                                         Spell(response.metric())),
                         answer);
          report.AddGroupRates(response.rate(), IsBand(request.link()));
          report.json["groups"] = client::Unpack(response.groups());
          return Outcome{
              DescribeChannel(request.link()),
              std::move(report),
              {{"mmse_matrices", response.mmse_matrices()}, {"groups", response.groups()}}};
        });
  }

 private:
  // `design` has the codebook, if there is one.
  absl::StatusOr<Report> OverDelays(const LinkInput& input,
                                    const v1::MutualInformationRequest& request,
                                    const StoredPrecoders& precoders,
                                    v1::DesignPrecoderRequest design,
                                    const Service& service) const {
    ASSIGN_OR_RETURN(const std::vector<uint32_t> delays, ParseDelays(delays_, input.channels));
    std::vector<PrecoderSource> sources;
    if (!precoders.empty()) sources.push_back(SourceOf(precoders, input, service));
    design.set_receiver(ReceiverOf(request.metric()));
    if (design.has_codebook()) sources.push_back(SourceOf("codebook", design, service));
    const bool has_methods = !methods_.empty() || sources.empty() || same_rank_;
    bool has_auto = false;
    for (const std::string& name : has_methods ? SplitList(methods_.empty() ? "auto" : methods_)
                                               : std::vector<std::string>()) {
      ASSIGN_OR_RETURN(const auto method, Parse<v1::Method>("--method", name));
      if (method == v1::METHOD_UNSPECIFIED) return BadInput("--method has an empty name");
      design.Clear();
      design.set_method(method);
      if (method == v1::METHOD_AUTO) {
        design.set_receiver(ReceiverOf(request.metric()));
        design.set_same_rank(same_rank_);
        has_auto = true;
      }
      sources.push_back(SourceOf(Spell(method), design, service));
    }
    if (same_rank_ && !has_auto) return BadInput("--same-rank is for precoders by --method auto");
    return RateAgainstDelay(input, request, delays, sources, service);
  }

  LinkFlags link_{"MutualInformation.link"};
  NoiseFlags noise_;
  OptionFlags options_ =
      OptionFlags::Of<v1::MutualInformationRequest>("MutualInformation.link", {"mmse_matrices"});
  std::string precoder_;
  std::string delays_;
  std::string methods_;
  bool same_rank_ = false;
  CodebookFlags codebook_;
  std::string mmse_out_;
};

}  // namespace

std::unique_ptr<Command> MiCommand() { return std::make_unique<Mi>(); }

}  // namespace precoder::cli
