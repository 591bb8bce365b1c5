#include "core/design/mu_mimo/max_min.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/design/mu_mimo/sum_rate_search.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// All is tuning. Temperatures are relative to the users' mean level.
int FairRounds(const DesignOptions& options) { return options.effort == Effort::kBest ? 80 : 20; }
constexpr LaneEffort kFairRound = {10, 1e-5F};
constexpr double kFirstTemperature = 1;
constexpr double kLastTemperature = 0.03;
// In the exponent, so that one round cannot silence a user.
constexpr double kLargestMultiplierStep = 1;

// A user's level is its rate over its weight, times the least weight.
class FairSearch {
 public:
  FairSearch(const DownlinkTask& task, std::span<DownlinkBatch> batches)
      : task_(task),
        batches_(batches),
        factors_(RealVector::Zero(task.downlink.user_count())),
        log_multipliers_(factors_),
        rates_(batches.size()) {}

  absl::StatusOr<std::vector<LaneEntrant>> Run() {
    RETURN_IF_ERROR(Start());
    if (factors_.sum() == 0) return std::move(best_);
    RETURN_IF_ERROR(Anneal());
    // The rounds only climb, so they seldom change which streams a subband serves. The search for a
    // weighted sum does: at equal weights, and at the multipliers', where its rates are nearly
    // fair.
    const RealVector equal = (factors_.array() > 0).cast<double>();
    for (const RealVector& weights : {equal, Multipliers()}) {
      RETURN_IF_ERROR(StartFromSumRate(weights));
      RETURN_IF_ERROR(Anneal());
    }
    return std::move(best_);
  }

 private:
  absl::Status Anneal() {
    const int rounds = FairRounds(task_.options);
    for (int round = 0; round < rounds; ++round) {
      const double cooling = std::pow(kLastTemperature / kFirstTemperature, round / (rounds - 1.0));
      const double temperature = std::max(kFirstTemperature * cooling * MeanLevel(), 1e-6);
      RETURN_IF_ERROR(Advance([&](int index) {
        SetOffsets(index, temperature);
        batches_[index].Climb(batches_[index].lanes(), kFairRound, current_[index]);
        if (round + 1 == rounds) batches_[index].SwitchOffFaintStreams(current_[index]);
      }));
      log_multipliers_ += ((MeanLevel() - levels_.array()) / temperature)
                              .min(kLargestMultiplierStep)
                              .max(-kLargestMultiplierStep)
                              .matrix();
    }
    return absl::OkStatus();
  }

  // Of the users' rates. The largest is 1.
  RealVector Multipliers() const {
    const RealVector logs = (factors_.array() > 0).select(log_multipliers_, -INFINITY);
    const RealVector shares = factors_.array() * (logs.array() - logs.maxCoeff()).max(-7).exp();
    return shares / shares.maxCoeff();
  }

  absl::Status StartFromSumRate(const RealVector& weights) {
    SetWeights(weights);
    RETURN_IF_ERROR(Advance([&](int index) {
      bool converged = true;
      batches_[index].lanes().temperature = 0;
      current_[index] = SearchSumRate(task_, batches_[index], converged);
    }));
    SetWeights(factors_);
    return absl::OkStatus();
  }

  // From the best of RZF and the caller's precoders.
  absl::Status Start() {
    ChooseFactors();
    for (size_t index = 0; index < batches_.size(); ++index)
      current_.push_back({LaneMatrices(0, 0, 0)});
    RETURN_IF_ERROR(Advance([&](int index) {
      const DownlinkBatch& batch = batches_[index];
      current_[index] = batch.Rzf(batch.WeightedStreams());
      if (!task_.limits().only_total())
        current_[index] = batch.ScaledByHottest(current_[index].precoders);
    }));
    if (!task_.starts) return absl::OkStatus();
    RETURN_IF_ERROR(Advance([&](int index) {
      current_[index] = batches_[index].Given(
          [&](int subband) -> Matrix { return (*task_.starts)[subband % task_.starts->count()]; });
    }));
    return Advance([&](int index) { current_[index] = {best_[index].precoders.Copy()}; });
  }

