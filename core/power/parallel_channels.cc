#include "core/power/parallel_channels.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/information/curves/scalar_curve.h"
#include "core/model/limits.h"
#include "core/power/mercury.h"
#include "core/power/subcarrier_modes.h"
#include "core/runtime/checks.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// A rough cost in terms: a table look-up at each step of the search for the water level.
constexpr double kChannelWork = 1000;
// Leaves some room below a double's overflow.
constexpr double kLargest = 1e300;

absl::Status CheckModulations(const Alphabet& modulations, const PowerOptions& options,
                              size_t channels, size_t streams) {
  const size_t given = modulations.size();
  const std::vector<int64_t>& indices = options.modulation_indices;
  if (given == 0 && !(options.method == PowerMethod::kWaterFilling && indices.empty())) {
    return BadInput("modulations is empty; %s", indices.empty()
                                                    ? "mercury needs a modulation"
                                                    : "modulation_indices has none to choose from");
  }
  RETURN_IF_ERROR(CheckFewConstellations(modulations));
  if (indices.empty() && given > 1 && given != channels && given != streams) {
    return BadInput(
        "modulations has %d entries; give 1 for all, one for each of the %d %s, or choose among "
        "them with modulation_indices",
        given, streams, streams == channels ? "channels" : "streams");
  }
  if (!indices.empty() && indices.size() != channels) {
    return BadInput("modulation_indices has %d entries; give one for each of the %d channels",
                    indices.size(), channels);
  }
  for (size_t i = 0; i < indices.size(); ++i) {
    if (indices[i] >= 0 && indices[i] < given) continue;
    return CheckCount(Entry("modulation_indices", i), indices[i], 0, static_cast<int>(given) - 1);
  }
  return absl::OkStatus();
}

// Owns the tables that its channels point to.
struct Subchannels {
  std::vector<std::shared_ptr<const MmseTables>> tables;
  std::vector<Subchannel> list;
};

absl::StatusOr<Subchannels> ListSubchannels(std::span<const double> gains,
                                            const Alphabet& modulations,
                                            const PowerOptions& options,
                                            const Cancellation& cancellation) {
  std::vector<std::shared_ptr<const MmseTables>> tables;
  for (const Constellation& each : modulations) {
    RETURN_IF_ERROR(ScalarCurve::Prepare(each, /*bitwise=*/false, cancellation));
    tables.push_back(MmseTables::For(each));
  }
  std::vector<Subchannel> list(gains.size());
  for (size_t i = 0; i < list.size(); ++i) {
    list[i].gain = gains[i];
    if (tables.empty()) continue;
    const std::vector<int64_t>& indices = options.modulation_indices;
    list[i].sent = tables[indices.empty() ? i % tables.size() : indices[i]].get();
    if (options.method != PowerMethod::kWaterFilling) list[i].assumed = list[i].sent;
  }
  return Subchannels{std::move(tables), std::move(list)};
}

// Spends `budget`, or else reaches `target` bits in each of `uses` channel uses.
absl::StatusOr<FilledChannels> Fill(std::span<const Subchannel> channels, double budget,
                                    std::optional<double> target, double uses,
                                    const Cancellation& cancellation) {
  if (!target) return MercuryWaterFill(channels, budget, cancellation);
  const double most = MostBits(channels) / uses;
  if (*target > 0 && *target >= most) {
    const bool capped = std::any_of(channels.begin(), channels.end(),
                                    [](const Subchannel& each) { return each.cap < INFINITY; });
    return BadInput(
        "target_rate is %g, which is out of reach; it must be below the %g bits "
        "that these channels carry at %s",
        *target, most, capped ? "their caps" : "unlimited power");
  }
  ASSIGN_OR_RETURN(FilledChannels filled,
                   MercuryWaterFillToRate(channels, *target * uses, cancellation));
  for (size_t i = 0; i < channels.size(); ++i) {
    const double power = filled.powers[i];
    // The powers' sum must stay finite, and an SNR of 1000 dB is surely a mistake.
    if (power < kLargest / kMaxArrayEntries && power * channels[i].gain < 1e100) continue;
    return BadInput("target_rate is %g, which would take an absurd power; check the units",
                    *target);
  }
  return filled;
}

PowerAllocation WithRates(std::span<const Subchannel> channels, FilledChannels filled) {
  PowerAllocation allocation{.powers = std::move(filled.powers), .evaluations = filled.evaluations};
  allocation.bits.reserve(channels.size());
  for (size_t i = 0; i < channels.size(); ++i) {
    allocation.bits.push_back(channels[i].BitsAt(allocation.powers[i]));
    // Channels share their tables, so the errors are correlated and add linearly.
    if (channels[i].sent != nullptr && allocation.powers[i] > 0) {
      allocation.standard_error += channels[i].sent->standard_error;
    }
  }
  return allocation;
}

