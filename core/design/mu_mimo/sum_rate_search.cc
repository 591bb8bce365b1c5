#include "core/design/mu_mimo/sum_rate_search.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "core/linalg/random.h"

namespace precoder {
namespace {

// All is tuning.
struct DownlinkPlan {
  static DownlinkPlan For(const DesignOptions& options) {
    if (options.effort != Effort::kBest) return {2, 2, 0, {10, 1e-4F}, 12, {12, 2e-5F}};
    return {6, 4, static_cast<int>(options.restarts.value_or(32)), {20, 1e-5F}, 12, {25, 2e-7F}};
  }

  // Of the sets of streams that are tried together, the best so many by RZF's rate are ascended.
  int starts;
  // How often the sets next to the best are tried.
  int rounds;
  int random_starts;
  LaneEffort race;
  // Each has a fresh preconditioner.
  int polishes;
  LaneEffort polish;
};

constexpr int kWmmseIterations = 100;
// The subcarriers of a subband that a race is run on.
constexpr int kRaceMembers = 8;
constexpr int kMostExchanges = 64;
// Streams crowd each other if RZF leaves one less than this share of the SINR that it would have
// with no others to mind.
constexpr double kCrowded = 0.45;

// The streams in the order of greedy user selection (Dimic and Sidiropoulos, 2005): each next one
// has the highest weighted rate in the null space of those before it.
std::vector<int> GreedyOrder(Matrix rows, const std::vector<float>& weights) {
  const auto most = std::min(rows.rows(), rows.cols());
  std::vector<int> order;
  while (std::ssize(order) < most) {
    const RealVector gains = rows.rowwise().squaredNorm();
    std::pair<double, int> best = {0, -1};
    for (int s = 0; s < rows.rows(); ++s)
      best = std::max(best, {weights[s] * std::log1p(gains[s] / static_cast<double>(most)), s});
    if (best.first == 0) break;
    order.push_back(best.second);
    const Eigen::RowVectorXcd unit = rows.row(best.second) / std::sqrt(gains[best.second]);
    for (auto row : rows.rowwise()) row -= unit.dot(row) * unit;
    rows.row(best.second).setZero();
  }
  return order;
}

class SumRateSearch {
 public:
  SumRateSearch(const DownlinkTask& task, DownlinkBatch& batch)
      : task_(task),
        batch_(batch),
        plan_(DownlinkPlan::For(task.options)),
        weighted_(batch.WeightedStreams()) {
    const LaneDownlink& all = batch.lanes();
    if (all.channels.count() > 1.5 * kRaceMembers)
      few_.emplace(all.channels.Copy(kRaceMembers), all.users);
  }

  LaneEntrant Run(bool& converged) {
    LaneEntrant rzf = batch_.Rzf(weighted_);
    const PerLane<bool> crowded = FindCrowded(rzf);
    if (!task_.limits().only_total()) Race(batch_.ScaledByHottest(rzf.precoders));
    Race(std::move(rzf));
    if (task_.starts) {
      Race(batch_.Given(
          [&](int subband) -> Matrix { return (*task_.starts)[subband % task_.starts->count()]; }));
    }
    LaneEntrant& best = best_.places()[0];
    if (std::ranges::count(crowded, true) > 0) {
      // A lane's answer must not depend on its neighbours.
      const LaneEntrant before{best.precoders.Copy(), best.bits};
      TryOtherSets();
      for (int lane = 0; lane < batch_.size(); ++lane) {
        if (crowded[lane]) continue;
        best.precoders.CopyLane(before.precoders, lane);
        best.bits[lane] = before.bits[lane];
      }
    }
    converged &= Polish(best);
    batch_.SwitchOffFaintStreams(best);
    return std::move(best);
  }

 private:
  const LaneDownlink& few() const { return few_ ? *few_ : batch_.lanes(); }

