#include <numbers>

#include "absl/strings/str_format.h"
#include "client/cli/calls/service.h"
#include "client/cli/flags/enums.h"
#include "client/cli/flags/relay_flags.h"
#include "client/cli/flags/shared_flags.h"
#include "client/cli/flags/sweep.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

class RelayDesign final : public Command {
 public:
  Usage Describe() override {
    return {"relay design", "Choose one relay, and precode over both time slots",
            "--direct 0.4 --to-relay 1.2,0.7 --from-relay=-0.9j,1 --modulation qpsk --snr-db 5",
            Join(network_.Declare(), blocks_.Declare("Network"), options_.Declare(kDesignHeadings),
                 Section{"Output",
                         {{"--out", "G.npy", &out_, "Where to write the precoder"},
                          {"--channel-out", "H.npy", &channel_out_,
                           "Where to write the two-hop channel, at unit noise"}}})};
  }

  std::vector<Need> needs() const override { return {kNeedsModulation}; }

  const char* plot_help() const override { return "Draw the rate over an SNR sweep"; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(const Sweep sweep,
                     network_.SweepTo({{out_, "precoders"}, {channel_out_, "channel"}}));
    v1::DesignPrecoderRequest request;
    v1::RelaySelection& selection = *request.mutable_relay();
    ASSIGN_OR_RETURN(*selection.mutable_network(), network_.Read());
    RETURN_IF_ERROR(blocks_.Fill(selection));
    RETURN_IF_ERROR(options_.Fill(request));

    return sweep.Over(
        {}, selection.mutable_network()->mutable_noise(), [&](int) -> absl::StatusOr<Outcome> {
          ASSIGN_OR_RETURN(const auto answer, service.Call(request));
          const v1::DesignPrecoderResponse& response = answer.response;
          const v1::RelayDetails& details = response.relay();
          Report report{
              .json = {{"relay", details.relay()}, {"relay_rates", details.relay_rates()}}};
          report.AddDesign("1 precoder", response, answer.seconds);
          report.AddLine("Relay", absl::StrFormat("%d, of rates %s", details.relay(),
                                                  DescribeNumbers(details.relay_rates())));
          report.AddRate(response.rate(), "time slot");
          return Outcome{DescribeNetwork(selection.network()),
                         std::move(report),
                         {{"precoders", response.precoders()}, {"channel", details.channel()}}};
        });
  }

 private:
  NetworkFlags network_;
  OptionFlags options_ = OptionFlags::Of<v1::DesignPrecoderRequest>("DesignPrecoder.relay");
  OptionFlags blocks_ = OptionFlags::Of<v1::RelaySelection>("DesignPrecoder.relay");
  std::string out_;
  std::string channel_out_;
};

class RelayPower final : public Command {
 public:
  Usage Describe() override {
    return {"relay power", "Set amplitudes and phases for relays that all forward at once",
            "--direct 0.5 --to-relay 0.7,-0.7,1j --from-relay 0.9j,2.1,0.3 --modulation qpsk "
            "--power 10",
            Join(network_.Declare(), options_.Declare("Design"),
                 Section{"Output",
                         {{"--out", "A.npy", &out_,
                           "Where to write the coefficients: source, each relay, source"}}})};
  }

  std::vector<Need> needs() const override { return {kNeedsModulation}; }

  const char* plot_help() const override { return "Draw the rate over an SNR sweep"; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(const Sweep sweep, network_.SweepTo({{out_, "coefficients"}}));
    v1::PowerAllocationRequest request;
    ASSIGN_OR_RETURN(*request.mutable_relay_network(), network_.Read());
    RETURN_IF_ERROR(options_.Fill(request));

    return sweep.Over(
        {}, request.mutable_relay_network()->mutable_noise(), [&](int) -> absl::StatusOr<Outcome> {
          ASSIGN_OR_RETURN(const auto answer, service.Call(request));
          const v1::PowerAllocationResponse& response = answer.response;
          std::vector<double> amplitudes;
          std::vector<double> degrees;
          for (const std::complex<double> coefficient :
               client::Entries(response.relay_coefficients())) {
            amplitudes.push_back(std::abs(coefficient));
            degrees.push_back(std::arg(coefficient) * (180 / std::numbers::pi) + 0.0);
          }
          Report report;
          report.AddAllocation(Spell(response.method()), response, answer.seconds);
          report.AddLine("Sizes", DescribeNumbers(amplitudes) + " (source, each relay, source)");
          report.AddLine("Degrees", DescribeNumbers(degrees));
          report.json["amplitudes"] = amplitudes;
          report.json["phases_degrees"] = degrees;
          report.AddRate(response.rate(), "time slot");
          return Outcome{DescribeNetwork(request.relay_network()),
                         std::move(report),
                         {{"coefficients", response.relay_coefficients()}}};
        });
  }

 private:
  NetworkFlags network_;
  OptionFlags options_ =
      OptionFlags::Of<v1::PowerAllocationRequest>("PowerAllocation.relay_network");
  std::string out_;
};

}  // namespace

std::unique_ptr<Command> RelayDesignCommand() { return std::make_unique<RelayDesign>(); }
std::unique_ptr<Command> RelayPowerCommand() { return std::make_unique<RelayPower>(); }

}  // namespace precoder::cli