// Turns each subcarrier's cap into caps on its modes. Where it binds, those modes share a water
// level of their own, so their powers are those of filling that subcarrier alone to its cap.
absl::Status CapModes(const Band& band, std::span<Subchannel> channels,
                      const Cancellation& cancellation) {
  const std::vector<double>& caps = band.power_caps();
  return TryParallelFor(band.subcarriers().count(), cancellation, [&](int k) -> absl::Status {
    const double cap = caps[k % caps.size()] / band.power();
    if (cap > kLargest) return absl::OkStatus();
    const std::span<Subchannel> modes = channels.subspan(k * band.streams(), band.streams());
    ASSIGN_OR_RETURN(const FilledChannels full, MercuryWaterFill(modes, cap, cancellation));
    for (size_t mode = 0; mode < modes.size(); ++mode) modes[mode].cap = full.powers[mode];
    return absl::OkStatus();
  });
}

}  // namespace

absl::StatusOr<double> AllocationWork(const ParallelChannels& channels, const Alphabet& modulations,
                                      const PowerOptions& options) {
  const size_t count = channels.gains.size();
  if (count == 0) return BadInput("gains is empty; give one for each channel");
  if (count > kMaxArrayEntries) {
    return TooLarge("gains has %d entries; the limit is %d", count, kMaxArrayEntries);
  }
  RETURN_IF_ERROR(CheckEachBetween("gains", channels.gains, 0, kLargest));
  if (channels.power && options.target_rate) {
    return BadInput("power and target_rate are both set; give a budget or a rate to reach");
  }
  const double power = channels.power.value_or(count);
  RETURN_IF_ERROR(CheckPositive("power", power));
  const long double strongest = *std::max_element(channels.gains.begin(), channels.gains.end());
  RETURN_IF_ERROR(CheckSnr("gains and power", strongest * power));
  RETURN_IF_ERROR(CheckPowerCaps(channels.power_caps, count, "channels"));
  RETURN_IF_ERROR(CheckModulations(modulations, options, count, count));
  return kChannelWork * static_cast<double>(count) +
         ScalarCurve::Work(modulations, /*bitwise=*/false);
}

absl::StatusOr<double> AllocationWork(const Band& band, const Alphabet& modulations,
                                      const PowerOptions& options) {
  ASSIGN_OR_RETURN(const double modes, SubcarrierModesWork(band));
  const size_t count = size_t{1} * band.subcarriers().count() * band.streams();
  RETURN_IF_ERROR(CheckModulations(modulations, options, count, band.streams()));
  // Caps add a search for each subcarrier's own water level.
  return modes + kChannelWork * static_cast<double>(count) * (band.power_caps().empty() ? 1 : 5) +
         ScalarCurve::Work(modulations, /*bitwise=*/false);
}

absl::StatusOr<PowerAllocation> Allocate(const ParallelChannels& channels,
                                         const Alphabet& modulations, const PowerOptions& options,
                                         const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(Subchannels all,
                   ListSubchannels(channels.gains, modulations, options, cancellation));
  const std::vector<double>& caps = channels.power_caps;
  for (size_t i = 0; !caps.empty() && i < all.list.size(); ++i) {
    all.list[i].cap = caps[i % caps.size()];
  }
  ASSIGN_OR_RETURN(FilledChannels filled, Fill(all.list, channels.power.value_or(all.list.size()),
                                               options.target_rate, 1, cancellation));
  return WithRates(all.list, std::move(filled));
}

absl::StatusOr<PowerAllocation> Allocate(const Band& band, const Alphabet& modulations,
                                         const PowerOptions& options,
                                         const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(SubcarrierModes modes, FindSubcarrierModes(band, cancellation));
  ASSIGN_OR_RETURN(Subchannels all,
                   ListSubchannels(modes.gains, modulations, options, cancellation));
  if (!band.power_caps().empty()) RETURN_IF_ERROR(CapModes(band, all.list, cancellation));
  const auto used = static_cast<double>(band.groups().subcarriers().size());
  ASSIGN_OR_RETURN(FilledChannels filled,
                   Fill(all.list, used, options.target_rate, used, cancellation));
  PowerAllocation allocation = WithRates(all.list, std::move(filled));
  for (double& power : allocation.powers) power *= band.power();
  allocation.precoders = std::move(modes).AtPowers(allocation.powers);
  return allocation;
}

}  // namespace precoder
