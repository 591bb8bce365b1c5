#include "core/model/band.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>
#include <utility>

#include "core/model/decibels.h"
#include "core/model/limits.h"
#include "core/runtime/checks.h"
#include "core/runtime/pages.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// Keeps sums of a thousand products of normalised entries finite.
constexpr double kMaxAmplitude = 1e280;

absl::Status CheckShape(const BandSpec& spec) {
  const MatrixStack& channel = spec.channel;
  if (channel.entries().empty()) return BadInput("channel is empty; every axis needs an entry");
  if (spec.group_size < 1) {
    return BadInput("group_size is %d; it must be at least 1", spec.group_size);
  }
  if (spec.single_matrix && spec.group_size > 1) {
    return BadInput(
        "group_size is %d, but channel is one matrix; a band is shaped (subcarriers, rx, tx)",
        spec.group_size);
  }
  if (channel.count() > kMaxSubcarriers) {
    return TooLarge("channel has %d subcarriers; the limit is %d. Send the band in parts",
                    channel.count(), kMaxSubcarriers);
  }
  const int64_t streams = spec.streams.value_or(channel.cols());
  if (streams < 1) return BadInput("streams is %d; it must be at least 1", streams);
  const int64_t side = std::max<int64_t>({channel.rows(), channel.cols(), streams});
  if (side > kMaxAntennas || spec.group_size * side > kMaxAntennas) {
    return TooLarge(
        "channel is %d by %d (rx by tx), with %d streams, in groups of %d; the limit for a group "
        "is %d antennas or streams. Use smaller groups, and check that the axes are (subcarriers, "
        "rx, tx)",
        channel.rows(), channel.cols(), streams, spec.group_size, kMaxAntennas);
  }
  return absl::OkStatus();
}

