#include "core/design/codebook/linear_scores.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/design/subband/lane_ascent.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

constexpr int kFirstSample = 64;
// With up to this many rates in all, racing would save nothing worth its risk.
constexpr double kFewRates = 3e4;

int FirstSampleSize(const Band& band, const Codebook& codebook, const DesignOptions& options) {
  const auto used = static_cast<int>(band.groups().subcarriers().size());
  const double words = 1.0 * codebook.wideband.size() * codebook.subband.size();
  if (options.effort == Effort::kBest || used < 3 * kFirstSample || words * used < kFewRates)
    return used;
  return kFirstSample;
}

}  // namespace

struct LinearScores::Sample {
  std::vector<int> places;
  // LaneCount() of them in each matrix.
  LaneMatrices channels;
};

struct LinearScores::Score {
  // The variance of its difference from another's, on one subcarrier.
  double VarianceAgainst(const Score& other) const {
    const auto count = std::ssize(spot_rates);
    const Eigen::ArrayXf differences = Eigen::ArrayXf::Map(spot_rates.data(), count) -
                                       Eigen::ArrayXf::Map(other.spot_rates.data(), count);
    return (differences - differences.mean()).square().mean();
  }

  int wideband;
  // The mean over the sample.
  double bits = 0;
  std::vector<float> spot_rates;
};

double WordScale(const AntennaLimits& limits, const Matrix& word) {
  return limits.only_total() ? 1 : 1 / std::sqrt(std::max(1.0, limits.Load(word)));
}

absl::StatusOr<LinearScores> LinearScores::Create(const SubbandTask& task,
                                                  const Codebook& codebook) {
  ASSIGN_OR_RETURN(StreamTables tables, TabulateStreams(task.band.alphabet(), task.cancellation));
  return LinearScores(task, codebook, std::move(tables));
}

LinearScores::LinearScores(const SubbandTask& task, const Codebook& codebook, StreamTables tables)
    : task_(&task),
      codebook_(&codebook),
      tables_(std::move(tables)),
      scale_(LaneScale(task.band.subcarriers(), task.subbands().subcarriers())) {
  for (const Codebook::Stage& stage : codebook.subband) subband_.emplace_back(stage.matrix);
}

LinearScores::Sample LinearScores::SampleAt(std::vector<int> places) const {
  const Band& band = task_->band;
  const int lanes = LaneCount();
  const int count = static_cast<int>(places.size());
  LaneMatrices channels((count + lanes - 1) / lanes, band.rx(), band.tx());
  for (int at = 0; at < count; ++at)
    channels.Set(at / lanes, at % lanes,
                 band.subcarriers()[band.groups().subcarriers()[places[at]]], scale_);
  return {std::move(places), std::move(channels)};
}

absl::StatusOr<std::vector<float>> LinearScores::Scan(
    const Sample& sample, Equalizer equalizer, int wideband,
    absl::FunctionRef<void(std::span<const double>)> take) const {
  const Band& band = task_->band;
  const size_t words = subband_.size();
  std::vector<float> scales(words, 1);
  for (int word = 0; word < words && !band.antenna_limits().only_total(); ++word)
    scales[word] =
        static_cast<float>(WordScale(band.antenna_limits(), codebook_->Word(wideband, word)));
  // A word that cannot be sent loses even on a dead channel.
  std::vector<double> empty(words);
  std::ranges::transform(scales, empty.begin(),
                         [](float scale) { return scale > 0 ? 0 : -INFINITY; });
  const SparseMatrix beams(codebook_->wideband[wideband].matrix);
  WordRates rater(beams, subband_, scales, tables_, equalizer, band.rx());

  const int lanes = LaneCount();
  const int count = static_cast<int>(sample.places.size());
  const int spot_spacing = std::max(1, count / kFirstSample);
  const auto subband_size = static_cast<int>(task_->subbands()[0].size());
  std::vector<float> spot_rates;
  std::vector<double> sums = empty;
  int subband_end = (sample.places[0] / subband_size + 1) * subband_size;
  for (int first = 0, next_spot = 0; first < count; first += lanes) {
    RETURN_IF_ERROR(task_->cancellation.status());
    const std::vector<float>& rates = rater.On(sample.channels, first / lanes);
    for (int lane = 0; lane < std::min(lanes, count - first); ++lane) {
      if (const int place = sample.places[first + lane]; place >= subband_end) {
        take(sums);
        sums = empty;
        subband_end = (place / subband_size + 1) * subband_size;
      }
      float best = 0;
      for (size_t word = 0; word < words; ++word) {
        sums[word] += rates[word * lanes + lane];
        best = std::max(best, rates[word * lanes + lane]);
      }
      if (first + lane < next_spot) continue;
      spot_rates.push_back(best);
      next_spot += spot_spacing;
    }
  }
  take(sums);
  return spot_rates;
}

