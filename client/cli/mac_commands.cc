#include "absl/strings/str_format.h"
#include "client/cli/enums.h"
#include "client/cli/input_file.h"
#include "client/cli/region_flags.h"
#include "client/cli/shared_flags.h"
#include "client/cli/text.h"
#include "client/cpp/messages.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

// Takes (users, rx, tx) or (subcarriers, users, rx, tx) apart.
absl::Status SplitUsers(const std::string& path, const v1::ComplexArray& all,
                        v1::MultipleAccess& scenario) {
  const auto& shape = all.shape();
  if ((shape.size() != 3 && shape.size() != 4) || all.values().empty()) {
    return BadInput(
        "%s is shaped (%s); one file for all users must be (users, rx, tx) or "
        "(subcarriers, users, rx, tx)",
        Quoted(path), absl::StrJoin(shape, ", "));
  }
  const int users = static_cast<int>(shape[shape.size() - 3]);
  const int64_t each = int64_t{2} * shape[shape.size() - 2] * shape[shape.size() - 1];
  for (int user = 0; user < users; ++user) {
    v1::ComplexArray& own = *scenario.add_users()->mutable_channel();
    *own.mutable_shape() = shape;
    own.mutable_shape()->erase(own.shape().end() - 3);
    for (int64_t at = user * each; at < all.values_size(); at += users * each) {
      own.mutable_values()->Add(all.values().begin() + at, all.values().begin() + at + each);
    }
  }
  return absl::OkStatus();
}

struct UplinkFlags {
  std::vector<Section> Declare() {
    return {{"Users",
             {{"channel", "H.npy", &channels,
               "(users, rx, tx) or (subcarriers, users, rx, tx); or a file for each user,\n(rx, "
               "tx) or (subcarriers, rx, tx)",
               true},
              {"--power", "LIST", &powers,
               "One for all users, or one for each (default: its antennas)"},
              {"--streams", "LIST", &streams, "The same (default: its antennas)"},
              UnusedFlag(unused)}},
            modulation.Declare("Users"),
            noise.Declare("Users")};
  }

  absl::StatusOr<v1::MultipleAccess> Read() const {
    v1::MultipleAccess scenario;
    for (const std::string& path : channels) {
      ASSIGN_OR_RETURN(v1::ComplexArray array, LoadArray(path));
      if (channels.size() == 1) {
        RETURN_IF_ERROR(SplitUsers(path, array, scenario));
      } else {
        *scenario.add_users()->mutable_channel() = std::move(array);
      }
    }
    ASSIGN_OR_RETURN(const Modulations modulations, modulation.Read());
    ASSIGN_OR_RETURN(const auto power, ReadRealList("--power", powers));
    ASSIGN_OR_RETURN(const auto count, ReadCountList("--streams", streams));
    for (const auto& [flag, given] : {std::pair("--modulation", modulations.size()),
                                      {"--power", power.size()},
                                      {"--streams", count.size()}}) {
      if (given <= 1 || given == scenario.users_size()) continue;
      return BadInput("%s has %d entries; give 1 for all users, or %d, one for each", flag, given,
                      scenario.users_size());
    }
    for (int k = 0; k < scenario.users_size(); ++k) {
      v1::MultipleAccessUser& user = *scenario.mutable_users(k);
      if (!modulations.empty()) *user.add_modulations() = modulations[k % modulations.size()];
      if (!power.empty()) user.set_power(power[k % power.size()]);
      if (!count.empty()) user.set_streams(count[k % count.size()]);
    }
    RETURN_IF_ERROR(ReadUnused(unused, *scenario.mutable_unused_subcarriers()));
    return scenario;
  }

  std::vector<std::string> channels;
  std::string powers;
  std::string streams;
  std::string unused;
  ModulationFlags modulation;
  NoiseFlags noise;
};

std::string DescribeUsers(const v1::MultipleAccess& scenario) {
  std::vector<double> antennas;
  for (const v1::MultipleAccessUser& user : scenario.users())
    antennas.push_back(*user.channel().shape().rbegin());
  const auto& shape = scenario.users(0).channel().shape();
  return absl::StrFormat("%d rx, and %s with %s tx%s", shape[shape.size() - 2],
                         Counted(scenario.users_size(), "user"), DescribeNumbers(antennas),
                         shape.size() == 3 ? ", on " + Counted(shape[0], "subcarrier") : "");
}

constexpr const char* kMethodHelp =
    "auto (default), water-filling or none; without --modulation\nthe last two are for Gaussian "
    "symbols";

constexpr const char* kToleranceHelp =
    "The standard error of each joint rate (default: 0.002; more past 4 streams)";

