// Linear beams from one transmitter to several users.

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "client/cli/files/input_file.h"
#include "client/cli/flags/enums.h"
#include "client/cli/flags/mu_mimo_flags.h"
#include "client/cli/flags/region_flags.h"
#include "client/cli/flags/transport_flags.h"
#include "client/cli/output/mcs_report.h"
#include "client/cli/output/radio_report.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

constexpr v1::Method kDownlinkMethods[] = {
    v1::METHOD_MATCHED_FILTER, v1::METHOD_ZF,  v1::METHOD_RZF, v1::METHOD_BD,
    v1::METHOD_WMMSE,          v1::METHOD_AUTO};

Section DownlinkOutFlag(std::string& path) {
  return {"Output",
          {{"--out", "G.npy", &path, "Where to write the precoders, (subbands, tx, all streams)"}}};
}

const char* UnitOf(const v1::MuMimo& scenario) {
  return scenario.channel().shape_size() == 4 ? "subcarrier, in all" : "channel use, in all";
}

double ObjectiveOf(const v1::DesignPrecoderRequest& request, const v1::MuMimoDetails& details) {
  if (request.objective() != v1::OBJECTIVE_MAX_MIN) return details.weighted_rate();
  const auto& weights = request.mu_mimo().weights();
  double least = INFINITY;
  for (int u = 0; u < details.rates_size(); ++u) {
    const double weight = weights.empty() ? 1 : weights[u % weights.size()];
    if (weight > 0) least = std::min(least, details.rates(u) / weight);
  }
  return least;
}

// Adds the other methods' rates to the report, and to its chart of each user's.
absl::Status AddBaselines(const v1::DesignPrecoderRequest& request,
                          const v1::DesignPrecoderResponse& ours, const Service& service,
                          Report& report) {
  report.AddLine("Against", absl::StrFormat("%-15s%9s%14s%16s", "method", "its rate",
                                            "weakest user", "objective gain"));
  v1::DesignPrecoderRequest other;
  *other.mutable_mu_mimo() = request.mu_mimo();
  for (const v1::Method method : kDownlinkMethods) {
    if (method == ours.method()) continue;
    other.set_method(method);
    const auto answer = service.Call(other);
    Json& row =
        report.json["comparison"].emplace_back(Json{{"method", Spell(method)}, {"rate", nullptr}});
    if (absl::IsInvalidArgument(answer.status()) || absl::IsOutOfRange(answer.status())) {
      row["refusal"] = answer.status().message();
      report.AddLine("", std::string(answer.status().message()));
      continue;
    }
    RETURN_IF_ERROR(answer.status());
    const double bits = answer->response.rate().bits();
    const v1::MuMimoDetails& details = answer->response.mu_mimo();
    row.update(
        {{"rate", bits}, {"rates", details.rates()}, {"weighted_rate", details.weighted_rate()}});
    report.AddLine(
        "", absl::StrFormat("%-15s%9.3f%14.3f%+16.3f", Spell(method), bits,
                            std::ranges::min(details.rates()),
                            ObjectiveOf(request, ours.mu_mimo()) - ObjectiveOf(request, details)));
    report.charts[0].series.push_back(
        ByIndex(Spell(method), {details.rates().begin(), details.rates().end()}));
  }
  return absl::OkStatus();
}

class MuMimoDesign final : public Command {
 public:
  Usage Describe() override {
    return {"mu-mimo design", "Design linear beams for the users' real constellations",
            "h.npy --modulation 64qam --snr-db 15 --antenna-power 1 --compare --out g.npy",
            Join(users_.Declare(), options_.Declare("Design"),
                 Section{"Design",
                         {{"--start-precoders", "G.npy", &start_,
                           "Precoders for auto to start from, such as the last slot's"}}},
                 Section{"Output", {{"--compare", "", &compare_, "Show the other methods' rates"}}},
                 DownlinkOutFlag(out_))};
  }

  std::vector<Need> needs() const override { return {kNeedsNoise}; }

