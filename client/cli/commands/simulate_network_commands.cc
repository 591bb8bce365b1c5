// Simulations of several senders: users, or relays.

#include "client/cli/files/input_file.h"
#include "client/cli/flags/relay_flags.h"
#include "client/cli/flags/simulation_flags.h"
#include "client/cli/flags/uplink_flags.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

class SimulateMac final : public Command {
 public:
  Usage Describe() override {
    return {"simulate mac", "Measure coded error rates of users who send to one receiver",
            "h.npy --modulation bpsk --snr-db 0:2:14 --code wimax-3/4a --length 9600 --method "
            "auto,none",
            Join(users_.Declare(), flags_.Declare("auto, water-filling or none (default)"),
                 Section{"Users",
                         {{"--weights", "LIST", &weights_,
                           "For a design: one for each user (default: equal)"}}})};
  }

  std::vector<Need> needs() const override { return {kNeedsModulation, kNeedsNoise}; }

  const char* plot_help() const override { return kErrorPlotHelp; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::SimulateLinkRequest request;
    ASSIGN_OR_RETURN(const UplinkInput input, users_.Read());
    v1::MultipleAccess& scenario = *request.mutable_multiple_access() = input.scenario;
    input.SetSnapshot(0, scenario);
    ASSIGN_OR_RETURN(Report report, ReportChannel(input.users[0], DescribeUsers(scenario)));
    if (!flags_.precoder.empty()) {
      ASSIGN_OR_RETURN(const v1::ComplexArray precoders, LoadArray(flags_.precoder, "precoders"));
      *request.mutable_precoders() = input.PrecodersFor(0, precoders);
    }
    ASSIGN_OR_RETURN(std::vector<Curve> curves,
                     flags_.Curves(request, users_.noise, *scenario.mutable_noise()));
    ASSIGN_OR_RETURN(const auto weights, ReadRealList("--weights", weights_));
    bool weighed = weights.empty();
    for (Curve& curve : curves) {
      if (curve.request.has_precoders() || curve.request.method() == v1::METHOD_NONE) continue;
      *curve.request.mutable_multiple_access()->mutable_weights() = weights;
      weighed = true;
    }
    if (!weighed) return BadInput("--weights needs a --method that designs");
    return RunCurves(curves, service, std::move(report));
  }

 private:
  UplinkFlags users_;
  PrecodedFlags flags_{"SimulateLink.multiple_access"};
  std::string weights_;
};

absl::StatusOr<Report> RunRelays(const NetworkFlags& network, const PrecodedFlags& flags,
                                 v1::SimulateLinkRequest& request, v1::RelayNetwork& scenario,
                                 const Service& service) {
  ASSIGN_OR_RETURN(scenario, network.Read());
  if (!flags.precoder.empty()) {
    ASSIGN_OR_RETURN(*request.mutable_precoders(),
                     request.has_relay() ? LoadArray(flags.precoder, "precoders")
                                         : ReadComplexList("--precoder", flags.precoder));
  }
  ASSIGN_OR_RETURN(Report report, ReportChannel({}, DescribeNetwork(scenario)));
  ASSIGN_OR_RETURN(const std::vector<Curve> curves,
                   flags.Curves(request, network.noise.OrUnit(), *scenario.mutable_noise()));
  return RunCurves(curves, service, std::move(report));
}

class SimulateRelay final : public Command {
 public:
  Usage Describe() override {
    return {
        "simulate relay", "Measure the coded error rate through one relay, as in `relay design`",
        "--direct 0.4 --to-relay 1.2 --from-relay=-0.9j --modulation qpsk --snr-db 4:2:14 --method "
        "auto,none",
        Join(network_.Declare(), blocks_.Declare("Network"),
             flags_.Declare("Those of design, such as auto,none (default: none)"))};
  }

  std::vector<Need> needs() const override { return {kNeedsModulation}; }

  const char* plot_help() const override { return kErrorPlotHelp; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::SimulateLinkRequest request;
    RETURN_IF_ERROR(blocks_.Fill(*request.mutable_relay()));
    return RunRelays(network_, flags_, request, *request.mutable_relay()->mutable_network(),
                     service);
  }

 private:
  NetworkFlags network_;
  OptionFlags blocks_ = OptionFlags::Of<v1::RelaySelection>("SimulateLink.relay");
  PrecodedFlags flags_{"SimulateLink.relay"};
};

class SimulateRelayPower final : public Command {
 public:
  Usage Describe() override {
    return {"simulate relay-power", "The same through relays that all forward, as in `relay power`",
            "--direct 0.5 --to-relay 0.7,-0.7,1j --from-relay 0.9j,2.1,0.3 --modulation qpsk "
            "--snr-db 6:2:16 --method auto,full-power",
            Join(network_.Declare(),
                 flags_.Declare("auto, network-beamforming or full-power (default)"))};
  }

  std::vector<Need> needs() const override { return {kNeedsModulation}; }

  const char* plot_help() const override { return kErrorPlotHelp; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::SimulateLinkRequest request;
    return RunRelays(network_, flags_, request, *request.mutable_relay_network(), service);
  }

 private:
  NetworkFlags network_;
  PrecodedFlags flags_{"SimulateLink.relay_network"};
};

}  // namespace

std::unique_ptr<Command> SimulateMacCommand() { return std::make_unique<SimulateMac>(); }
std::unique_ptr<Command> SimulateRelayCommand() { return std::make_unique<SimulateRelay>(); }
std::unique_ptr<Command> SimulateRelayPowerCommand() {
  return std::make_unique<SimulateRelayPower>();
}

}  // namespace precoder::cli
