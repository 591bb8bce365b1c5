#include "absl/strings/str_format.h"
#include "client/cli/commands/region_flags.h"
#include "client/cli/enums.h"
#include "client/cli/input_file.h"
#include "client/cli/shared_flags.h"
#include "client/cli/text.h"
#include "client/cpp/messages.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

// One user's part of ([subcarriers,] users, rx, tx).
v1::ComplexArray PartOfUser(const v1::ComplexArray& all, int user) {
  const auto& shape = all.shape();
  const int64_t each = int64_t{2} * shape.end()[-2] * shape.end()[-1];
  v1::ComplexArray own;
  *own.mutable_shape() = shape;
  own.mutable_shape()->erase(own.shape().end() - 3);
  for (int64_t at = user * each; at < all.values_size(); at += shape.end()[-3] * each) {
    own.mutable_values()->Add(all.values().begin() + at, all.values().begin() + at + each);
  }
  return own;
}

// A multiple-access channel without its channels and noise, and the channels to put in it.
struct UplinkInput {
  void SetSnapshot(int snapshot, v1::MultipleAccess& target) const {
    target.clear_unused_subcarriers();
    for (int user = 0; user < target.users_size(); ++user) {
      users[user].Fill(snapshot, *target.mutable_users(user)->mutable_channel(),
                       *target.mutable_unused_subcarriers());
    }
  }

  v1::ComplexArray PrecodersFor(int snapshot, const v1::ComplexArray& precoders) const {
    return users[0].PartFor(snapshot, precoders,
                            users[0].capture.snapshots[snapshot].shape_size() + 1);
  }

  v1::MultipleAccess scenario;
  // The first describes them all.
  std::vector<Channels> users;
};

struct UplinkFlags {
  std::vector<Section> Declare() {
    return {{"Users",
             {{"channel", "FILE", &paths,
               "(users, rx, tx) or (subcarriers, users, rx, tx); or a file or a cell's\nelement "
               "for each user, (rx, tx) or (subcarriers, rx, tx)",
               true},
              {"--power", "LIST", &powers,
               "One for all users, or one for each (default: its antennas)"},
              {"--streams", "LIST", &streams, "The same (default: its antennas)"}}},
            modulation.Declare("Users"),
            noise.Declare("Users"),
            capture.Declare()};
  }

  absl::StatusOr<std::vector<Channels>> SplitUsers(Loaded loaded) const {
    ASSIGN_OR_RETURN(Channels all, capture.Arrange(std::move(loaded), Layout::kUplink));
    const std::vector<v1::ComplexArray> snapshots = std::exchange(all.capture.snapshots, {});
    const uint32_t count = snapshots[0].shape().end()[-3];
    if (count > kMostUsers)
      return TooLarge("%s has %d users; check its axes", all.description, count);
    std::vector<Channels> users(count, all);
    for (int user = 0; user < users.size(); ++user) {
      for (const v1::ComplexArray& snapshot : snapshots)
        users[user].capture.snapshots.push_back(PartOfUser(snapshot, user));
    }
    return users;
  }

  absl::StatusOr<std::vector<Channels>> ReadUsers() const {
    std::vector<Channels> users;
    std::vector<std::string> descriptions;
    for (const std::string& path : paths) {
      ASSIGN_OR_RETURN(Loaded loaded, capture.Load(path));
      if (paths.size() == 1 && loaded.parts.size() == 1) return SplitUsers(std::move(loaded));
      for (v1::ComplexArray& part : std::exchange(loaded.parts, {})) {
        Loaded own = loaded;
        own.parts = {std::move(part)};
        ASSIGN_OR_RETURN(users.emplace_back(), capture.Arrange(std::move(own), Layout::kLink));
        if (users.back().count() != users[0].count())
          return BadInput("the users have different numbers of snapshots");
      }
      descriptions.push_back(users.back().description);
    }
    users[0].description = absl::StrJoin(descriptions, "; ") + ", one for each user";
    return users;
  }

