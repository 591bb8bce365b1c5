#include "absl/strings/str_format.h"
#include "client/cli/calls/service.h"
#include "client/cli/files/input_file.h"
#include "client/cli/flags/enums.h"
#include "client/cli/flags/shared_flags.h"
#include "client/cli/flags/sweep.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

// The asymptotic rate is the limit as both arrays grow. Its excess falls below 2% by this many
// antennas at each end.
constexpr int kLargeArray = 16;

void WarnOfSmallArray(const v1::StatisticalLink& link, Report& report) {
  const auto& samples = link.channel_samples().shape();
  const bool sampled = samples.size() >= 2;
  const int64_t rx = sampled ? samples[samples.size() - 2] : link.correlations().rx().shape(0);
  const int64_t tx = sampled ? samples[samples.size() - 1] : link.correlations().tx().shape(0);
  if (std::min(rx, tx) >= kLargeArray) return;
  report.AddLine("Note",
                 "so small an array can get up to 15% less; --monte-carlo measures its rate");
}

struct StatisticsFlags {
  explicit StatisticsFlags(const char* scenario)
      : options(OptionFlags::Of<v1::StatisticalLink>(scenario)) {}

  std::vector<Section> Declare() {
    return Join(
        Section{"Statistics",
                {{"--tx-correlation", "T.npy", &tx, "(tx, tx), proportional to the mean of H^H H"},
                 {"--rx-correlation", "R.npy", &rx, "(rx, rx), proportional to the mean of H H^H"},
                 {"--channel-samples", "H.npy", &channels,
                  "Or channels to estimate both from: (samples, rx, tx)"}}},
        capture.Declare(), noise.Declare("Link"), modulation.Declare("Link"),
        options.Declare("Link"));
  }

  // Leaves in `samples` how their file was read.
  absl::StatusOr<v1::StatisticalLink> Read(Channels& samples) const {
    if (tx.empty() != rx.empty() || tx.empty() == channels.empty()) {
      return BadInput("give both --tx-correlation and --rx-correlation, or else --channel-samples");
    }
    v1::StatisticalLink link;
    if (channels.empty()) {
      if (capture.given())
        return BadInput(
            "flags such as --axes and --variable go with --channel-samples; add :NAME to a "
            "correlation's "
            "file");
      ASSIGN_OR_RETURN(*link.mutable_correlations()->mutable_tx(), LoadArray(tx, "tx_correlation"));
      ASSIGN_OR_RETURN(*link.mutable_correlations()->mutable_rx(), LoadArray(rx, "rx_correlation"));
    } else {
      ASSIGN_OR_RETURN(samples, capture.Read(channels, Layout::kSamples));
      *link.mutable_channel_samples() = std::move(samples.capture.snapshots[0]);
    }
    ASSIGN_OR_RETURN(*link.mutable_modulations(), modulation.Read());
    RETURN_IF_ERROR(options.Fill(link));
    return link;
  }

  std::string tx;
  std::string rx;
  std::string channels;
  CaptureFlags capture;
  NoiseFlags noise;
  ModulationFlags modulation;
  OptionFlags options;
};

std::string DescribeStatistics(const v1::StatisticalLink& link) {
  if (link.has_correlations()) {
    return absl::StrFormat("%d rx x %d tx, from correlation matrices",
                           link.correlations().rx().shape(0), link.correlations().tx().shape(0));
  }
  const auto& shape = link.channel_samples().shape();
  return absl::StrFormat("%d rx x %d tx, estimated from %s", shape[1], shape[2],
                         Counted(shape[0], "sample"));
}

void AddFixedPoint(const v1::StatisticalDetails& details, Report& report) {
  if (!details.has_fixed_point()) return;
  report.json["gamma"] = details.fixed_point().gamma();
  report.json["psi"] = details.fixed_point().psi();
}

constexpr Need kNeedsStatistics = {
    "the statistics (give --tx-correlation and --rx-correlation, or --channel-samples)",
    "--tx-correlation --rx-correlation --channel-samples"};

class Statistical final : public Command {
 public:
  Usage Describe() override {
    return {"statistical", "Design one precoder for a fading link from its statistics",
            "--tx-correlation t.npy --rx-correlation r.npy --modulation qpsk --snr-db 8",
            Join(link_.Declare(), options_.Declare(kDesignHeadings),
                 Section{"Rate",
                         {{"--monte-carlo", "", &monte_carlo_,
                           "Also average the rate over drawn channels"}}},
                 Section{"Output",
                         {{"--out", "G.npy", &out_, "Where to write the precoder"},
                          {"--tx-correlation-out", "T.npy", &tx_out_,
                           "With --channel-samples: where to write the estimate"},
                          {"--rx-correlation-out", "R.npy", &rx_out_,
                           "The same for the receive side"}}})};
  }

  std::vector<Need> needs() const override {
    return {kNeedsStatistics, kNeedsModulation, kNeedsNoise};
  }

