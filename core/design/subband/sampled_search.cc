#include "core/design/subband/sampled_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/design/automatic.h"
#include "core/design/band_design.h"
#include "core/design/published/diversity.h"
#include "core/design/subband/lane_matrices.h"
#include "core/design/subband/linear_power.h"
#include "core/design/subband/linear_search.h"
#include "core/design/subband/sampled_ascent.h"
#include "core/design/subband/subband_rate.h"
#include "core/linalg/modes.h"
#include "core/power/water_filling.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// The leaders that the best effort ascends from.
constexpr int kClimbers = 3;

DesignOptions MeanChannelOptions(const DesignOptions& options) {
  return {.receiver = options.receiver, .seed = options.seed};
}

// The mean channel's rank can be above rx, but no subcarrier's is, so only that many modes are
// kept.
Matrix TypicalChannel(const Band& band, std::span<const int> members) {
  if (members.size() == 1) return band.subcarriers()[members[0]];
  const Modes modes = FindModes(MeanChannel(band, members), std::min(band.rx(), band.tx()));
  return modes.gains.asDiagonal() * modes.vectors.adjoint();
}

Link WithFirstStreams(Link link, int streams) {
  link.streams = streams;
  link.alphabet.erase(link.alphabet.begin() + streams, link.alphabet.end());
  return link;
}

// The precoders that race for one subband.
class Field {
 public:
  Field(const SubbandTask& task, std::span<const int> members, const Design& linear)
      : task_(task),
        members_(members),
        least_bits_(linear.rate->bits / members.size()),
        precoders_{linear.precoder} {}

  const std::vector<Matrix>& precoders() const { return precoders_; }

  // Each row is scaled to the antennas' limits. That is nearly always better than what radios do,
  // which is tried too where `also_by_hottest` is set.
  void Add(const Matrix& free, bool also_by_hottest = false) {
    const AntennaLimits& limits = task_.band.antenna_limits();
    const Matrix all = WithAllStreams(task_.band, free);
    AddScaled(limits.ScaleRows(all));
    if (also_by_hottest) AddScaled(limits.ScaleByHottest(all));
  }

  absl::StatusOr<std::vector<int>> Race() const {
    return RaceBySampling(task_, members_, static_cast<int>(precoders_.size()),
                          [&](int candidate, int) { return precoders_[candidate]; });
  }

 private:
  void AddScaled(Matrix precoder) {
    double most_bits = 0;
    for (int stream = 0; stream < precoder.cols(); ++stream) {
      const bool is_on = !precoder.col(stream).isZero(0);
      if (task_.rank && is_on != (stream < *task_.rank)) return;
      if (is_on) most_bits += std::log2(task_.band.alphabet()[stream].size());
    }
    const auto is_same = [&](const Matrix& other) { return other.isApprox(precoder, 1e-6); };
    if (most_bits >= 0.98 * least_bits_ && std::ranges::none_of(precoders_, is_same))
      precoders_.push_back(std::move(precoder));
  }

  const SubbandTask& task_;
  std::span<const int> members_;
  // About what the first precoder reaches.
  double least_bits_;
  std::vector<Matrix> precoders_;
};

int UsualStreams(const Band& band) {
  return std::max(LinearStreams(band), std::min(band.streams(), 4));
}

// More streams than usual are slow to sample, and gain only where the usual ones may be nearly
// full. That is judged by the capacity of equal modes with the subband's mean energy, which is a
// bound.
int StreamsToMix(const Band& band, std::span<const int> members) {
  const int usual = UsualStreams(band);
  const int most = std::min(band.streams(), kMostLaneStreams);
  if (usual == most) return usual;
  double energy = 0;
  for (const int k : members) energy += band.subcarriers()[k].squaredNorm() / members.size();
  double capacity = 0;
  for (int modes = 1; modes <= std::min(band.rx(), band.tx()); ++modes)
    capacity = std::max(capacity, modes * std::log2(1 + energy / (modes * modes)));
  const Alphabet& alphabet = band.alphabet();
  return capacity > 0.9 * TotalBits({alphabet.begin(), alphabet.begin() + usual}) ? most : usual;
}