class MacDesign final : public Command {
 public:
  Usage Describe() override {
    return {
        "mac design", "Design each user's precoder for a weighted sum of rates",
        "h.npy --modulation qpsk --noise 1 --power 10 --weights 1,3 --out g.npy",
        Join(
            users_.Declare(), method_.Declare(kMethodHelp),
            Section{"Design",
                    {{"--weights", "LIST", &weights_, "One for each user (default: equal)"}}},
            Section{"Search",
                    {{"--time-budget", "SECONDS", &time_budget_,
                      "When the best effort settles for what it has"},
                     {"--start", "G.npy", &start_, "Precoders for the best effort to start from"}}},
            Section{
                "Output",
                {{"--out", "G.npy", &out_, "Where to write the precoders, (users, tx, streams)"}}},
            sampling_.Declare(kToleranceHelp))};
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(const Sweep sweep, Sweep::Create(users_.noise, {out_}, users_.channels));
    v1::DesignPrecoderRequest request;
    v1::MultipleAccess& scenario = *request.mutable_multiple_access();
    ASSIGN_OR_RETURN(scenario, users_.Read());
    ASSIGN_OR_RETURN(*scenario.mutable_weights(), ReadRealList("--weights", weights_));
    RETURN_IF_ERROR(method_.Fill(request));
    sampling_.Fill(request);
    if (time_budget_) request.mutable_search()->set_time_budget_seconds(*time_budget_);
    if (!start_.empty()) {
      ASSIGN_OR_RETURN(*request.mutable_search()->mutable_start_precoders(), LoadArray(start_));
    }

    return sweep.Run(*scenario.mutable_noise(), [&]() -> absl::StatusOr<Outcome> {
      ASSIGN_OR_RETURN(const auto answer, service.Call(request));
      const v1::DesignPrecoderResponse& response = answer.response;
      const v1::MultipleAccessDetails& details = response.multiple_access();
      Report report{.json = {{"method", Spell(response.method())},
                             {"shape", response.precoders().shape()},
                             {"noise_variance", response.noise_variance()},
                             {"decoding_order", details.decoding_order()},
                             {"weighted_rate", details.weighted_bits()},
                             {"active_streams", client::Unpack(response.active_streams())}}};
      report.AddCall("Designed",
                     Counted(response.active_streams().sizes_size(), "precoder") + " by " +
                         Spell(response.method()),
                     answer);
      NoteUnsearched(details.unsearched(), report);
      report.AddUserRates(details.user_bits(), response);
      report.AddLine("Decoded", absl::StrJoin(details.decoding_order(), ", ") + " (first to last)");
      return Outcome{DescribeUsers(scenario), std::move(report), {response.precoders()}};
    });
  }

 private:
  UplinkFlags users_;
  MethodFlags method_;
  SamplingFlags sampling_;
  std::string weights_;
  std::optional<double> time_budget_;
  std::string start_;
  std::string out_;
};

class MacRegion final : public Command {
 public:
  Usage Describe() override {
    return {"mac region", "Find the rates that the users can have at once",
            "h.npy --modulation qpsk --noise 1 --power 10 --points 21",
            Join(users_.Declare(), region_.Declare(),
                 Section{"Region",
                         {{"--method", "NAME", &method_, kMethodHelp},
                          {"--effort", "NAME", &effort_, "fast (default) or best"},
                          {"--precoder", "G.npy", &precoder_, "Or the region of these precoders"}}},
                 sampling_.Declare(kToleranceHelp))};
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    std::vector<std::string> inputs = users_.channels;
    inputs.push_back(precoder_);
    ASSIGN_OR_RETURN(const Sweep sweep,
                     Sweep::Create(users_.noise, {region_.out, region_.rates_out}, inputs));
    v1::CapacityRegionRequest request;
    ASSIGN_OR_RETURN(*request.mutable_multiple_access(), users_.Read());
    RETURN_IF_ERROR(region_.Fill(request));
    ASSIGN_OR_RETURN(const auto method, Parse<v1::Method>("--method", method_));
    ASSIGN_OR_RETURN(const auto effort, Parse<v1::Effort>("--effort", effort_));
    request.set_method(method);
    request.set_effort(effort);
    sampling_.Fill(request);
    if (!precoder_.empty()) {
      ASSIGN_OR_RETURN(*request.mutable_precoders(), LoadArray(precoder_));
    }

    return sweep.Run(
        *request.mutable_multiple_access()->mutable_noise(), [&]() -> absl::StatusOr<Outcome> {
          ASSIGN_OR_RETURN(const auto answer, service.Call(request));
          Outcome outcome =
              DescribeRegion(DescribeUsers(request.multiple_access()), answer, "decoding_order");
          outcome.report.json["noise_variance"] = answer.response.noise_variance();
          return outcome;
        });
  }

 private:
  UplinkFlags users_;
  RegionFlags region_;
  SamplingFlags sampling_;
  std::string method_;
  std::string effort_;
  std::string precoder_;
};

}  // namespace

std::unique_ptr<Command> MacDesignCommand() { return std::make_unique<MacDesign>(); }
std::unique_ptr<Command> MacRegionCommand() { return std::make_unique<MacRegion>(); }

}  // namespace precoder::cli