  const char* plot_help() const override {
    return "Draw the sum rate over an SNR sweep or a capture, or else each user's rate";
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::DesignPrecoderRequest request;
    RETURN_IF_ERROR(options_.Fill(request));
    ASSIGN_OR_RETURN(const MuMimoInput input, users_.Read());
    ASSIGN_OR_RETURN(const v1::ComplexArray starts,
                     start_.empty() ? v1::ComplexArray() : LoadArray(start_, "precoders"));
    return input.Over({{out_, "precoders"}}, *request.mutable_mu_mimo(), [&](int snapshot) {
      if (!start_.empty())
        *request.mutable_search()->mutable_start_precoders() =
            input.PrecodersFor(snapshot, starts, *request.mutable_mu_mimo());
      return DesignOnce(request, service);
    });
  }

 private:
  absl::StatusOr<Outcome> DesignOnce(const v1::DesignPrecoderRequest& request,
                                     const Service& service) const {
    ASSIGN_OR_RETURN(const auto answer, service.Call(request));
    const v1::DesignPrecoderResponse& response = answer.response;
    Outcome outcome{.input = DescribeDownlink(request.mu_mimo())};
    outcome.arrays.emplace_back("precoders", response.precoders()).is_complex64 =
        request.precoder_dtype() == v1::DTYPE_COMPLEX64;
    outcome.arrays.emplace_back("groups", response.groups());
    Report& report = outcome.report;
    report.AddDesign(Counted(response.groups().sizes_size(), "precoder"), response, answer.seconds,
                     /*has_subbands=*/true);
    AddDownlinkRates(response.mu_mimo(), report);
    report.AddRate(response.rate(), UnitOf(request.mu_mimo()));
    AddRadioSettings(request, response, report);
    report.json["groups"] = client::Unpack(response.groups());
    const auto& rates = response.mu_mimo().rates();
    report.charts = {
        {"User", "Rate (bits)", {ByIndex(Spell(response.method()), {rates.begin(), rates.end()})}}};
    if (compare_) RETURN_IF_ERROR(AddBaselines(request, response, service, report));
    return outcome;
  }

  MuMimoFlags users_{"DesignPrecoder.mu_mimo"};
  OptionFlags options_ = OptionFlags::Of<v1::DesignPrecoderRequest>("DesignPrecoder.mu_mimo");
  std::string start_;
  bool compare_ = false;
  std::string out_;
};

class MuMimoRates final : public Command {
 public:
  Usage Describe() override {
    return {"mu-mimo mi", "Find each user's rate with anyone's precoders",
            "h.npy --modulation 64qam --snr-db 15 --precoder g.npy",
            Join(users_.Declare(),
                 Section{"Users",
                         {{"--precoder", "G.npy", &precoder_,
                           "(tx, all streams) or (subbands, tx, all streams)", true}}})};
  }

  std::vector<Need> needs() const override { return {kNeedsNoise}; }

  const char* plot_help() const override {
    return "Draw the sum rate over an SNR sweep or a capture";
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::MutualInformationRequest request;
    ASSIGN_OR_RETURN(const MuMimoInput input, users_.Read());
    ASSIGN_OR_RETURN(const v1::ComplexArray precoders, LoadArray(precoder_, "precoders"));
    return input.Over({}, *request.mutable_mu_mimo(), [&](int snapshot) -> absl::StatusOr<Outcome> {
      *request.mutable_precoders() =
          input.PrecodersFor(snapshot, precoders, *request.mutable_mu_mimo());
      ASSIGN_OR_RETURN(const auto answer, service.Call(request));
      const v1::MutualInformationResponse& response = answer.response;
      Report report{.json = {{"metric", Spell(response.metric())},
                             {"noise_variance", response.noise_variance()}}};
      report.AddCall("Measured", Counted(response.groups().sizes_size(), "precoder"), answer);
      AddDownlinkRates(response.mu_mimo(), report);
      report.AddRate(response.rate(), UnitOf(request.mu_mimo()));
      return Outcome{DescribeDownlink(request.mu_mimo()), std::move(report)};
    });
  }