  // A user whom no signal reaches would hold the minimum at 0, so it does not count.
  void ChooseFactors() {
    for (const DownlinkBatch& batch : batches_) {
      const std::vector<PerLane<float>> gains = batch.rows().RowPowers();
      for (int u = 0; const LaneUser& user : batch.lanes().users) {
        if (user.weight > 0 && std::ranges::max(gains[user.first_stream]) > 0)
          factors_[u] = 1 / user.weight;
        ++u;
      }
    }
    if (factors_.sum() > 0) factors_ /= factors_.maxCoeff();
    SetWeights(factors_);
  }

  void SetWeights(const RealVector& weights) const {
    for (DownlinkBatch& batch : batches_) {
      for (int u = 0; u < factors_.size(); ++u)
        batch.lanes().users[u].weight = static_cast<float>(weights[u]);
    }
  }

  // Changes every batch's precoders, measures the band, and keeps them if they are the best yet.
  absl::Status Advance(absl::FunctionRef<void(int index)> change) {
    const int count = static_cast<int>(batches_.size());
    RETURN_IF_ERROR(TryParallelFor(count, task_.context.cancellation, [&](int index) {
      change(index);
      rates_[index] = RateDownlink(batches_[index].lanes(), current_[index].precoders).bits;
      return absl::OkStatus();
    }));
    levels_ = RealVector::Zero(factors_.size());
    for (int index = 0; index < count; ++index) {
      for (int u = 0; u < levels_.size(); ++u) {
        for (int lane = 0; lane < batches_[index].size(); ++lane)
          levels_[u] += factors_[u] * rates_[index][u][lane] * batches_[index].members();
      }
    }
    levels_ /= task_.downlink.subbands().subcarriers().size();
    const double least = (factors_.array() > 0).select(levels_, INFINITY).minCoeff();
    if (least < best_level_) return absl::OkStatus();
    best_level_ = least;
    best_.clear();
    for (const LaneEntrant& entrant : current_) best_.push_back({entrant.precoders.Copy()});
    return absl::OkStatus();
  }

  double MeanLevel() const {
    return levels_.sum() / static_cast<double>((factors_.array() > 0).count());
  }

  // A subband's own part of a level is replaced by what it ascends to.
  void SetOffsets(int index, double temperature) const {
    LaneDownlink& lanes = batches_[index].lanes();
    lanes.temperature = static_cast<float>(temperature);
    for (int u = 0; u < levels_.size(); ++u) {
      for (int lane = 0; lane < batches_[index].size(); ++lane) {
        lanes.users[u].offset[lane] = static_cast<float>(
            levels_[u] - factors_[u] * rates_[index][u][lane] - temperature * log_multipliers_[u]);
      }
    }
  }

  const DownlinkTask& task_;
  std::span<DownlinkBatch> batches_;
  // What turns each user's rate into its level; 0 for a user that does not count.
  RealVector factors_;
  RealVector log_multipliers_;
  std::vector<LaneEntrant> current_;
  // Of the current precoders: [batch][user][lane], and over the band.
  std::vector<std::vector<PerLane<float>>> rates_;
  RealVector levels_;
  std::vector<LaneEntrant> best_;
  double best_level_ = -INFINITY;
};

}  // namespace

absl::StatusOr<std::vector<LaneEntrant>> SearchMaxMin(const DownlinkTask& task,
                                                      std::span<DownlinkBatch> batches) {
  return FairSearch(task, batches).Run();
}

double MaxMinEvaluations(const MuMimoBand& downlink, const DesignOptions& options) {
  return 9.0 * FairRounds(options) * kFairRound.most_steps +
         2 * SumRateEvaluations(downlink, options);
}

}  // namespace precoder
