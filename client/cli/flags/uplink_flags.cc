#include "client/cli/flags/uplink_flags.h"

#include "absl/strings/str_format.h"
#include "client/cli/files/input_file.h"
#include "client/cli/flags/user_channels.h"
#include "core/runtime/checks.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
void UplinkInput::SetSnapshot(int snapshot, v1::MultipleAccess& target) const {
  target.clear_unused();
  for (int user = 0; user < target.users_size(); ++user) {
    users[user].Fill(snapshot, *target.mutable_users(user)->mutable_channel(),
                     *target.mutable_unused());
  }
}

double UplinkInput::MeanReceivedPower() const {
  double sum = 0;
  for (int k = 0; k < scenario.users_size(); ++k) {
    const v1::MultipleAccessUser& user = scenario.users(k);
    sum +=
        users[k].MeanReceivedPower(user.has_power() ? std::optional(user.power()) : std::nullopt);
  }
  return sum;
}

v1::ComplexArray UplinkInput::PrecodersFor(int snapshot, const v1::ComplexArray& precoders) const {
  return users[0].PartFor(snapshot, precoders,
                          users[0].capture.snapshots[snapshot].shape_size() + 1);
}

std::vector<Section> UplinkFlags::Declare() {
  return {
      {"Users",
       {UserChannelsFlag(paths),
        {"--power", "LIST", &powers, "One for all users, or one for each (default: its antennas)"},
        {"--streams", "LIST", &streams, "The same (default: its antennas)"}}},
      modulation.Declare("Users"),
      noise.DeclareForCapture("Users"),
      capture.Declare()};
}

absl::StatusOr<UplinkInput> UplinkFlags::Read() const {
  UplinkInput input;
  ASSIGN_OR_RETURN(input.users, ReadUserChannels(paths, capture, Layout::kUplink));
  ASSIGN_OR_RETURN(const Modulations modulations, modulation.Read());
  ASSIGN_OR_RETURN(const auto power, ReadRealList("--power", powers));
  ASSIGN_OR_RETURN(const auto count, ReadCountList("--streams", streams));
  for (const auto& [flag, given] : {std::pair("--modulation", modulations.size()),
                                    {"--power", power.size()},
                                    {"--streams", count.size()}}) {
    if (given > 0) RETURN_IF_ERROR(CheckOneForEach(flag, given, input.users.size(), "users"));
  }
  for (int k = 0; k < input.users.size(); ++k) {
    v1::MultipleAccessUser& user = *input.scenario.add_users();
    if (!modulations.empty()) *user.add_modulations() = modulations[k % modulations.size()];
    if (!power.empty()) user.set_power(power[k % power.size()]);
    if (!count.empty()) user.set_streams(count[k % count.size()]);
  }
  return input;
}

std::string DescribeUsers(const v1::MultipleAccess& scenario) {
  std::vector<double> antennas;
  for (const v1::MultipleAccessUser& user : scenario.users())
    antennas.push_back(*user.channel().shape().rbegin());
  const auto& shape = scenario.users(0).channel().shape();
  return absl::StrFormat("%d rx, and %s with %s tx%s", shape[shape.size() - 2],
                         Counted(scenario.users_size(), "user"), DescribeNumbers(antennas),
                         shape.size() == 3 ? ", on " + Counted(shape[0], "subcarrier") : "");
}

}  // namespace precoder::cli
