#include "client/cli/flags/mu_mimo_flags.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "client/cli/files/array.h"
#include "client/cli/files/input_file.h"
#include "client/cli/files/text.h"
#include "client/cli/flags/user_channels.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "proto/wire/packing.h"

namespace precoder::cli {
namespace {

uint32_t SubcarriersOf(const v1::ComplexArray& channel) {
  return channel.shape_size() == 3 ? channel.shape(0) : 1;
}

// Up to the last that is not zero in some snapshot.
uint32_t CountAntennas(const Channels& user) {
  uint32_t antennas = 0;
  for (const v1::ComplexArray& snapshot : user.capture.snapshots) {
    const uint32_t rx = snapshot.shape().end()[-2];
    const uint32_t row_parts = 2 * snapshot.shape().end()[-1];
    for (int at = 0; at < snapshot.values_size() && antennas < rx; ++at) {
      if (std::abs(snapshot.values(at)) > 0) antennas = std::max(antennas, at / row_parts % rx + 1);
    }
  }
  return antennas > 0 ? antennas : user.capture.snapshots[0].shape().end()[-2];
}

}  // namespace

absl::Status MuMimoInput::SetSnapshot(int snapshot, v1::MuMimo& target) const {
  Indices& unused = *target.mutable_band()->mutable_unused();
  unused.Clear();
  std::vector<v1::ComplexArray> each(users.size());
  for (size_t u = 0; u < users.size(); ++u) users[u].Fill(snapshot, each[u], unused);
  const uint32_t subcarriers = SubcarriersOf(each[0]);
  const uint32_t tx = each[0].shape().end()[-1];
  uint32_t rx = has_usual_streams ? std::ranges::max(scenario.streams()) : 0;
  for (size_t u = 0; u < users.size(); ++u) {
    rx = std::max(rx, each[u].shape().end()[-2]);
    if (SubcarriersOf(each[u]) == subcarriers && each[u].shape().end()[-1] == tx) continue;
    return BadInput("user %d has %d transmit antennas and %s, but user 0 has %d and %d", u,
                    each[u].shape().end()[-1], Counted(SubcarriersOf(each[u]), "subcarrier"), tx,
                    subcarriers);
  }
  v1::ComplexArray& all = *target.mutable_channel();
  all.Clear();
  if (each[0].shape_size() == 3) all.add_shape(subcarriers);
  for (const uint32_t length : {static_cast<uint32_t>(users.size()), rx, tx}) all.add_shape(length);
  ASSIGN_OR_RETURN(const size_t entries, CountEntries(ShapeOf(all)));
  wire::Reserve(all, v1::ComplexArray::kValuesFieldNumber, entries * sizeof(std::complex<double>));
  for (int64_t k = 0; k < subcarriers; ++k) {
    for (const v1::ComplexArray& own : each) {
      const int64_t parts = own.values_size() / subcarriers;
      all.mutable_values()->Add(own.values().begin() + k * parts,
                                own.values().begin() + (k + 1) * parts);
      all.mutable_values()->Resize(
          static_cast<int>(all.values_size() - parts + int64_t{2} * rx * tx), 0);
    }
  }
  return absl::OkStatus();
}

v1::ComplexArray MuMimoInput::PrecodersFor(int snapshot, const v1::ComplexArray& precoders,
                                           v1::MuMimo& target) const {
  const uint32_t streams = std::reduce(scenario.streams().begin(), scenario.streams().end());
  if (has_usual_streams && !precoders.shape().empty() && precoders.shape().end()[-1] != streams)
    target.clear_streams();
  return users[0].PartFor(snapshot, precoders, users[0].capture.snapshots[snapshot].shape_size());
}

absl::StatusOr<Report> MuMimoInput::Over(std::vector<Output> outputs, v1::MuMimo& target,
                                         Sweep::Run run) const {
  const bool is_common = scenario.noise_variances().empty();
  ASSIGN_OR_RETURN(Sweep sweep, is_common ? Sweep::Create(noise, std::move(outputs))
                                          : Sweep::Once(std::move(outputs)));
  double received = 0;
  double antennas = 0;
  for (const Channels& user : users) {
    const uint32_t rx = user.capture.snapshots[0].shape().end()[-2];
    received += rx * user.MeanReceivedPower(scenario.has_power() ? std::optional(scenario.power())
                                                                 : std::nullopt);
    antennas += rx;
  }
  sweep.set_mean_received_power(received / antennas);
  target = scenario;
  return sweep.Over(users[0], is_common ? target.mutable_noise() : nullptr,
                    [&](int snapshot) -> absl::StatusOr<Outcome> {
                      RETURN_IF_ERROR(SetSnapshot(snapshot, target));
                      return run(snapshot);
                    });
}

std::vector<Section> MuMimoFlags::Declare() {
  Section noise = noise_.DeclareForCapture("Users");
  noise.flags[0] = {"--noise", "LIST", &variances_,
                    "The noise variance: one for all users, or one for each"};
  std::vector<Section> sections = Join(Section{"Users", {UserChannelsFlag(paths_)}}, noise,
                                       options_.Declare("Users"), capture_.Declare());
  if (has_modulations_) sections.insert(sections.begin() + 1, modulation_.Declare("Users"));
  return sections;
}

absl::StatusOr<MuMimoInput> MuMimoFlags::Read() const {
  MuMimoInput input{.noise = noise_};
  ASSIGN_OR_RETURN(const auto variances, ReadRealList("--noise", variances_));
  if (variances.size() == 1) input.noise.variance = variances[0];
  if (variances.size() > 1) {
    if (noise_.given() || noise_.is_common)
      return BadInput("--noise excludes --snr-db and --common-noise; give one of them");
    *input.scenario.mutable_noise_variances() = variances;
  }
  ASSIGN_OR_RETURN(*input.scenario.mutable_modulations(), modulation_.Read());
  RETURN_IF_ERROR(options_.Fill(input.scenario));
  ASSIGN_OR_RETURN(input.users, ReadUserChannels(paths_, capture_, Layout::kMuMimo));
  // The service would count each snapshot's antennas, and a missing one would move the later
  // columns.
  input.has_usual_streams = input.users[0].total > 1 && input.scenario.streams().empty();
  for (size_t u = 0; input.has_usual_streams && u < input.users.size(); ++u)
    input.scenario.add_streams(CountAntennas(input.users[u]));
  return input;
}

std::string DescribeDownlink(const v1::MuMimo& scenario) {
  const auto& shape = scenario.channel().shape();
  return absl::StrFormat("%d tx, and %s with %d rx%s", shape.end()[-1],
                         Counted(shape.end()[-3], "user"), shape.end()[-2],
                         shape.size() == 4 ? ", on " + Counted(shape[0], "subcarrier") : "");
}

void AddDownlinkRates(const v1::MuMimoDetails& details, Report& report) {
  report.json["rates"] = details.rates();
  report.json["weighted_rate"] = details.weighted_rate();
  report.json["subband_rates"] = ToJson(details.subband_rates());
  report.json["user_streams"] = details.streams();
  report.json["unserved_users"] = details.unserved_users();
  report.AddLine("Users", DescribeNumbers(details.rates()) + " bits");
  const double sum = std::reduce(details.rates().begin(), details.rates().end());
  if (std::abs(details.weighted_rate() - sum) > 1e-9 * sum)
    report.AddLine("Weighted", absl::StrFormat("%.4f bits", details.weighted_rate()));
  if (const auto& left = details.unserved_users(); !left.empty()) {
    report.AddLine("Left out", std::string(left.size() == 1 ? "user " : "users ") +
                                   DescribeIndices({left.begin(), left.end()}));
  }
}

}  // namespace precoder::cli
