#include "absl/strings/str_format.h"
#include "client/cli/files/input_file.h"
#include "client/cli/files/text.h"
#include "client/cli/flags/enums.h"
#include "client/cli/flags/region_flags.h"
#include "client/cli/flags/shared_flags.h"
#include "client/cli/flags/uplink_flags.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

class MacDesign final : public Command {
 public:
  Usage Describe() override {
    return {"mac design", "Design each user's precoder for a weighted sum of rates",
            "h.npy --modulation qpsk --noise 1 --power 10 --weights 1,3 --out g.npy",
            Join(users_.Declare(), options_.Declare(kDesignHeadings), weights_.Declare("Design"),
                 StartFlag(start_),
                 Section{"Output",
                         {{"--out", "G.npy", &out_,
                           "Where to write the precoders, (users, tx, streams)"}}})};
  }

  std::vector<Need> needs() const override { return {kNeedsModulation, kNeedsNoise}; }

  const char* plot_help() const override {
    return "Draw the sum rate over an SNR sweep or a capture";
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(Sweep sweep, Sweep::Create(users_.noise, {{out_, "precoders"}}));
    v1::DesignPrecoderRequest request;
    v1::MultipleAccess& scenario = *request.mutable_multiple_access();
    ASSIGN_OR_RETURN(const UplinkInput input, users_.Read());
    sweep.set_mean_received_power(input.MeanReceivedPower());
    scenario = input.scenario;
    RETURN_IF_ERROR(weights_.Fill(scenario));
    RETURN_IF_ERROR(options_.Fill(request));
    ASSIGN_OR_RETURN(const v1::ComplexArray starts,
                     start_.empty() ? v1::ComplexArray() : LoadArray(start_, "precoders"));

    return sweep.Over(
        input.users[0], scenario.mutable_noise(), [&](int snapshot) -> absl::StatusOr<Outcome> {
          input.SetSnapshot(snapshot, scenario);
          if (!start_.empty())
            *request.mutable_search()->mutable_start_precoders() =
                input.PrecodersFor(snapshot, starts);
          ASSIGN_OR_RETURN(const auto answer, service.Stream(request));
          const v1::DesignPrecoderResponse& response = answer.response;
          const v1::MultipleAccessDetails& details = response.multiple_access();
          Report report{.json = {{"method", Spell(response.method())},
                                 {"shape", response.precoders().shape()},
                                 {"noise_variance", response.noise_variance()},
                                 {"decoding_order", details.decoding_order()},
                                 {"weighted_rate", details.weighted_rate()},
                                 {"active_streams", client::Unpack(response.active_streams())}}};
          report.AddCall("Designed",
                         Counted(response.active_streams().sizes_size(), "precoder") + " by " +
                             Spell(response.method()),
                         answer);
          NoteUnsearched(details.unsearched(), report);
          report.AddUserRates(details.rates(), response);
          report.AddLine("Decoded",
                         absl::StrJoin(details.decoding_order(), ", ") + " (first to last)");
          return Outcome{DescribeUsers(scenario),
                         std::move(report),
                         {{"precoders", response.precoders()}, {"groups", response.groups()}}};
        });
  }

 private:
  UplinkFlags users_;
  OptionFlags options_ =
      OptionFlags::Of<v1::DesignPrecoderRequest>("DesignPrecoder.multiple_access", {"evaluate"});
  OptionFlags weights_ =
      OptionFlags::Of<v1::MultipleAccess>("DesignPrecoder.multiple_access", {"unused"});
  std::string start_;
  std::string out_;
};

class MacRegion final : public Command {
 public:
  Usage Describe() override {
    return {
        "mac region", "Find the rates that the users can have at once",
        "h.npy --modulation qpsk --noise 1 --power 10 --points 21",
        Join(users_.Declare(), region_.Declare(),
             Section{"Region",
                     {{"--precoder", "G.npy", &precoder_, "Or the region of these precoders"}}})};
  }

  std::vector<Need> needs() const override { return {kNeedsModulation, kNeedsNoise}; }

  const char* plot_help() const override { return "Draw the region of two users"; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(Sweep sweep, Sweep::Create(users_.noise, region_.outputs()));
    v1::CapacityRegionRequest request;
    ASSIGN_OR_RETURN(const UplinkInput input, users_.Read());
    sweep.set_mean_received_power(input.MeanReceivedPower());
    *request.mutable_multiple_access() = input.scenario;
    RETURN_IF_ERROR(region_.Fill(request));
    ASSIGN_OR_RETURN(const v1::ComplexArray precoders,
                     precoder_.empty() ? v1::ComplexArray() : LoadArray(precoder_, "precoders"));

    return sweep.Over(input.users[0], request.mutable_multiple_access()->mutable_noise(),
                      [&](int snapshot) -> absl::StatusOr<Outcome> {
                        input.SetSnapshot(snapshot, *request.mutable_multiple_access());
                        if (!precoder_.empty())
                          *request.mutable_precoders() = input.PrecodersFor(snapshot, precoders);
                        ASSIGN_OR_RETURN(const auto answer, service.Call(request));
                        Outcome outcome =
                            DescribeRegion(DescribeUsers(request.multiple_access()), answer);
                        outcome.report.json["noise_variance"] = answer.response.noise_variance();
                        return outcome;
                      });
  }

 private:
  UplinkFlags users_;
  RegionFlags region_{"CapacityRegion.multiple_access"};
  std::string precoder_;
};

}  // namespace

std::unique_ptr<Command> MacDesignCommand() { return std::make_unique<MacDesign>(); }
std::unique_ptr<Command> MacRegionCommand() { return std::make_unique<MacRegion>(); }

}  // namespace precoder::cli
