// Simulations of dirty-paper codes.

#include <cmath>

#include "absl/strings/str_format.h"
#include "client/cli/files/input_file.h"
#include "client/cli/files/text.h"
#include "client/cli/flags/downlink_flags.h"
#include "client/cli/flags/enums.h"
#include "client/cli/flags/simulation_flags.h"
#include "core/model/decibels.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "generated/options.h"

namespace precoder::cli {
namespace {

Section SchemeFlag(std::string& schemes) {
  return {"Code",
          {{"--scheme", "NAMES", &schemes,
            "nested-turbo (default), nested-mean, nested-tcq, thp-ttcm, thp or ttcm; a curve "
            "for each. Zero-forcing beams take ttcm"}}};
}

absl::StatusOr<std::vector<Curve>> CurvesOfSchemes(const std::string& schemes,
                                                   v1::SimulateLinkRequest request) {
  std::vector<Curve> curves;
  for (const std::string& name : SplitList(schemes)) {
    ASSIGN_OR_RETURN(const auto scheme, Parse<v1::Scheme>("--scheme", name));
    request.set_scheme(scheme == 0 ? static_cast<v1::Scheme>(SimulationOptions().scheme) : scheme);
    curves.push_back({Spell(request.scheme()), request});
  }
  return curves;
}

class SimulateDirtyPaper final : public Command {
 public:
  Usage Describe() override {
    return {"simulate dirty-paper",
            "Measure a code of 1 bit per real sample against known interference",
            "--scheme nested-turbo,thp-ttcm --snr-db 5.5:0.25:8 --interference-db 20 --frames 100",
            Join(noise_.Declare("Channel",
                                "The power sent over the noise instead; capacity needs 4.77"),
                 channel_.Declare("Channel"), SchemeFlag(schemes_),
                 simulation_.Declare(/*binary_code=*/false))};
  }

  std::vector<Need> needs() const override { return {kNeedsNoise}; }

  const char* plot_help() const override { return kErrorPlotHelp; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::SimulateLinkRequest request;
    v1::DirtyPaperChannel& channel = *request.mutable_dirty_paper();
    RETURN_IF_ERROR(channel_.Fill(channel));
    RETURN_IF_ERROR(simulation_.Fill(request));
    RETURN_IF_ERROR(FillNoise(noise_, request, *channel.mutable_noise()));
    ASSIGN_OR_RETURN(const std::vector<Curve> curves, CurvesOfSchemes(schemes_, request));
    ASSIGN_OR_RETURN(Report report,
                     ReportChannel({}, channel.has_interference_db()
                                           ? absl::StrFormat("real, with interference at %g dB",
                                                             channel.interference_db())
                                           : "real, with no interference"));
    return RunCurves(curves, service, std::move(report));
  }

 private:
  NoiseFlags noise_;
  OptionFlags channel_ = OptionFlags::Of<v1::DirtyPaperChannel>("SimulateLink.dirty_paper");
  std::string schemes_;
  SimulationFlags simulation_{"SimulateLink.dirty_paper"};
};

class SimulateBroadcast final : public Command {
 public:
  Usage Describe() override {
    return {"simulate broadcast",
            "Encode, precode and decode a whole downlink, at 2 bits for each user",
            "h.npy --noise 1 --channel-code-gap-db 1.15 --dirty-paper-gap-db 1.6 "
            "--power-offset-db=-1,0 --frames 50",
            Join(channel_.Declare(), targets_.DeclareGaps("Design, as in `broadcast design`"),
                 Section{"Precoders and power",
                         {
                             {"--precoder", "B.npy", &precoder_,
                              "Your own instead, (tx, users), with its --encoding-order"},
                         }},
                 SchemeFlag(schemes_), simulation_.Declare(/*binary_code=*/false))};
  }

  const char* plot_help() const override { return kErrorPlotHelp; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::SimulateLinkRequest request;
    ASSIGN_OR_RETURN(const Channels channels, channel_.Read(*request.mutable_broadcast()));
    SetSnapshot(channels, 0, *request.mutable_broadcast());
    ASSIGN_OR_RETURN(Report report, ReportChannel(channels, DescribeDownlink(request.broadcast())));
    RETURN_IF_ERROR(simulation_.Fill(request));
    v1::DesignPrecoderRequest design;
    RETURN_IF_ERROR(targets_.Fill(*design.mutable_broadcast()));
    std::string schemes = schemes_;
    if (precoder_.empty()) {
      RETURN_IF_ERROR(Design(design, service, request, report));
      if (design.broadcast().method() == v1::BROADCAST_METHOD_ZF && schemes.empty())
        schemes = "ttcm";
    } else if (design.broadcast().method() != 0 ||
               design.broadcast().targets().ByteSizeLong() > 0) {
      return BadInput("--precoder excludes the flags of a design");
    } else if (request.encoding_order().empty()) {
      return BadInput("--precoder needs the --encoding-order that it was designed for");
    } else {
      ASSIGN_OR_RETURN(*request.mutable_precoders(), LoadArray(precoder_, "precoders"));
    }
    ASSIGN_OR_RETURN(const std::vector<Curve> curves, CurvesOfSchemes(schemes, request));
    return RunCurves(curves, service, std::move(report));
  }

 private:
  static absl::Status Design(v1::DesignPrecoderRequest& design, const Service& service,
                             v1::SimulateLinkRequest& request, Report& report) {
    v1::Broadcast& scenario = *design.mutable_broadcast();
    if (scenario.targets().ByteSizeLong() == 0) {
      report.AddLine(
          "Note",
          "no gaps are given, so this is designed for ideal codes, and real ones need more");
    }
    scenario.mutable_targets()->add_rates(2);
    *scenario.mutable_channel() = request.broadcast();
    *scenario.mutable_encoding_order() = request.encoding_order();
    ASSIGN_OR_RETURN(const auto answer, service.Call(design));
    const v1::BroadcastDetails& details = answer.response.broadcast();
    *request.mutable_precoders() = answer.response.precoders();
    *request.mutable_encoding_order() = details.encoding_orders().indices();
    report.AddLine("Designed",
                   absl::StrFormat("a power of %.2f dB, encoding %s", ToDb(details.total_power()),
                                   absl::StrJoin(request.encoding_order(), ", ")));
    report.json["total_power"] = details.total_power();
    report.json["encoding_order"] = request.encoding_order();
    return absl::OkStatus();
  }

  DownlinkFlags channel_;
  TargetFlags targets_;
  std::string precoder_;
  std::string schemes_;
  SimulationFlags simulation_{"SimulateLink.broadcast"};
};

}  // namespace

std::unique_ptr<Command> SimulateDirtyPaperCommand() {
  return std::make_unique<SimulateDirtyPaper>();
}
std::unique_ptr<Command> SimulateBroadcastCommand() {
  return std::make_unique<SimulateBroadcast>();
}

}  // namespace precoder::cli
