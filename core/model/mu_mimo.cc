#include "core/model/mu_mimo.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/model/decibels.h"
#include "core/runtime/checks.h"

namespace precoder {
namespace {

using DownlinkUser = MuMimoBand::User;

template <class T>
absl::StatusOr<std::vector<T>> ForEachUser(const char* field, std::vector<T> values, int users,
                                           T usual) {
  if (values.empty()) values.push_back(usual);
  return OneForEach(field, std::move(values), users, "users");
}

absl::Status CheckDownlinkShape(const MuMimoSpec& spec) {
  const MatrixStack& channel = spec.band.channel;
  if (channel.entries().empty()) return BadInput("channel is empty; every axis needs an entry");
  const int rx = channel.rows() / spec.users;
  if (spec.users <= MuMimoBand::kMaxStreams && rx <= MuMimoBand::kMaxUserAntennas &&
      channel.rows() <= MuMimoBand::kMaxTx && channel.cols() <= MuMimoBand::kMaxTx)
    return absl::OkStatus();
  return TooLarge(
      "channel has %d users of %d antennas, and %d transmit antennas; the limits are %d users of "
      "%d antennas, and %d antennas on each side. Check that the axes are (subcarriers, users, rx, "
      "tx)",
      spec.users, rx, channel.cols(), MuMimoBand::kMaxStreams, MuMimoBand::kMaxUserAntennas,
      MuMimoBand::kMaxTx);
}

std::vector<bool> UnusedMask(const BandSpec& spec) {
  std::vector<bool> is_unused(spec.channel.count());
  for (const int64_t k : spec.unused) {
    if (k >= 0 && k < spec.channel.count()) is_unused[k] = true;
  }
  return is_unused;
}

// A user with fewer antennas than the others has rows of zeros at the end. One with nothing but
// zeros is only absent.
int CountAntennas(const MuMimoSpec& spec, const std::vector<bool>& is_unused, int user) {
  const MatrixStack& channel = spec.band.channel;
  const int rx = channel.rows() / spec.users;
  for (int antennas = rx; antennas > 0 && rx > 1; --antennas) {
    for (int k = 0; k < channel.count(); ++k) {
      if (!is_unused[k] && (channel[k].row(user * rx + antennas - 1).array() != 0.0).any())
        return antennas;
    }
  }
  return rx;
}

// The band's own message would count the rows of all users together.
absl::Status CheckUsersFinite(const MuMimoSpec& spec, const std::vector<bool>& is_unused) {
  const MatrixStack& channel = spec.band.channel;
  const int rx = channel.rows() / spec.users;
  for (int k = 0; k < channel.count(); ++k) {
    const auto bad = is_unused[k] ? std::nullopt : channel.FindNonFinite(k, k + 1);
    if (!bad) continue;
    const bool is_band = !spec.band.single_matrix;
    return BadInput(
        "channel%s[%d][%d][%d] is %s; entries must be finite%s",
        is_band ? absl::StrFormat("[%d]", k) : "", bad->row / rx, bad->row % rx, bad->col,
        bad->name, is_band ? absl::StrFormat(". To skip subcarrier %d, list it in unused", k) : "");
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<int64_t>> StreamsOfUsers(const MuMimoSpec& spec,
                                                    const std::vector<int64_t>& antennas) {
  if (!spec.streams.empty()) return OneForEach("streams", spec.streams, spec.users, "users");
  if (!spec.columns || *spec.columns == std::reduce(antennas.begin(), antennas.end()))
    return antennas;
  if (*spec.columns % spec.users == 0)
    return std::vector<int64_t>(spec.users, *spec.columns / spec.users);
  return BadInput(
      "the precoders have %d columns, which %d users cannot share equally; give streams",
      *spec.columns, spec.users);
}

absl::StatusOr<std::vector<DownlinkUser>> LayOutUsers(const MuMimoSpec& spec,
                                                      const std::vector<bool>& is_unused) {
  RETURN_IF_ERROR(CheckEachBetween("weights", spec.weights, 0, 1e100));
  ASSIGN_OR_RETURN(const auto weights, ForEachUser("weights", spec.weights, spec.users, 1.0));
  if (std::ranges::max(weights) == 0)
    return BadInput("weights is all zeros; at least one user must count");
  std::vector<int64_t> antennas(spec.users);
  for (int u = 0; u < spec.users; ++u) antennas[u] = CountAntennas(spec, is_unused, u);
  ASSIGN_OR_RETURN(const auto streams, StreamsOfUsers(spec, antennas));
  std::vector<DownlinkUser> users;
  int total = 0;
  for (int u = 0; u < spec.users; ++u) {
    const int rx = spec.band.channel.rows() / spec.users;
    if (streams[u] < 1 || streams[u] > rx) {
      return BadInput("streams is %d for user %d; it must be from 1 to the %d receive antennas",
                      streams[u], u, rx);
    }
    users.push_back({static_cast<int>(std::max(antennas[u], streams[u])), total,
                     static_cast<int>(streams[u]), weights[u]});
    total += users.back().streams;
  }
  if (total <= MuMimoBand::kMaxStreams) return users;
  return TooLarge("the users have %d streams in all; the limit is %d. Give fewer streams", total,
                  MuMimoBand::kMaxStreams);
}

absl::Status SetBandNoise(MuMimoSpec& spec, const std::vector<DownlinkUser>& users) {
  for (size_t u = 0; u < spec.noise_variances.size(); ++u)
    RETURN_IF_ERROR(CheckPositive(Entry("noise_variances", u), spec.noise_variances[u]));
  if (!spec.noise_variances.empty()) {
    spec.band.noise = NoiseVariance{std::ranges::max(spec.noise_variances)};
  } else if (auto* snr = std::get_if<SnrDb>(&spec.band.noise)) {
    // The band would count rows of zeros among the antennas.
    double antennas = 0;
    for (const DownlinkUser& user : users) antennas += user.antennas;
    snr->value += ToDb(antennas / spec.band.channel.rows());
  }
  return absl::OkStatus();
}

absl::Status ScaleUsers(const MuMimoSpec& spec, const Band& band,
                        std::vector<DownlinkUser>& users) {
  RETURN_IF_ERROR(CheckSnr("channel, power and noise", std::pow(band.largest_amplitude(), 2.0L)));
  RETURN_IF_ERROR(CheckEachBetween("error_variances", spec.error_variances, 0, 1e300));
  ASSIGN_OR_RETURN(const auto errors,
                   ForEachUser("error_variances", spec.error_variances, spec.users, 0.0));
  ASSIGN_OR_RETURN(const auto noises, ForEachUser("noise_variances", spec.noise_variances,
                                                  spec.users, band.noise_variance()));
  for (int u = 0; u < spec.users; ++u) {
    users[u].amplitude =
        spec.noise_variances.empty() ? 1 : std::sqrt(band.noise_variance() / noises[u]);
    users[u].leakage = errors[u] == 0 ? 0 : errors[u] / noises[u] * band.power();
    RETURN_IF_ERROR(
        CheckSnr("channel, power and noise_variances",
                 std::pow(std::max(band.largest_amplitude(), 1.0) * users[u].amplitude, 2.0L)));
    RETURN_IF_ERROR(CheckSnr("error_variances, power and noise", users[u].leakage));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<MuMimoBand> MuMimoBand::Create(MuMimoSpec spec) {
  RETURN_IF_ERROR(CheckDownlinkShape(spec));
  const std::vector<bool> is_unused = UnusedMask(spec.band);
  ASSIGN_OR_RETURN(std::vector<User> users, LayOutUsers(spec, is_unused));
  RETURN_IF_ERROR(SetBandNoise(spec, users));
  Alphabet modulations;
  if (!spec.modulations.empty()) {
    ASSIGN_OR_RETURN(modulations, OneForEach("modulations", spec.modulations, spec.users, "users"));
    RETURN_IF_ERROR(CheckFewConstellations(modulations));
  }

  // A view leaves the channel here, for a better message.
  MatrixStack channel = std::move(spec.band.channel);
  spec.band.channel =
      MatrixStack::View(channel.count(), channel.rows(), channel.cols(), channel.entries().data());
  spec.band.modulations.clear();
  spec.band.streams = users.back().first_stream + users.back().streams;
  absl::StatusOr<Band> band = Band::Create(spec.band);
  if (!band.ok()) RETURN_IF_ERROR(CheckUsersFinite(spec, is_unused));
  RETURN_IF_ERROR(band.status());
  RETURN_IF_ERROR(ScaleUsers(spec, *band, users));
  return MuMimoBand(*std::move(band), std::move(users), std::move(modulations));
}

int MuMimoBand::OwnerOf(int stream) const {
  const auto after = std::ranges::upper_bound(users_, stream, {}, &User::first_stream);
  return static_cast<int>(after - users_.begin()) - 1;
}

MuMimoBand MuMimoBand::WithWeights(std::span<const double> weights) const {
  MuMimoBand other = *this;
  for (int u = 0; u < user_count(); ++u) other.users_[u].weight = weights[u];
  return other;
}

MuMimoBand MuMimoBand::WithModulations(Alphabet modulations) const {
  return {band_, users_, std::move(modulations)};
}

}  // namespace precoder