  // The best effort takes every lane for crowded.
  PerLane<bool> FindCrowded(const LaneEntrant& rzf) const {
    PerLane<bool> crowded = {};
    const bool is_best = task_.options.effort == Effort::kBest;
    std::fill_n(crowded.begin(), batch_.size(), is_best);
    if (is_best) return crowded;
    const LaneRates rates = RateDownlink(few(), rzf.precoders);
    const std::vector<PerLane<float>> gains = batch_.rows().RowPowers();
    const auto streams = std::ranges::count(weighted_, 1, [](const auto& on) { return on[0]; });
    for (size_t s = 0; s < weighted_.size(); ++s) {
      for (int lane = 0; lane < batch_.size(); ++lane) {
        const double alone = weighted_[s][lane] * gains[s][lane] / static_cast<double>(streams);
        crowded[lane] |= rates.sinrs[s][lane] + 1e-5 < kCrowded * alone;
      }
    }
    return crowded;
  }

  void Race(LaneEntrant entrant) {
    batch_.Climb(few(), plan_.race, entrant);
    if (few_) entrant.bits = RateDownlink(batch_.lanes(), entrant.precoders).objective;
    best_.Offer(entrant);
  }

  void RaceSets(const std::vector<StreamMask>& sets) {
    LaneLeaders leaders(plan_.starts);
    for (const StreamMask& on : sets) {
      if (task_.context.ShouldStop()) return;
      LaneEntrant entrant = batch_.Rzf(on);
      entrant.bits = RateDownlink(few(), entrant.precoders).objective;
      leaders.Offer(entrant);
    }
    for (LaneEntrant& leader : leaders.places()) Race(std::move(leader));
  }

  void TryOtherSets() {
    const LaneEntrant wmmse = DesignByWmmse(task_, batch_, few());
    Race(task_.limits().only_total() ? LaneEntrant{wmmse.precoders.Copy()}
                                     : batch_.ScaledByHottest(wmmse.precoders));
    RaceSets(GreedySets());
    Random random(task_.options.seed);
    for (int draw = 0; draw < plan_.random_starts; ++draw) Race(batch_.Rzf(RandomSet(random)));
    for (int round = 0; round < plan_.rounds; ++round) RaceSets(NeighbouringSets());
  }

  // The first one, two and so on of each lane's greedy order.
  std::vector<StreamMask> GreedySets() const {
    std::vector<float> weights;
    for (const LaneUser& user : few().users)
      weights.insert(weights.end(), user.tables.size(), user.weight);
    const LaneMatrices& rows = batch_.rows();
    std::vector<StreamMask> sets(std::min(rows.rows(), rows.cols()), StreamMask(weights.size()));
    for (int lane = 0; lane < batch_.size(); ++lane) {
      const std::vector<int> order = GreedyOrder(rows.Get(0, lane), weights);
      for (size_t place = 0; place < order.size(); ++place) {
        for (size_t set = place; set < sets.size(); ++set) sets[set][order[place]][lane] = 1;
      }
    }
    return sets;
  }

  // The best's streams with one switched on or off, or one exchanged for another.
  std::vector<StreamMask> NeighbouringSets() {
    const LaneRates rates = RateDownlink(few(), best_.places()[0].precoders);
    const std::vector<PerLane<float>> gains = batch_.rows().RowPowers();
    std::vector<int> streams;
    for (int s = 0; s < weighted_.size(); ++s) {
      if (weighted_[s][0] != 0) streams.push_back(s);
    }
    const int count = static_cast<int>(streams.size());
    const int exchanges = std::min(count * count / 4, kMostExchanges);
    std::vector<StreamMask> sets(count + exchanges, StreamMask(weighted_.size()));
    for (int lane = 0; lane < batch_.size(); ++lane) {
      const float faint = 10 * FaintSinr(rates, lane);
      const auto is_on = [&](int s) { return rates.sinrs[s][lane] > faint; };
      // Those that are on, weakest first, and then those that are off, strongest first.
      std::ranges::sort(streams, {}, [&](int s) {
        return std::tuple(!is_on(s), is_on(s) ? rates.sinrs[s][lane] : -gains[s][lane], s);
      });
      const int on = static_cast<int>(std::ranges::count_if(streams, is_on));
      const auto toggle = [&](int set, int place) {
        sets[set][streams[place]][lane] = place < on ? 0 : 1;
      };
      for (StreamMask& set : sets) {
        for (int place = 0; place < on; ++place) set[streams[place]][lane] = 1;
      }
      for (int place = 0; place < count; ++place) toggle(place, place);
      for (int k = 0; k < std::min(exchanges, on * (count - on)); ++k) {
        toggle(count + k, k % on);
        toggle(count + k, on + k / on);
      }
      // The sets that are left over are emptied, or they would only find the best again.
      for (int k = on * (count - on); k < exchanges; ++k) {
        for (int place = 0; place < on; ++place) toggle(count + k, place);
      }
    }
    return sets;
  }

