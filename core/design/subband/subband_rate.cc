#include "core/design/subband/subband_rate.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/design/subband/lane_ascent.h"
#include "core/information/estimators/linear_receiver.h"
#include "core/information/estimators/mutual_information.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// So loose that an estimate takes its fewest samples.
constexpr double kDrawTolerance = 0.2;
constexpr int kFirstDraws = 6;
constexpr int kMostDraws = 1024;
// In bits. A candidate that cannot be better by this much is not worth more draws.
constexpr double kIndifference = 0.004;

// Each subcarrier has samples of its own, so that their errors average out.
InformationOptions MemberOptions(const DesignOptions& options, Receiver receiver, size_t members,
                                 int place) {
  return {.receiver = receiver,
          .tolerance = std::min(options.tolerance * std::sqrt(members),
                                std::max(options.tolerance, kDrawTolerance)),
          .seed = options.seed + place};
}

struct Draw {
  double bits;
  double variance;
};

// Whether `other` may still be worth more than `leader`, by their paired differences.
bool MayOvertake(const std::vector<Draw>& other, const std::vector<Draw>& leader, int population) {
  const auto count = static_cast<double>(other.size());
  double sum = 0;
  double squares = 0;
  double noise = 0;
  for (size_t k = 0; k < other.size(); ++k) {
    sum += other[k].bits - leader[k].bits;
    squares += std::pow(other[k].bits - leader[k].bits, 2);
    noise += (other[k].variance + leader[k].variance) / count;
  }
  // The differences between subcarriers count only as far as some are still unseen.
  const double spread = count > 1 ? (squares - sum * sum / count) / (count - 1) : 0;
  const double variance = std::max(noise, spread * (1 - count / population));
  const double errors = count <= kFirstDraws && count < population ? 4 : 2.5;
  return sum / count + errors * std::sqrt(variance / count) > kIndifference;
}

}  // namespace

absl::Status MeasureSubband(const SubbandTask& task, int subband, Receiver receiver,
                            Design& design) {
  const Band& band = task.band;
  const std::span<const int> members = task.subbands()[subband];
  design.rate = Rate();
  if (receiver == Receiver::kMmse) {
    ASSIGN_OR_RETURN(const auto linear, LinearReceiver::Create(band.alphabet(), task.cancellation));
    for (const int k : members) {
      RETURN_IF_ERROR(task.cancellation.status());
      *design.rate += linear.RateOf(Received(band, k, design.precoder));
    }
    return absl::OkStatus();
  }
  const auto measure = [&](int place) {
    return EstimateInformation(Received(band, members[place], design.precoder), band.alphabet(),
                               MemberOptions(task.options, receiver, members.size(), place),
                               task.cancellation);
  };
  ASSIGN_OR_RETURN(const auto each, ParallelMap<Information>(static_cast<int>(members.size()),
                                                             task.cancellation, measure));
  double bias = 0;
  double unseen_variance = 0;
  for (const Information& information : each) {
    *design.rate += information.rate;
    design.converged &= information.converged;
    bias += information.bias_bound;
    unseen_variance += std::pow(information.rate.unseen_error - information.bias_bound, 2);
  }
  design.rate->unseen_error = bias + std::sqrt(unseen_variance);
  return absl::OkStatus();
}