  const char* plot_help() const override { return "Draw the rate over an SNR sweep"; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    if (link_.channels.empty() && !(tx_out_.empty() && rx_out_.empty())) {
      return BadInput(
          "correlations are written only when they are estimated from --channel-samples");
    }
    ASSIGN_OR_RETURN(const Sweep sweep, Sweep::Create(link_.noise, {{out_, "precoders"},
                                                                    {tx_out_, "tx_correlation"},
                                                                    {rx_out_, "rx_correlation"}}));
    v1::DesignPrecoderRequest request;
    Channels samples;
    ASSIGN_OR_RETURN(*request.mutable_statistical(), link_.Read(samples));
    RETURN_IF_ERROR(options_.Fill(request));
    // The tolerance and the seed may be for the measurement alone, but auto has a use for the seed.
    v1::MutualInformationRequest measure;
    if (request.has_tolerance()) measure.set_tolerance(request.tolerance());
    measure.set_seed(request.seed());
    if (monte_carlo_ && !request.evaluate()) {
      request.clear_tolerance();
      if (request.method() != 0 && request.method() != v1::METHOD_AUTO) request.clear_seed();
    }

    return sweep.Over(
        samples, request.mutable_statistical()->mutable_noise(),
        [&](int) -> absl::StatusOr<Outcome> {
          ASSIGN_OR_RETURN(const auto answer, service.Call(request));
          const v1::DesignPrecoderResponse& response = answer.response;
          Report report;
          report.AddDesign("1 precoder", response, answer.seconds);
          if (response.has_rate()) report.AddRate(response.rate(), "channel use, asymptotic");
          AddFixedPoint(response.statistical(), report);
          if (monte_carlo_) {
            RETURN_IF_ERROR(AddMonteCarlo(measure, request, response, service, report));
          } else if (response.has_rate()) {
            WarnOfSmallArray(request.statistical(), report);
          }
          const v1::Correlations& estimated = response.statistical().estimated();
          return Outcome{DescribeStatistics(request.statistical()),
                         std::move(report),
                         {{"precoders", response.precoders()},
                          {"tx_correlation", estimated.tx()},
                          {"rx_correlation", estimated.rx()}}};
        });
  }

 private:
  static absl::Status AddMonteCarlo(v1::MutualInformationRequest measure,
                                    const v1::DesignPrecoderRequest& request,
                                    const v1::DesignPrecoderResponse& design,
                                    const Service& service, Report& report) {
    *measure.mutable_statistical() = request.statistical();
    *measure.mutable_precoders() = design.precoders();
    const Terms terms = {
        {"the asymptotic average, or the mmse or gaussian metric", "no --monte-carlo"},
        {"the asymptotic average", "no --monte-carlo"}};
    ASSIGN_OR_RETURN(const auto answer, service.Call(measure, terms));
    Report drawn;
    drawn.AddRate(answer.response.rate(), "channel use, by Monte Carlo");
    report.summary += drawn.summary;
    report.json["monte_carlo"] = std::move(drawn.json);
    return absl::OkStatus();
  }

  StatisticsFlags link_{"DesignPrecoder.statistical"};
  OptionFlags options_ = OptionFlags::Of<v1::DesignPrecoderRequest>("DesignPrecoder.statistical");
  bool monte_carlo_ = false;
  std::string out_;
  std::string tx_out_;
  std::string rx_out_;
};

class Ergodic final : public Command {
 public:
  Usage Describe() override {
    return {"ergodic", "Compute a fading link's mean rate from its statistics",
            "--channel-samples h.npy --modulation qpsk --snr-db 0:5:20 --precoder g.npy",
            Join(link_.Declare(), Section{"Rate", {PrecoderFlag(precoder_)}},
                 options_.Declare("Rate"))};
  }

  std::vector<Need> needs() const override {
    return {kNeedsStatistics, kNeedsModulation, kNeedsNoise};
  }

  const char* plot_help() const override { return "Draw the rate over an SNR sweep"; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(const Sweep sweep, Sweep::Create(link_.noise, {}));
    v1::MutualInformationRequest request;
    Channels samples;
    ASSIGN_OR_RETURN(*request.mutable_statistical(), link_.Read(samples));
    RETURN_IF_ERROR(options_.Fill(request));
    if (!precoder_.empty()) {
      ASSIGN_OR_RETURN(*request.mutable_precoders(), LoadArray(precoder_, "precoders"));
    }

    return sweep.Over(
        samples, request.mutable_statistical()->mutable_noise(),
        [&](int) -> absl::StatusOr<Outcome> {
          ASSIGN_OR_RETURN(const auto answer, service.Call(request));
          const v1::MutualInformationResponse& response = answer.response;
          const uint64_t draws = response.statistical().channel_draws();
          Report report{.json = {{"metric", Spell(response.metric())},
                                 {"noise_variance", response.noise_variance()},
                                 {"channel_draws", draws}}};
          report.AddCall(
              "Measured",
              absl::StrFormat("by the %s metric, %s", Spell(response.metric()),
                              draws > 0 ? "over " + Counted(draws, "channel") : "for large arrays"),
              answer);
          report.AddRate(response.rate(), "channel use");
          AddFixedPoint(response.statistical(), report);
          return Outcome{DescribeStatistics(request.statistical()), std::move(report)};
        });
  }

 private:
  StatisticsFlags link_{"MutualInformation.statistical"};
  OptionFlags options_ =
      OptionFlags::Of<v1::MutualInformationRequest>("MutualInformation.statistical");
  std::string precoder_;
};

}  // namespace

std::unique_ptr<Command> StatisticalCommand() { return std::make_unique<Statistical>(); }
std::unique_ptr<Command> ErgodicCommand() { return std::make_unique<Ergodic>(); }

}  // namespace precoder::cli