absl::StatusOr<std::vector<int>> LinearScores::BestWideband(Equalizer equalizer, int wanted) const {
  const Band& band = task_->band;
  const auto used = static_cast<int>(band.groups().subcarriers().size());
  const ScatteredOrder scattered(used);
  std::vector<Score> field;
  for (int wideband = 0; wideband < std::ssize(codebook_->wideband); ++wideband)
    field.push_back({wideband});
  const double word_work = LaneRateWork(band.rx(), band.tx(), band.streams()) / 4 * subband_.size();

  for (int count = FirstSampleSize(band, *codebook_, task_->options); field.size() > 1;
       count = 4 * count > used ? used : 3 * count) {
    std::vector<int> places(count);
    for (int k = 0; k < count; ++k) places[k] = scattered[k];
    std::ranges::sort(places);
    const Sample sample = SampleAt(std::move(places));
    task_->cancellation.Charge(word_work * count * field.size());
    RETURN_IF_ERROR(TryParallelFor(
        static_cast<int>(field.size()), task_->cancellation, [&](int k) -> absl::Status {
          Score& score = field[k];
          score.bits = 0;
          ASSIGN_OR_RETURN(score.spot_rates, Scan(sample, equalizer, score.wideband,
                                                  [&](std::span<const double> sums) {
                                                    score.bits += std::ranges::max(sums) / count;
                                                  }));
          return absl::OkStatus();
        }));
    std::ranges::stable_sort(field, std::greater(), &Score::bits);
    // Those that cannot be sent are last.
    while (std::isinf(field.back().bits)) field.pop_back();
    if (count == used || std::ssize(field) <= wanted) break;
    const auto is_behind = [&](const Score& score) {
      const double variance = score.VarianceAgainst(field[0]) * (1.0 / count - 1.0 / used);
      return score.bits + 4 * std::sqrt(variance) <= field[0].bits + 1e-5;
    };
    field.erase(std::remove_if(field.begin() + wanted, field.end(), is_behind), field.end());
  }
  std::vector<int> best(std::min<size_t>(wanted, field.size()));
  for (size_t k = 0; k < best.size(); ++k) best[k] = field[k].wideband;
  return best;
}

absl::StatusOr<LinearScores::Picks> LinearScores::BestSubband(Equalizer equalizer, int wideband,
                                                              int wanted) const {
  // A task's subcarriers: enough to outweigh setting it up.
  constexpr int kTaskSubcarriers = 256;
  const Groups& subbands = task_->subbands();
  const int at_once = 1 + kTaskSubcarriers / static_cast<int>(subbands[0].size());
  Picks picks(subbands.count());
  const auto pick = [&](int task) {
    int subband = task * at_once;
    const int end = std::min(subband + at_once, subbands.count());
    std::vector<int> places(subbands.starts()[end] - subbands.starts()[subband]);
    std::iota(places.begin(), places.end(), subbands.starts()[subband]);
    std::vector<Pick> all;
    return Scan(SampleAt(std::move(places)), equalizer, wideband,
                [&](std::span<const double> sums) {
                  all.clear();
                  for (int word = 0; word < std::ssize(sums); ++word) {
                    if (!std::isinf(sums[word])) all.push_back({word, sums[word]});
                  }
                  picks[subband].resize(std::min<size_t>(wanted, all.size()));
                  std::ranges::partial_sort_copy(
                      all, picks[subband++], [](const Pick& a, const Pick& b) {
                        return std::pair(-a.bits, a.word) < std::pair(-b.bits, b.word);
                      });
                })
        .status();
  };
  RETURN_IF_ERROR(
      TryParallelFor((subbands.count() + at_once - 1) / at_once, task_->cancellation, pick));
  return picks;
}

double LinearScoresWork(const Band& band, const Codebook& codebook, const DesignOptions& options) {
  // Racing scores each W1 on about five times its first sample. Without the gradient and the zeros,
  // a rate is about a quarter of the work.
  const auto used = static_cast<double>(band.groups().subcarriers().size());
  const double raced = std::min(used, 5.0 * FirstSampleSize(band, codebook, options));
  const double rates = (codebook.wideband.size() * std::max<double>(raced, kMostLanes) + used) *
                       codebook.subband.size();
  return rates * LaneRateWork(band.rx(), band.tx(), band.streams()) /
         (codebook.wideband.size() > 1 ? 4 : 2);
}

}  // namespace precoder