absl::Status SearchSubband(const SubbandTask& task, int subband, const DesignContext& context,
                           Design& design) {
  const Band& band = task.band;
  const std::span<const int> members = task.subbands()[subband];
  const Link typical = LinkWith(band, TypicalChannel(band, members));
  const int streams = task.rank ? *task.rank : StreamsToMix(band, members);
  const Link link = WithFirstStreams(typical, streams);
  Field field(task, members, design);

  ASSIGN_OR_RETURN(
      const Design automatic,
      DesignAutomatically(link, MeanChannelOptions(task.options), {task.cancellation}));
  field.Add(
      band.BeforeShifts(WithAllStreams(band, automatic.precoder), members[members.size() / 2]),
      true);
  const Modes modes = FindModes(MeanChannel(band, members), streams);
  for (int rank = streams; rank >= 1; --rank)
    field.Add(modes.vectors.leftCols(rank), rank == streams);
  const Matrix poured = modes.vectors * WaterFill(modes.gains, 1).cwiseSqrt().asDiagonal();
  field.Add(poured);
  field.Add(poured * DiversityMatrix(streams, 0.5));
  field.Add(link.NoPrecoder(), true);
  if (const Matrix given = task.StartOf(subband); given.size() > 0) field.Add(given);
  ASSIGN_OR_RETURN(std::vector<int> order, field.Race());
  design.precoder = field.precoders()[order[0]];
  design.fell_back = automatic.fell_back;
  if (!task.is_best()) return absl::OkStatus();

  Field climbed(task, members, design);
  order.resize(std::min<size_t>(order.size(), kClimbers));
  for (const int leader : order) {
    ASSIGN_OR_RETURN(const Design found,
                     AscendBySampling(task, members, field.precoders()[leader], context));
    climbed.Add(found.precoder);
    design.iterations += found.iterations;
    design.converged &= found.converged;
  }
  ASSIGN_OR_RETURN(order, climbed.Race());
  design.precoder = climbed.precoders()[order[0]];
  return absl::OkStatus();
}

// Auto's design for the subbands' typical channels, sharing the power but with no antenna limits.
absl::StatusOr<MatrixStack> ShareOverTypicalChannels(const SubbandTask& task) {
  const Band& band = task.band;
  const Link link = WithFirstStreams(band.link(0), task.rank.value_or(UsualStreams(band)));
  BandSpec spec{.channel = MatrixStack(task.subbands().count(), band.rx(), band.tx()),
                .modulations = link.alphabet,
                .power = 1,
                .streams = link.streams};
  RETURN_IF_ERROR(TryParallelFor(spec.channel.count(), task.cancellation, [&](int k) {
    spec.channel.SetCorner(k, TypicalChannel(band, task.subbands()[k]), 1);
    return absl::OkStatus();
  }));
  ASSIGN_OR_RETURN(Band typical, Band::Create(std::move(spec)));
  DesignOptions options = MeanChannelOptions(task.options);
  options.power_scope = PowerScope::kBand;
  ASSIGN_OR_RETURN(const DesignJob job,
                   DesignJob::Create(std::move(typical), std::nullopt, options, INFINITY));
  ASSIGN_OR_RETURN(BandDesign shared, job.Run(task.cancellation));
  return std::move(shared.precoders);
}

// Scales each antenna alike on every subband, so that the means over the band meet the limits.
void FitOverBand(const SubbandTask& task, std::vector<Matrix>& precoders) {
  const Groups& subbands = task.subbands();
  RealVector powers = RealVector::Zero(task.band.tx());
  for (int k = 0; k < subbands.count(); ++k)
    powers += precoders[k].rowwise().squaredNorm() *
              (1.0 * subbands[k].size() / subbands.subcarriers().size());
  const RealVector before = powers.cwiseSqrt();
  const RealVector after = task.band.antenna_limits().ScaleRows(before.cast<Complex>()).real();
  const RealVector scales = (before.array() > 0).select(after.cwiseQuotient(before), 0);
  for (Matrix& precoder : precoders) precoder = scales.asDiagonal() * precoder;
}

