#include <numbers>

#include "absl/strings/str_format.h"
#include "client/cli/enums.h"
#include "client/cli/input_file.h"
#include "client/cli/service.h"
#include "client/cli/shared_flags.h"
#include "client/cli/sweep.h"
#include "client/cpp/messages.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

struct NetworkFlags {
  std::vector<Section> Declare() {
    return {
        {"Network",
         {{"--direct", "Z", &direct, "The channel from source to destination, such as 0.4-0.9j",
           true},
          {"--to-relay", "LIST", &to_relay, "From the source to each relay: a list or a file",
           true},
          {"--from-relay", "LIST", &from_relay, "From each relay to the destination", true},
          {"--power", "X", &power, "The source's power, at a noise of 1 unless given (default: 1)"},
          {"--relay-power", "LIST", &relay_power,
           "One for all relays, or one for each (default: the source's)"}}},
        noise.Declare("Network", "The source's power over the noise instead; 0:5:20 sweeps"),
        modulation.Declare("Network")};
  }

  absl::StatusOr<v1::RelayNetwork> Read() const {
    v1::RelayNetwork network;
    ASSIGN_OR_RETURN(*network.mutable_direct(), ReadComplexList("--direct", direct));
    ASSIGN_OR_RETURN(*network.mutable_to_relay(), ReadComplexList("--to-relay", to_relay));
    ASSIGN_OR_RETURN(*network.mutable_from_relay(), ReadComplexList("--from-relay", from_relay));
    ASSIGN_OR_RETURN(*network.mutable_relay_powers(), ReadRealList("--relay-power", relay_power));
    ASSIGN_OR_RETURN(*network.mutable_modulations(), modulation.Read());
    if (power) network.set_source_power(*power);
    return network;
  }

  absl::StatusOr<Sweep> SweepTo(std::vector<Output> outputs) const {
    return Sweep::Create(noise.OrUnit(), std::move(outputs));
  }

  std::string direct;
  std::string to_relay;
  std::string from_relay;
  std::optional<double> power;
  std::string relay_power;
  NoiseFlags noise;
  ModulationFlags modulation;
};

Terms NetworkTerms() {
  return {{"block_length", "--block-length"}, {"expected_gain", "--expected-gain"},
          {"from_relay", "--from-relay"},     {"relay_powers", "--relay-power"},
          {"source_power", "--power"},        {"to_relay", "--to-relay"}};
}

std::string DescribeNetwork(const v1::RelayNetwork& network) {
  return "a direct path and " + Counted(network.to_relay().shape(0), "relay");
}

class RelayDesign final : public Command {
 public:
  Usage Describe() override {
    return {
        "relay design", "Choose one relay, and precode over both time slots",
        "--direct 0.4 --to-relay 1.2,0.7 --from-relay=-0.9j,1 --modulation qpsk --snr-db 5",
        Join(network_.Declare(),
             Section{"Network",
                     {{"--block-length", "N", &block_length_, "Symbols in each slot (default: 1)"},
                      {"--expected-gain", "X", &expected_gain_,
                       "The mean of |to-relay|^2, by which a relay sets its gain (default: 1)"}}},
             designer_.Declare(),
             Section{"Output",
                     {{"--out", "G.npy", &out_, "Where to write the precoder"},
                      {"--channel-out", "H.npy", &channel_out_,
                       "Where to write the two-hop channel, at unit noise"}}},
             sampling_.Declare("The standard error of an estimated rate (default: 0.01)"))};
  }

  const char* plot_help() const override { return "Draw the rate over an SNR sweep"; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(const Sweep sweep,
                     network_.SweepTo({{out_, "precoders"}, {channel_out_, "channel"}}));
    v1::DesignPrecoderRequest request;
    v1::RelaySelection& selection = *request.mutable_relay();
    ASSIGN_OR_RETURN(*selection.mutable_network(), network_.Read());
    if (block_length_) selection.set_block_length(*block_length_);
    if (expected_gain_) selection.set_expected_gain(*expected_gain_);
    RETURN_IF_ERROR(designer_.Fill(request));
    sampling_.Fill(request);

    return sweep.Over(
        {}, selection.mutable_network()->mutable_noise(), [&](int) -> absl::StatusOr<Outcome> {
          ASSIGN_OR_RETURN(const auto answer, service.Call(request, NetworkTerms()));
          const v1::DesignPrecoderResponse& response = answer.response;
          const v1::RelayDetails& details = response.relay();
          Report report{
              .json = {{"relay", details.relay()}, {"relay_rates", details.relay_bits()}}};
          report.AddDesign("1 precoder", response, answer.seconds);
          report.AddLine("Relay", absl::StrFormat("%d, of rates %s", details.relay(),
                                                  DescribeNumbers(details.relay_bits())));
          report.AddRate(response.rate(), "time slot");
          return Outcome{DescribeNetwork(selection.network()),
                         std::move(report),
                         {{"precoders", response.precoders()}, {"channel", details.channel()}}};
        });
  }

 private:
  NetworkFlags network_;
  DesignerFlags designer_;
  SamplingFlags sampling_;
  std::optional<uint32_t> block_length_;
  std::optional<double> expected_gain_;
  std::string out_;
  std::string channel_out_;
};

class RelayPower final : public Command {
 public:
  Usage Describe() override {
    return {"relay power", "Set amplitudes and phases for relays that all forward at once",
            "--direct 0.5 --to-relay 0.7,-0.7,1j --from-relay 0.9j,2.1,0.3 --modulation qpsk "
            "--power 10",
            Join(network_.Declare(),
                 Section{"Design",
                         {{"--method", "NAME", &method_,
                           "auto (default), network-beamforming or full-power"}}},
                 Section{"Output",
                         {{"--out", "A.npy", &out_,
                           "Where to write the coefficients: source, each relay, source"}}},
                 sampling_.Declare("The standard error of the rate (default: 0.001)"))};
  }

  const char* plot_help() const override { return "Draw the rate over an SNR sweep"; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(const Sweep sweep, network_.SweepTo({{out_, "coefficients"}}));
    v1::PowerAllocationRequest request;
    ASSIGN_OR_RETURN(*request.mutable_relay_network(), network_.Read());
    ASSIGN_OR_RETURN(const auto method, Parse<v1::PowerMethod>("--method", method_));
    request.set_method(method);
    sampling_.Fill(request);

    return sweep.Over(
        {}, request.mutable_relay_network()->mutable_noise(), [&](int) -> absl::StatusOr<Outcome> {
          ASSIGN_OR_RETURN(const auto answer, service.Call(request, NetworkTerms()));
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
  SamplingFlags sampling_;
  std::string method_;
  std::string out_;
};

}  // namespace

std::unique_ptr<Command> RelayDesignCommand() { return std::make_unique<RelayDesign>(); }
std::unique_ptr<Command> RelayPowerCommand() { return std::make_unique<RelayPower>(); }

}  // namespace precoder::cli
