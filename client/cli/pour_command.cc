// power mercury and power water-filling.

#include <algorithm>

#include "absl/strings/str_format.h"
#include "client/cli/input_file.h"
#include "client/cli/service.h"
#include "client/cli/shared_flags.h"
#include "client/cli/sweep.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

using Request = v1::PowerAllocationRequest;

class Pour final : public Command {
 public:
  explicit Pour(v1::PowerMethod method) : method_(method) {}

  Usage Describe() override {
    const bool mercury = method_ == v1::POWER_METHOD_AUTO;
    return {mercury ? "power mercury" : "power water-filling",
            mercury ? "Share power among parallel channels or a band's eigenmodes"
                    : "The same as if the symbols were Gaussian",
            "--gains 4,2,1,0.25 --power 5 --modulation qpsk",
            Join(Section{"Channels",
                         {{"--gains", "LIST", &gains_,
                           "Power gains over noise, as a list or a file, instead of H"},
                          {"--power", "X", &power_,
                           "The budget (default: 1 for each gain; with H, tx for each subcarrier)"},
                          {"--target-rate", "BITS", &target_,
                           "Find the least power for this rate instead; with H, per subcarrier"},
                          {"--power-cap", "LIST", &caps_,
                           "The most for any channel or subcarrier, or one for each"}}},
                 modulation_.Declare("Channels"),
                 Section{"Channels",
                         {{"--modulation-index", "LIST", &indices_,
                           "Which of those modulations each channel has, from 0"}}},
                 channel_.Declare("With H", /*required=*/false), noise_.Declare("With H"),
                 Section{"With H", {UnusedFlag(unused_)}},
                 Section{"Output",
                         {{"--out", "P.npy", &out_, "Where to write the powers"},
                          {"--precoder-out", "G.npy", &precoder_out_,
                           "With H: where to write the modes at those powers"}}})};
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    if (gains_.empty() == channel_.path.empty())
      return BadInput("give either --gains or a channel's file");
    const bool band = gains_.empty();
    if (!band && (noise_.given() || channel_.fft_size || channel_.streams || !unused_.empty() ||
                  !precoder_out_.empty())) {
      return BadInput(
          "--noise, --snr-db, --fft-size, --streams, --unused and --precoder-out go with a "
          "channel's file; --gains are already over the noise");
    }
    ASSIGN_OR_RETURN(const Sweep sweep,
                     Sweep::Create(band ? noise_ : noise_.OrUnit(), {out_, precoder_out_},
                                   {channel_.path, gains_, caps_, indices_}));
    ASSIGN_OR_RETURN(Request request, ReadRequest());
    const auto run = [&] { return RunOnce(request, service); };
    return band ? sweep.Run(*request.mutable_eigenmodes()->mutable_noise(), run) : sweep.Run(run);
  }

 private:
  template <class Scenario>
  absl::Status Fill(Scenario& scenario) const {
    if (power_) scenario.set_power(*power_);
    ASSIGN_OR_RETURN(*scenario.mutable_modulations(), modulation_.Read());
    return absl::OkStatus();
  }

  absl::StatusOr<Request> ReadRequest() const {
    Request request;
    if (gains_.empty()) {
      v1::Link& link = *request.mutable_eigenmodes();
      ASSIGN_OR_RETURN(link, channel_.Read());
      RETURN_IF_ERROR(ReadUnused(unused_, *link.mutable_band()->mutable_unused_subcarriers()));
      RETURN_IF_ERROR(Fill(link));
    } else {
      v1::ParallelChannels& channels = *request.mutable_parallel_channels();
      ASSIGN_OR_RETURN(*channels.mutable_gains(), ReadRealList("--gains", gains_));
      RETURN_IF_ERROR(Fill(channels));
    }
    request.set_method(method_);
    if (target_) request.set_target_rate_bits(*target_);
    ASSIGN_OR_RETURN(*request.mutable_power_caps(), ReadRealList("--power-cap", caps_));
    ASSIGN_OR_RETURN(*request.mutable_modulation_indices(),
                     ReadCountList("--modulation-index", indices_));
    return request;
  }

  absl::StatusOr<Outcome> RunOnce(const Request& request, const Service& service) const {
    ASSIGN_OR_RETURN(const auto answer,
                     service.Call(request, {{"modulation_indices", "--modulation-index"},
                                            {"target_rate_bits", "--target-rate"},
                                            {"gains", "--gains"}}));
    const v1::PowerAllocationResponse& response = answer.response;
    const auto& powers = response.powers().values();
    Report report;
    report.AddAllocation(response, answer.seconds);
    report.AddLine("Powers",
                   absl::StrFormat("%s (%d of %d are on)", DescribeNumbers(powers),
                                   powers.size() - std::count(powers.begin(), powers.end(), 0.0),
                                   powers.size()));
    const bool band = request.has_eigenmodes() && IsBand(request.eigenmodes());
    report.AddRate(response.rate(), band ? "subcarrier" : "channel use");
    if (modulation_.names.empty() && modulation_.constellation.empty()) {
      report.AddLine("Note", "that rate is for Gaussian symbols; give --modulation for a real one");
    }
    report.json["channel_rates"] = ToJson(response.channel_bits());
    return Outcome{request.has_eigenmodes() ? DescribeChannel(request.eigenmodes())
                                            : Counted(powers.size(), "gain"),
                   std::move(report),
                   {response.powers(), response.precoders()}};
  }

  const v1::PowerMethod method_;
  ChannelFlags channel_;
  NoiseFlags noise_;
  ModulationFlags modulation_;
  std::string gains_;
  std::optional<double> power_;
  std::optional<double> target_;
  std::string caps_;
  std::string indices_;
  std::string unused_;
  std::string out_;
  std::string precoder_out_;
};

}  // namespace

std::unique_ptr<Command> MercuryCommand() { return std::make_unique<Pour>(v1::POWER_METHOD_AUTO); }

std::unique_ptr<Command> WaterFillingCommand() {
  return std::make_unique<Pour>(v1::POWER_METHOD_WATER_FILLING);
}

}  // namespace precoder::cli