// Whole bands race: the subbands' own designs, at equal powers and at the typical channels' shares;
// those channels' designs; and the linear receiver's.
absl::Status ShareBySampling(const SubbandTask& task, std::vector<Design> linear,
                             std::vector<Design>& designs) {
  const Band& band = task.band;
  RETURN_IF_ERROR(ShareLinearPower(task, linear));
  ASSIGN_OR_RETURN(const MatrixStack shared, ShareOverTypicalChannels(task));
  std::vector<std::vector<Matrix>> bands(task.rank ? 3 : 4);
  for (int k = 0; k < shared.count(); ++k) {
    const std::span<const int> members = task.subbands()[k];
    bands[0].push_back(designs[k].precoder);
    bands[1].push_back(std::move(linear[k].precoder));
    bands[2].emplace_back(designs[k].precoder * std::max(shared[k].norm(), task.rank ? 0.1 : 0));
    if (!task.rank)
      bands[3].push_back(
          band.BeforeShifts(WithAllStreams(band, shared[k]), members[members.size() / 2]));
  }
  for (std::vector<Matrix>& precoders : std::span(bands).subspan(2)) FitOverBand(task, precoders);
  ASSIGN_OR_RETURN(const std::vector<int> order,
                   RaceBySampling(task, task.subbands().subcarriers(),
                                  static_cast<int>(bands.size()), [&](int candidate, int place) {
                                    return bands[candidate][band.PrecoderOf(place)];
                                  }));
  for (int k = 0; k < shared.count(); ++k) designs[k].precoder = std::move(bands[order[0]][k]);
  return absl::OkStatus();
}

absl::StatusOr<double> WorkOfASubband(const Band& band, const DesignOptions& options, int streams) {
  const Link link = WithFirstStreams(band.link(0), streams);
  const Groups& subbands = band.precoder_groups();
  const int members = static_cast<int>(subbands[0].size());
  ASSIGN_OR_RETURN(const double automatic, AutomaticWork(link, MeanChannelOptions(options)));
  ASSIGN_OR_RETURN(const double draw, DrawWork(band, options.receiver, streams));
  ASSIGN_OR_RETURN(const double measure, MeasureSubbandsWork(band, options, streams));
  const double fast = automatic + 4 * members * link.AlgebraWork() +
                      draw * RaceDraws(4 + streams, members) + measure / subbands.count();
  if (options.effort != Effort::kBest) return fast;
  ASSIGN_OR_RETURN(const double ascent, SampledAscentWork(link.alphabet, options));
  return options.time_budget_seconds
             ? fast
             : fast + kClimbers * ascent + 8 * draw * RaceDraws(kClimbers, 16);
}

int CountWideSubbands(const Band& band) {
  int count = 0;
  for (int k = 0; k < band.precoder_groups().count(); ++k)
    count += StreamsToMix(band, band.precoder_groups()[k]) > UsualStreams(band);
  return count;
}

}  // namespace

int SampledStreams(const Band& band) {
  return CountWideSubbands(band) > 0 ? std::min(band.streams(), kMostLaneStreams)
                                     : UsualStreams(band);
}

absl::StatusOr<double> SampledSearchWork(const Band& band, const DesignOptions& options) {
  const int count = band.precoder_groups().count();
  ASSIGN_OR_RETURN(const double usual, WorkOfASubband(band, options, UsualStreams(band)));
  const int wide = CountWideSubbands(band);
  if (wide == 0) return count * usual;
  ASSIGN_OR_RETURN(const double most, WorkOfASubband(band, options, SampledStreams(band)));
  return options.same_rank ? count * most : wide * most + (count - wide) * usual;
}

absl::StatusOr<std::vector<Design>> SearchBySampling(const SubbandTask& task,
                                                     std::vector<Design> linear) {
  const int count = task.subbands().count();
  const bool shares_power = task.options.power_scope == PowerScope::kBand && count > 1;
  std::optional<double> seconds;
  if (task.stop_time)
    seconds = std::chrono::duration<double>(*task.stop_time - TimeShare::Clock::now()).count();
  const TimeShare time(seconds, count);
  std::vector<Design> designs = linear;
  const auto measure = [&](int k) -> absl::Status {
    RETURN_IF_ERROR(MeasureSubband(task, k, task.options.receiver, designs[k]));
    task.Report(1);
    return absl::OkStatus();
  };
  const auto search = [&](int k) -> absl::Status {
    RETURN_IF_ERROR(SearchSubband(task, k, {task.cancellation, {}, time.NextStop()}, designs[k]));
    return shares_power ? absl::OkStatus() : measure(k);
  };
  RETURN_IF_ERROR(TryParallelFor(count, task.cancellation, search));
  if (!shares_power) return designs;
  RETURN_IF_ERROR(ShareBySampling(task, std::move(linear), designs));
  RETURN_IF_ERROR(TryParallelFor(count, task.cancellation, measure));
  return designs;
}

}  // namespace precoder
