#include <cmath>

#include "absl/strings/str_format.h"
#include "client/cli/comparison.h"
#include "client/cli/enums.h"
#include "client/cli/input_file.h"
#include "client/cli/service.h"
#include "client/cli/shared_flags.h"
#include "client/cli/sweep.h"
#include "client/cpp/messages.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

using Request = v1::DesignPrecoderRequest;
using Response = v1::DesignPrecoderResponse;

std::string DescribeGain(std::optional<double> gain_db) {
  if (!gain_db) return "n/a";
  if (std::isinf(*gain_db))
    return absl::StrFormat("%s %g dB", *gain_db > 0 ? "over" : "below",
                           std::copysign(kMaxSnrGainDb, *gain_db));
  return absl::StrFormat("%+.2f dB", *gain_db);
}

void AddRivals(const std::vector<Rival>& rivals, double bits, Report& report) {
  report.AddLine("Against", absl::StrFormat("%-15s%9s%11s%12s", "method", "its rate", "rate gain",
                                            "SNR gain"));
  for (const Rival& rival : rivals) {
    Json& row = report.json["comparison"].emplace_back(
        Json{{"method", Spell(rival.method)}, {"rate", nullptr}, {"snr_gain_db", nullptr}});
    if (rival.snr_gain_db) row["snr_gain_db"] = *rival.snr_gain_db;
    if (!rival.bits) {
      report.AddLine("",
                     absl::StrFormat("%-15s too large to design or evaluate", Spell(rival.method)));
      continue;
    }
    row["rate"] = *rival.bits;
    report.AddLine("", absl::StrFormat("%-15s%9.3f%+11.3f%12s", Spell(rival.method), *rival.bits,
                                       bits - *rival.bits, DescribeGain(rival.snr_gain_db)));
  }
  if (rivals[0].bits && !rivals[0].snr_gain_db) {
    report.AddLine("Note", "this design is saturated, so no one SNR corresponds to its rate");
  }
}

class Design final : public Command {
 public:
  Usage Describe() override {
    return {
        "design", "Design precoders for a channel or a band",
        "h.npy --modulation qpsk --snr-db 8 --group-size 2 --out g.npy",
        Join(
            noise_.Declare("Link"), link_.Declare(), designer_.Declare(),
            Section{"Design",
                    {{"--power-scope", "NAME", &power_scope_, "group (default) or band"},
                     {"--power-cap", "LIST", &power_cap_,
                      "The most for any subcarrier; or one for each, as a list or a file"},
                     {"--align-phases", "", &align_phases_,
                      "Turn each mode's phase to follow the subcarrier before"}}},
            Section{"Search",
                    {{"--start", "G.npy", &start_, "Precoders for the best effort to start from"}}},
            Section{"Output",
                    {{"--compare", "", &compare_,
                      "Show the rate and the SNR gain against the other methods"},
                     {"--out", "G.npy", &out_, "Where to write the precoders"}}},
            sampling_.Declare(
                "The standard error of each group's estimated rate (default: 0.01)"))};
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    if (compare_ && !power_cap_.empty()) {
      return BadInput("--compare cannot go with --power-cap, which the other methods would break");
    }
    // The start may be overwritten: that is how a loop follows a drifting channel.
    ASSIGN_OR_RETURN(const Sweep sweep,
                     Sweep::Create(noise_, {out_}, {link_.channel.path, power_cap_}));
    ASSIGN_OR_RETURN(Request request, ReadRequest());
    return sweep.Run(*request.mutable_link()->mutable_noise(),
                     [&] { return RunOnce(request, service); });
  }

 private:
  absl::StatusOr<Request> ReadRequest() const {
    Request request;
    ASSIGN_OR_RETURN(*request.mutable_link(), link_.Read());
    RETURN_IF_ERROR(designer_.Fill(request));
    ASSIGN_OR_RETURN(const auto scope, Parse<v1::PowerScope>("--power-scope", power_scope_));
    request.set_power_scope(scope);
    ASSIGN_OR_RETURN(*request.mutable_power_caps(), ReadRealList("--power-cap", power_cap_));
    request.set_align_phases(align_phases_);
    if (compare_) request.set_evaluate(true);
    sampling_.Fill(request);
    if (!start_.empty()) {
      ASSIGN_OR_RETURN(*request.mutable_search()->mutable_start_precoders(), LoadArray(start_));
    }
    return request;
  }

  absl::StatusOr<Outcome> RunOnce(const Request& request, const Service& service) const {
    ASSIGN_OR_RETURN(const auto answer, service.Call(request));
    const Response& response = answer.response;
    Outcome outcome{.input = DescribeChannel(request.link()), .arrays = {response.precoders()}};
    Report& report = outcome.report;
    report.AddDesign(Counted(response.groups().sizes_size(), "precoder"), response, answer.seconds);
    if (response.has_rate()) report.AddGroupRates(response.rate(), IsBand(request.link()));
    report.json["groups"] = client::Unpack(response.groups());
    if (!compare_) return outcome;

    const auto design = [&](const Request& rival) -> absl::StatusOr<Response> {
      ASSIGN_OR_RETURN(auto its, service.Call(rival));
      return std::move(its.response);
    };
    ASSIGN_OR_RETURN(const std::vector<Rival> rivals, Compare(request, response, design));
    AddRivals(rivals, response.rate().bits(), report);
    return outcome;
  }

  LinkFlags link_;
  NoiseFlags noise_;
  DesignerFlags designer_;
  SamplingFlags sampling_;
  std::string power_scope_;
  std::string power_cap_;
  std::string start_;
  bool align_phases_ = false;
  bool compare_ = false;
  std::string out_;
};

}  // namespace

std::unique_ptr<Command> DesignCommand() { return std::make_unique<Design>(); }

}  // namespace precoder::cli
