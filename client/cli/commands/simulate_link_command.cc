#include "absl/strings/str_format.h"
#include "client/cli/calls/delays.h"
#include "client/cli/flags/codebook_flags.h"
#include "client/cli/flags/simulation_flags.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

// A curve for each delay in place of each that is designed. All are sent through one snapshot, the
// longest delay after the first, so that only their estimates differ.
absl::StatusOr<std::vector<Curve>> WithDelays(const std::vector<Curve>& curves,
                                              const std::vector<uint32_t>& delays,
                                              const Channels& channels) {
  std::vector<Curve> delayed;
  for (const Curve& curve : curves) {
    if (curve.request.has_precoders() || curve.request.method() == v1::METHOD_NONE) {
      delayed.push_back(curve);
      continue;
    }
    for (const uint32_t delay : delays) {
      Curve& own =
          delayed.emplace_back(absl::StrFormat("%s, delay %d", curve.name, delay), curve.request);
      *own.request.mutable_estimate() = channels.capture.snapshots[delays.back() - delay];
    }
  }
  const auto is_delayed = [](const Curve& curve) { return curve.request.has_estimate(); };
  if (std::ranges::none_of(delayed, is_delayed))
    return BadInput("--delay needs a --method or a --codebook to design by");
  return delayed;
}

class SimulateLink final : public Command {
 public:
  Usage Describe() override {
    return {"simulate link", "Measure the coded error rate of a channel or a band",
            "h.npy --modulation qpsk --snr-db 0:2:10 --code wimax-3/4a --method auto,none --plot "
            "ber.svg",
            Join(noise_.Declare("Link"), link_.Declare(),
                 flags_.Declare(
                     "A curve for each of those of design, such as auto,grid,none (default: none)"),
                 Section{"Precoders and power", {DelayFlag(delays_)}}, codebook_.Declare())};
  }

  std::vector<Need> needs() const override { return {kNeedsModulation, kNeedsNoise}; }

  const char* plot_help() const override { return kErrorPlotHelp; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::SimulateLinkRequest request;
    ASSIGN_OR_RETURN(const LinkInput input, link_.Read());
    v1::Link& link = *request.mutable_link() = input.link;
    Report report;
    std::vector<uint32_t> delays;
    if (delays_.empty()) {
      input.SetSnapshot(0, link);
      ASSIGN_OR_RETURN(report, ReportChannel(input.channels, DescribeChannel(link)));
    } else {
      ASSIGN_OR_RETURN(delays, ParseDelays(delays_, input.channels));
      const auto used = static_cast<int>(delays.back());
      SetSnapshotAfter(input, used, used, link);
      report.AddChannel(input.channels.description,
                        absl::StrFormat("snapshot %d, of %s", input.channels.indices[used],
                                        DescribeChannel(link)));
    }
    RETURN_IF_ERROR(LoadPrecoders(flags_.precoder, input, service, link, request));
    RETURN_IF_ERROR(codebook_.Fill(request));
    ASSIGN_OR_RETURN(std::vector<Curve> curves,
                     flags_.Curves(request, noise_, *link.mutable_noise()));
    if (!delays.empty()) {
      ASSIGN_OR_RETURN(curves, WithDelays(curves, delays, input.channels));
    }
    return RunCurves(curves, service, std::move(report));
  }

 private:
  LinkFlags link_{"SimulateLink.link"};
  NoiseFlags noise_;
  PrecodedFlags flags_{"SimulateLink.link"};
  std::string delays_;
  CodebookFlags codebook_;
};

}  // namespace

std::unique_ptr<Command> SimulateLinkCommand() { return std::make_unique<SimulateLink>(); }

}  // namespace precoder::cli