  absl::StatusOr<UplinkInput> Read() const {
    UplinkInput input;
    ASSIGN_OR_RETURN(input.users, ReadUsers());
    ASSIGN_OR_RETURN(const Modulations modulations, modulation.Read());
    ASSIGN_OR_RETURN(const auto power, ReadRealList("--power", powers));
    ASSIGN_OR_RETURN(const auto count, ReadCountList("--streams", streams));
    for (const auto& [flag, given] : {std::pair("--modulation", modulations.size()),
                                      {"--power", power.size()},
                                      {"--streams", count.size()}}) {
      if (given <= 1 || given == input.users.size()) continue;
      return BadInput("%s has %d entries; give 1 for all users, or %d, one for each", flag, given,
                      input.users.size());
    }
    for (int k = 0; k < input.users.size(); ++k) {
      v1::MultipleAccessUser& user = *input.scenario.add_users();
      if (!modulations.empty()) *user.add_modulations() = modulations[k % modulations.size()];
      if (!power.empty()) user.set_power(power[k % power.size()]);
      if (!count.empty()) user.set_streams(count[k % count.size()]);
    }
    return input;
  }

  // Far more than the service takes, but few enough to split.
  static constexpr uint32_t kMostUsers = 1 << 12;

  std::vector<std::string> paths;
  CaptureFlags capture;
  std::string powers;
  std::string streams;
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

  const char* plot_help() const override {
    return "Draw the sum rate over an SNR sweep or a capture";
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(const Sweep sweep, Sweep::Create(users_.noise, {{out_, "precoders"}}));
    v1::DesignPrecoderRequest request;
    v1::MultipleAccess& scenario = *request.mutable_multiple_access();
    ASSIGN_OR_RETURN(const UplinkInput input, users_.Read());
    scenario = input.scenario;
    ASSIGN_OR_RETURN(*scenario.mutable_weights(), ReadRealList("--weights", weights_));
    RETURN_IF_ERROR(method_.Fill(request));
    sampling_.Fill(request);
    if (time_budget_) request.mutable_search()->set_time_budget_seconds(*time_budget_);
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
                                 {"weighted_rate", details.weighted_bits()},
                                 {"active_streams", client::Unpack(response.active_streams())}}};
          report.AddCall("Designed",
                         Counted(response.active_streams().sizes_size(), "precoder") + " by " +
                             Spell(response.method()),
                         answer);
          NoteUnsearched(details.unsearched(), report);
          report.AddUserRates(details.user_bits(), response);
          report.AddLine("Decoded",
                         absl::StrJoin(details.decoding_order(), ", ") + " (first to last)");
          return Outcome{DescribeUsers(scenario),
                         std::move(report),
                         {{"precoders", response.precoders()}, {"groups", response.groups()}}};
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

  const char* plot_help() const override { return "Draw the region of two users"; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(const Sweep sweep, Sweep::Create(users_.noise, region_.outputs()));
    v1::CapacityRegionRequest request;
    ASSIGN_OR_RETURN(const UplinkInput input, users_.Read());
    *request.mutable_multiple_access() = input.scenario;
    RETURN_IF_ERROR(region_.Fill(request));
    ASSIGN_OR_RETURN(const auto method, Parse<v1::Method>("--method", method_));
    ASSIGN_OR_RETURN(const auto effort, Parse<v1::Effort>("--effort", effort_));
    request.set_method(method);
    request.set_effort(effort);
    sampling_.Fill(request);
    ASSIGN_OR_RETURN(const v1::ComplexArray precoders,
                     precoder_.empty() ? v1::ComplexArray() : LoadArray(precoder_, "precoders"));

    return sweep.Over(input.users[0], request.mutable_multiple_access()->mutable_noise(),
                      [&](int snapshot) -> absl::StatusOr<Outcome> {
                        input.SetSnapshot(snapshot, *request.mutable_multiple_access());
                        if (!precoder_.empty())
                          *request.mutable_precoders() = input.PrecodersFor(snapshot, precoders);
                        ASSIGN_OR_RETURN(const auto answer, service.Call(request));
                        Outcome outcome = DescribeRegion(DescribeUsers(request.multiple_access()),
                                                         answer, "decoding_order");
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