absl::StatusOr<std::vector<double>> LinearRatesOfEach(const SubbandTask& task,
                                                      std::span<const Design> designs, int rank,
                                                      const Alphabet& constellations) {
  ASSIGN_OR_RETURN(const StreamTables tables, TabulateStreams(constellations, task.cancellation));
  const Band& band = task.band;
  // Each lane takes a run of one subband's subcarriers. Zeros pad a short run, and carry nothing.
  const size_t length = std::min<size_t>(task.subbands()[0].size(), 12);
  std::vector<std::pair<int, std::span<const int>>> runs;
  for (int subband = 0; subband < task.subbands().count(); ++subband) {
    const std::span<const int> members = task.subbands()[subband];
    for (size_t first = 0; first < members.size(); first += length)
      runs.emplace_back(subband, members.subspan(first, std::min(length, members.size() - first)));
  }
  const int lanes = LaneCount();
  Eigen::MatrixXd bits = Eigen::MatrixXd::Zero(std::ssize(tables), std::ssize(runs));
  const auto rate_batch = [&](int batch) {
    const int count = std::min<int>(lanes, runs.size() - size_t{1} * batch * lanes);
    LaneChannels channels(LaneMatrices(static_cast<int>(length), band.rx(), band.tx()));
    LaneMatrices precoders(1, band.tx(), rank);
    for (int lane = 0; lane < count; ++lane) {
      const auto& [subband, members] = runs[batch * lanes + lane];
      const double scale = std::min(LaneScale(band.subcarriers(), members), 1.0);
      for (int k = 0; k < members.size(); ++k)
        channels.matrices.Set(k, lane, band.subcarriers()[members[k]], scale);
      precoders.Set(0, lane, designs[subband].precoder);
    }
    for (int k = 0; k < tables.size(); ++k) {
      const PerLane<float> each = RateLanes(channels, StreamTables(rank, tables[k]), precoders);
      for (int lane = 0; lane < count; ++lane) bits(k, batch * lanes + lane) = each[lane];
    }
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(TryParallelFor(static_cast<int>(runs.size() + lanes - 1) / lanes,
                                 task.cancellation, rate_batch));
  const RealVector means = bits.rowwise().sum() * length / task.subbands().subcarriers().size();
  return std::vector(means.begin(), means.end());
}

absl::StatusOr<std::vector<int>> RaceBySampling(const SubbandTask& task,
                                                std::span<const int> subcarriers, int candidates,
                                                LoadedMatrix loaded) {
  const int population = static_cast<int>(subcarriers.size());
  const ScatteredOrder places(population);
  // Whole rounds of the subcarriers, where there are few.
  const int enough = task.is_best() ? 128 : 16;
  const int most = std::min(kMostDraws, (enough + population - 1) / population * population);
  std::vector<std::vector<Draw>> draws(candidates);
  std::vector<double> sums(candidates);
  std::vector<int> order(candidates);
  std::iota(order.begin(), order.end(), 0);

  for (int alive = candidates, done = 0; alive > 1 && done < most;) {
    const int more = done == 0 ? std::min(kFirstDraws, population) : std::min(done, most - done);
    for (int k = 0; k < alive; ++k) draws[order[k]].resize(done + more);
    const auto draw = [&](int index) -> absl::Status {
      const int candidate = order[index / more];
      const int number = done + index % more;
      const int place = places[number];
      // The seeds are not those that measure the winner, which would then be measured high.
      ASSIGN_OR_RETURN(
          const Information found,
          EstimateInformation(Received(task.band, subcarriers[place], loaded(candidate, place)),
                              task.band.alphabet(),
                              {task.options.receiver, kDrawTolerance, ~task.options.seed - number},
                              task.cancellation));
      draws[candidate][number] = {found.rate.bits, std::pow(found.rate.standard_error(), 2)};
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(TryParallelFor(alive * more, task.cancellation, draw));
    for (int k = 0; k < alive; ++k) {
      for (int number = done; number < done + more; ++number)
        sums[order[k]] += draws[order[k]][number].bits;
    }
    done += more;
    const auto field = order.begin() + alive;
    std::stable_sort(order.begin(), field, [&](int a, int b) { return sums[a] > sums[b]; });
    const auto contenders = std::stable_partition(order.begin() + 1, field, [&](int candidate) {
      return MayOvertake(draws[candidate], draws[order[0]], population);
    });
    alive = std::min(static_cast<int>(contenders - order.begin()), std::max(4, alive / 2));
  }
  return order;
}

absl::StatusOr<double> MeasureSubbandsWork(const Band& band, const DesignOptions& options,
                                           int streams) {
  const Groups& subbands = band.precoder_groups();
  const Alphabet block(band.alphabet().begin(), band.alphabet().begin() + streams);
  ASSIGN_OR_RETURN(
      const double each,
      InformationWork(block, 1, MemberOptions(options, options.receiver, subbands[0].size(), 0)));
  return subbands.subcarriers().size() * (each + band.link(0).AlgebraWork());
}

absl::StatusOr<double> DrawWork(const Band& band, Receiver receiver, int streams) {
  return InformationWork({band.alphabet().begin(), band.alphabet().begin() + streams}, 1,
                         {receiver, kDrawTolerance});
}

double RaceDraws(int candidates, int subcarriers) {
  return 2.0 * candidates * std::min(kFirstDraws, subcarriers) +
         std::clamp(subcarriers, 16, kMostDraws);
}

}  // namespace precoder