// A group's precoder mixes its subcarriers, which no standard radio does.
absl::Status CheckLoadable(const BandSpec& spec) {
  const char* field = spec.subband_size > 1         ? "subband_size"
                      : !spec.antenna_power.empty() ? "antenna_power"
                      : spec.cyclic_shifts          ? "cyclic_shifts"
                                                    : nullptr;
  if (field != nullptr && spec.group_size > 1) {
    return BadInput(
        "%s cannot go with group_size, whose precoders mix the subcarriers of a group; give one of "
        "the two",
        field);
  }
  if (spec.subband_size > 1 && spec.grouping == Grouping::kStrength)
    return BadInput("grouping is strength, but subband_size always takes neighbours");
  if (spec.single_matrix && (spec.subband_size > 1 || spec.cyclic_shifts)) {
    return BadInput("%s is set, but channel is one matrix; a band is shaped (subcarriers, rx, tx)",
                    spec.cyclic_shifts ? "cyclic_shifts" : "subband_size");
  }
  if (spec.cyclic_shifts && spec.subcarrier_numbers.size() != spec.channel.count()) {
    return BadInput("subcarrier_numbers has %d entries; it needs one for each of %d subcarriers",
                    spec.subcarrier_numbers.size(), spec.channel.count());
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<int>> UsedSubcarriers(const BandSpec& spec) {
  const int count = spec.channel.count();
  std::vector<bool> unused(count);
  for (size_t i = 0; i < spec.unused.size(); ++i) {
    const int64_t subcarrier = spec.unused[i];
    if (subcarrier < 0 || subcarrier >= count) {
      return BadInput("unused[%d] is %d; the channel's subcarriers are 0 to %d", i, subcarrier,
                      count - 1);
    }
    unused[subcarrier] = true;
  }
  std::vector<int> used;
  used.reserve(count);
  for (int k = 0; k < count; ++k) {
    if (!unused[k]) used.push_back(k);
  }
  if (used.empty()) {
    return BadInput("unused lists every subcarrier; at least one must be used");
  }
  return used;
}

// Each used subcarrier's squared norm. Its entries are finite exactly if that is, so one pass over
// the channel checks them too.
absl::StatusOr<std::vector<long double>> CheckedEnergies(const BandSpec& spec,
                                                         const std::vector<int>& used) {
  const MatrixStack& channel = spec.channel;
  const int each = channel.rows() * channel.cols();
  std::vector<long double> energies(channel.count());
  for (const int k : used) {
    energies[k] = QuickEnergy(Eigen::VectorXcd::Map(channel[k].data(), each));
    if (std::isfinite(energies[k])) continue;
    const auto bad = channel.FindNonFinite(k, k + 1);
    if (!bad) continue;
    if (spec.single_matrix) return channel.CheckFinite("channel");
    return BadInput(
        "channel[%d][%d][%d] is %s; entries must be finite. To skip subcarrier %d, list it in "
        "unused",
        k, bad->row, bad->col, bad->name, k);
  }
  return energies;
}

// In one pass: in place, or from a view into the only copy that is made of it.
MatrixStack Scaled(MatrixStack channel, long double factor) {
  const std::span<const Complex> given = channel.entries();
  MatrixStack scaled = channel.is_view() ? MatrixStack::Uninitialized(
                                               channel.count(), channel.rows(), channel.cols())
                                         : std::move(channel);
  if (scaled.entries().data() != given.data())
    Prefault(scaled.entries().data(), given.size_bytes());
  const auto* parts = reinterpret_cast<const double*>(given.data());
  auto* products = reinterpret_cast<double*>(scaled.entries().data());
  const Eigen::Index count = 2 * std::ssize(given);
  // Long doubles have no SIMD, so they are only for a factor that a double cannot hold.
  if (const auto rounded = static_cast<double>(factor); std::isnormal(rounded)) {
    RealVector::Map(products, count) = rounded * RealVector::Map(parts, count);
  } else {
    std::transform(parts, parts + count, products,
                   [factor](double part) { return static_cast<double>(factor * part); });
  }
  return scaled;
}

}  // namespace

absl::Status CheckPowerCaps(const std::vector<double>& caps, size_t count, const char* things) {
  if (caps.empty()) return absl::OkStatus();
  RETURN_IF_ERROR(CheckOneForEach("power_caps", caps.size(), count, things));
  for (size_t k = 0; k < caps.size(); ++k) {
    if (!(caps[k] >= 0)) return BadInput("power_caps[%d] is %g; it must be at least 0", k, caps[k]);
  }
  return absl::OkStatus();
}

absl::StatusOr<Band> Band::Create(BandSpec spec) {
  RETURN_IF_ERROR(CheckShape(spec));
  RETURN_IF_ERROR(CheckLoadable(spec));
  RETURN_IF_ERROR(CheckPowerCaps(spec.power_caps, spec.channel.count(), "subcarriers"));
  ASSIGN_OR_RETURN(std::vector<int> used, UsedSubcarriers(spec));
  ASSIGN_OR_RETURN(const std::vector<long double> energies, CheckedEnergies(spec, used));
  if (spec.grouping == Grouping::kStrength)
    std::ranges::stable_sort(used, std::greater(), [&](int k) { return energies[k]; });
  const int group_size = static_cast<int>(spec.group_size);
  Band band(Groups(used, group_size, spec.grouping));
  band.group_size_ = group_size;
  if (spec.subband_size > 1) {
    band.subbands_.emplace(used, std::min<int64_t>(spec.subband_size, std::ssize(used)),
                           Grouping::kAdjacent);
  }
  band.single_matrix_ = spec.single_matrix;
  band.caps_ = std::move(spec.power_caps);
  band.streams_ = static_cast<int>(spec.streams.value_or(spec.channel.cols()));
  ASSIGN_OR_RETURN(band.alphabet_, AlphabetOfStreams(spec.modulations, band.streams_, group_size));
  band.power_ = spec.power.value_or(spec.channel.cols());
  RETURN_IF_ERROR(CheckPositive("power", band.power_));
  if (spec.cyclic_shifts) {
    ASSIGN_OR_RETURN(band.shifts_,
                     CyclicShifts::Create(*spec.cyclic_shifts, std::move(spec.subcarrier_numbers),
                                          std::max(band.streams_, spec.channel.cols())));
  }
  RETURN_IF_ERROR(band.Normalize(spec, energies));
  RETURN_IF_ERROR(band.LimitAntennas(spec.antenna_power));
  return band;
}

absl::Status Band::LimitAntennas(const std::vector<double>& antenna_power) {
  // Single precision must hold the weakest limit beside the total.
  constexpr double kLeastShare = 1e-12;
  if (antenna_power.empty()) return absl::OkStatus();
  RETURN_IF_ERROR(
      CheckOneForEach("antenna_power", antenna_power.size(), tx(), "transmit antennas"));
  std::vector<double> shares(tx());
  for (int antenna = 0; antenna < tx(); ++antenna) {
    const size_t index = antenna % antenna_power.size();
    const double limit = antenna_power[index];
    if (!(limit == 0 || limit >= kLeastShare * power_)) {
      return BadInput("antenna_power[%d] is %g; it must be 0, or at least %g times the power of %g",
                      index, limit, kLeastShare, power_);
    }
    shares[antenna] = std::min(limit / power_, 1.0);
  }
  if (std::ranges::max(shares) == 0)
    return BadInput("antenna_power is 0 for every antenna; at least one must send");
  antenna_limits_ = AntennaLimits(std::move(shares));
  return absl::OkStatus();
}

absl::Status Band::Normalize(BandSpec& spec, const std::vector<long double>& energies) {
  long double energy = 0;
  for (const int k : groups_.subcarriers()) energy += energies[k];
  const long double entries =
      static_cast<double>(groups_.subcarriers().size()) * spec.channel.rows() * spec.channel.cols();
  ASSIGN_OR_RETURN(long double variance, VarianceOf(spec.noise, power_ * (energy / entries)));
  noise_variance_ = static_cast<double>(variance);
  // So that the variance that is reported gives the same bits, to the band and to any part of it.
  if (std::isnormal(noise_variance_)) variance = noise_variance_;

  const long double scale = std::sqrt(power_ / variance);
  largest_amplitude_ = static_cast<double>(scale * std::sqrt(energy));
  if (largest_amplitude_ > kMaxAmplitude) {
    return BadInput("channel, power and noise.variance give an SNR above %g dB; check their units",
                    AmplitudeToDb(kMaxAmplitude));
  }
  MatrixStack channel = Scaled(std::move(spec.channel), scale);
  // So that bands which differ only there are equal.
  for (const int64_t k : spec.unused) channel[static_cast<int>(k)].setZero();
  for (int k = 0; shifts_ && k < channel.count(); ++k)
    channel[k] *= shifts_->Phases(k, channel.cols()).conjugate().asDiagonal();
  channel_ = std::make_shared<const MatrixStack>(std::move(channel));
  return absl::OkStatus();
}

Link Band::link(int group) const {
  const std::span<const int> members = groups_[group];
  const int size = static_cast<int>(members.size());
  Link link{.subcarriers = MatrixStack::Uninitialized(size, rx(), tx()),
            .streams = size * streams_,
            .power = static_cast<double>(size)};
  for (int k = 0; k < size; ++k) {
    link.subcarriers[k] = subcarriers()[members[k]];
    // No subcarrier can use more than the whole band's power, and infinite caps would add badly.
    if (!caps_.empty()) {
      link.caps.push_back(std::min<double>(caps_[members[k] % caps_.size()] / power_,
                                           groups_.subcarriers().size()));
    }
  }
  if (!alphabet_.empty()) {
    link.alphabet.assign(alphabet_.begin(), alphabet_.begin() + size * streams_);
  }
  return link;
}

Band Band::WithStreams(int streams, const Constellation& constellation) const {
  Band other = *this;
  other.streams_ = streams;
  other.alphabet_.assign(streams, constellation);
  return other;
}

Band Band::Thinned(int subbands, int members) const {
  std::vector<int> kept;
  for (int64_t k = 0; k < subbands; ++k) {
    const auto subband = static_cast<int>((2 * k + 1) * precoder_groups().count() / (2 * subbands));
    for (int index = 0; index < members; ++index)
      kept.push_back(EvenSample(precoder_groups()[subband], index, members));
  }
  Band thin = *this;
  thin.groups_ = Groups(kept, 1, Grouping::kAdjacent);
  if (subbands_) thin.subbands_.emplace(kept, members, Grouping::kAdjacent);
  return thin;
}

absl::Status Band::CheckStreamsFit() const {
  if (streams_ <= tx()) return absl::OkStatus();
  return BadInput("streams is %d; it must be at most the %d transmit antennas", streams_, tx());
}

absl::Status Band::CheckResultFits(const char* what, int count, int rows) const {
  const int64_t entries = int64_t{count} * group_size_ * rows * group_size_ * streams_;
  return CheckEntries(what, entries,
                      "Use smaller groups or fewer streams, or send the band in parts");
}

absl::Status Band::CheckPrecoders(const char* field, const MatrixStack& precoders) const {
  if (precoders.rows() != group_size_ * tx() || precoders.cols() != group_size_ * streams_) {
    return BadInput(
        "%s are %d by %d; with %d transmit antennas, %d streams and groups of %d they must be %d "
        "by %d",
        field, precoders.rows(), precoders.cols(), tx(), streams_, group_size_, group_size_ * tx(),
        group_size_ * streams_);
  }
  const int count = precoder_groups().count();
  if (precoders.count() != 1 && precoders.count() != count) {
    const bool may_be_subbands = !has_subbands() && group_size_ == 1 && precoders.count() < count;
    return BadInput("%s has %d matrices; give 1 for all %s, or %d, one for each%s", field,
                    precoders.count(), has_subbands() ? "subbands" : "groups", count,
                    may_be_subbands ? ". If they are for subbands, give subband_size too" : "");
  }
  RETURN_IF_ERROR(precoders.CheckFinite(field));
  const double largest = std::max(largest_amplitude_, 1.0);
  for (int group = 0; group < count; ++group) {
    const int index = group % precoders.count();
    if (largest * (LargestPart(precoders[index]) / precoder_scale()) > kMaxAmplitude) {
      return BadInput("%s[%d] is so large that the SNR passes %g dB; check its units", field, index,
                      AmplitudeToDb(kMaxAmplitude));
    }
    const int missing = group_size_ - static_cast<int>(groups_[group].size());
    if (missing > 0 && (LargestPart(precoders[index].bottomRows(missing * tx())) > 0 ||
                        LargestPart(precoders[index].rightCols(missing * streams_)) > 0)) {
      return BadInput(
          "%s[%d] is not zero outside its top left corner, but group %d has only %d of %d "
          "subcarriers; check the grouping and the unused subcarriers",
          field, index, group, group_size_ - missing, group_size_);
    }
  }
  return absl::OkStatus();
}

absl::Status Band::CheckWithinPower(const MatrixStack& precoders) const {
  RealVector spent = RealVector::Zero(group_size_ * tx());
  for (int group = 0; group < groups_.count(); ++group) {
    const Matrix precoder = GroupPrecoder(precoders, group);
    spent.head(precoder.rows()) += precoder.rowwise().squaredNorm();
  }
  spent /= static_cast<double>(groups_.subcarriers().size());
  for (int antenna = 0; const double limit : antenna_limits_.each()) {
    // The margin is for precoders that were rounded, or stored in single precision.
    if (spent[antenna++] <= 1.001 * limit) continue;
    return BadInput("precoders put %.4g on antenna %d on average, but its antenna_power is %.4g",
                    spent[antenna - 1] * power_, antenna - 1, limit * power_);
  }
  return CheckSpent(spent.sum(), power_);
}

Matrix Band::GroupPrecoder(const MatrixStack& precoders, int group) const {
  const int size = static_cast<int>(groups_[group].size());
  const auto whole = precoders[PrecoderOf(group) % precoders.count()];
  return AfterShifts(whole.topLeftCorner(size * tx(), size * streams_) * (1 / precoder_scale()),
                     groups_[group][0]);
}

Matrix Band::GroupPrecoderOrNone(const std::optional<MatrixStack>& precoders, int group) const {
  if (precoders) return GroupPrecoder(*precoders, group);
  Matrix none = AfterShifts(link(group).NoPrecoder(), groups_[group][0]);
  return antenna_limits_.only_total() ? none : antenna_limits_.ScaleByHottest(std::move(none));
}

Matrix Band::AfterShifts(Matrix loaded, int subcarrier) const {
  if (shifts_) loaded *= shifts_->Phases(subcarrier, streams_).asDiagonal();
  return loaded;
}

Matrix Band::BeforeShifts(Matrix sent, int subcarrier) const {
  if (shifts_) sent *= shifts_->Phases(subcarrier, streams_).conjugate().asDiagonal();
  return sent;
}

}  // namespace precoder