  // Of from half as many streams as there is room for, to all.
  StreamMask RandomSet(Random& random) const {
    const double room = std::min(1.0, 1.2 * batch_.rows().cols() / batch_.rows().rows());
    const double share = room * (1 + random.Uniform()) / 2;
    StreamMask on = weighted_;
    for (PerLane<float>& stream : on) {
      if (random.Uniform() > share) stream.fill(0);
    }
    return on;
  }

  // A lane stays where it first converged, whatever its neighbours still need. On antenna limits
  // the last digits come slowly, so a round that gains next to nothing also counts as converged.
  bool Polish(LaneEntrant& best) {
    PerLane<bool> done = {};
    for (int round = 0; round < plan_.polishes; ++round) {
      LaneEntrant moved{best.precoders.Copy()};
      const LaneAscent ascent = batch_.Climb(batch_.lanes(), plan_.polish, moved);
      for (int lane = 0; lane < batch_.size(); ++lane) {
        if (done[lane]) moved.precoders.CopyLane(best.precoders, lane);
        const float least_gain = 2 * ascent.steps[lane] * plan_.polish.tolerance * best.bits[lane];
        done[lane] |=
            ascent.converged[lane] != 0 || moved.bits[lane] < best.bits[lane] + least_gain;
      }
      best = std::move(moved);
      if (std::ranges::count(done, true) == batch_.size()) return true;
    }
    return false;
  }

  const DownlinkTask& task_;
  DownlinkBatch& batch_;
  const DownlinkPlan plan_;
  const StreamMask weighted_;
  std::optional<LaneDownlink> few_;
  LaneLeaders best_{1};
};

}  // namespace

LaneEntrant SearchSumRate(const DownlinkTask& task, DownlinkBatch& batch, bool& converged) {
  return SumRateSearch(task, batch).Run(converged);
}

LaneEntrant DesignByWmmse(const DownlinkTask& task, const DownlinkBatch& batch,
                          const LaneDownlink& downlink) {
  LaneDownlink gaussian{downlink.channels.Copy(), downlink.users};
  for (LaneUser& user : gaussian.users) std::ranges::fill(user.tables, GaussianStreamBits());
  LaneEntrant entrant = batch.Rzf(batch.WeightedStreams());
  if (entrant.precoders.cols() > downlink.streams())
    entrant.precoders.FillColumn(downlink.streams(), 0);
  IterateWmmse(gaussian, kWmmseIterations, task.context, entrant.precoders);
  return entrant;
}

double SumRateEvaluations(const MuMimoBand& downlink, const DesignOptions& options) {
  const int members =
      std::min<int>(downlink.subbands()[0].size(), DownlinkBatch::MostMembers(downlink));
  // A step with its preconditioner takes as long as about three evaluations.
  if (options.method == Method::kWmmse) return 3 * kWmmseIterations;
  const DownlinkPlan plan = DownlinkPlan::For(options);
  const double sets =
      (plan.rounds + 1.0) * (downlink.streams() + 3 * plan.starts * plan.race.most_steps);
  const double race =
      3 * (kWmmseIterations + (3 + plan.random_starts) * plan.race.most_steps) + sets;
  return race * std::min(1.0, 1.0 * kRaceMembers / members) +
         0.5 * plan.polishes * plan.polish.most_steps;
}

}  // namespace precoder