 private:
  MuMimoFlags users_{"MutualInformation.mu_mimo"};
  std::string precoder_;
};

class MuMimoRegion final : public Command {
 public:
  Usage Describe() override {
    return {"mu-mimo region", "Find the rates that linear beams give the users at once",
            "h.npy --modulation 16qam --snr-db 10 --plot region.svg",
            Join(users_.Declare(), region_.Declare())};
  }

  std::vector<Need> needs() const override { return {kNeedsNoise}; }

  const char* plot_help() const override {
    return "Draw the region of two users, inside the dirty-paper one";
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::CapacityRegionRequest request;
    RETURN_IF_ERROR(region_.Fill(request));
    ASSIGN_OR_RETURN(const MuMimoInput input, users_.Read());
    return input.Over(
        region_.outputs(), *request.mutable_mu_mimo(), [&](int) -> absl::StatusOr<Outcome> {
          ASSIGN_OR_RETURN(const auto answer, service.Call(request));
          Outcome outcome = DescribeRegion(DescribeDownlink(request.mu_mimo()), answer);
          outcome.report.json["noise_variance"] = answer.response.noise_variance();
          return outcome;
        });
  }

 private:
  MuMimoFlags users_{"CapacityRegion.mu_mimo"};
  RegionFlags region_{"CapacityRegion.mu_mimo"};
};

class MuMimoAdapt final : public Command {
 public:
  Usage Describe() override {
    return {"mu-mimo adapt", "Design the beams, and choose each user's MCS",
            "h.npy --snr-db 15 --mcs-table nr-256qam --out g.npy",
            Join(users_.Declare(), transport_.Declare("Choice"), options_.Declare("Choice"),
                 DownlinkOutFlag(out_))};
  }

  std::vector<Need> needs() const override { return {kNeedsMcsTable, kNeedsNoise}; }

  const char* plot_help() const override {
    return "Draw the throughput over an SNR sweep or a capture";
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::AdaptLinkRequest request;
    RETURN_IF_ERROR(options_.Fill(request));
    RETURN_IF_ERROR(transport_.Fill(request));
    ASSIGN_OR_RETURN(const MuMimoInput input, users_.Read());
    const auto adapt = [&](int) -> absl::StatusOr<Outcome> {
      ASSIGN_OR_RETURN(const auto answer, service.Call(request));
      Outcome outcome =
          DescribeAdaptation(DescribeDownlink(request.mu_mimo()), answer, request.precoder_dtype());
      outcome.report.json["method"] =
          Spell(request.method() == 0 ? v1::METHOD_AUTO : request.method());
      AddDownlinkRates(answer.response.mu_mimo(), outcome.report);
      AddUserChoices(answer.response, outcome.report);
      return outcome;
    };
    ASSIGN_OR_RETURN(Report report,
                     input.Over({{out_, "precoders"}}, *request.mutable_mu_mimo(), adapt));
    SummariseThroughputs(report);
    return report;
  }

 private:
  MuMimoFlags users_{"AdaptLink.mu_mimo"};
  TransportFlags transport_{"AdaptLink.mu_mimo"};
  OptionFlags options_ = OptionFlags::Of<v1::AdaptLinkRequest>("AdaptLink.mu_mimo", {"transport"});
  std::string out_;
};

}  // namespace

std::unique_ptr<Command> MuMimoDesignCommand() { return std::make_unique<MuMimoDesign>(); }
std::unique_ptr<Command> MuMimoRatesCommand() { return std::make_unique<MuMimoRates>(); }
std::unique_ptr<Command> MuMimoRegionCommand() { return std::make_unique<MuMimoRegion>(); }
std::unique_ptr<Command> MuMimoAdaptCommand() { return std::make_unique<MuMimoAdapt>(); }

}  // namespace precoder::cli
