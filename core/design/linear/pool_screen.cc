#include "core/design/linear/pool_screen.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/fixed_array.h"

namespace precoder {
namespace {

// A pool is close to the best if it needs at most this share more of the power for the same rate.
constexpr double kPoolMargin = 0.005;
constexpr double kPowerTolerance = 0.01;
constexpr int kMostPriceSteps = 8;
// In ln(price). A longer step is still on its way.
constexpr double kTieStep = 0.2;
// Below this saturation (see StreamRate::Point) the rate is so little concave that a pool may do
// better with unequal MSEs, which the ascent from the next smaller pool finds: but only if the
// stream that it leaves out starts where the rate is not concave.
constexpr double kFirmSaturation = 1;
// Above this saturation, equal MSEs that are a local optimum are taken for the global one.
constexpr double kClearSaturation = 0.2;
// Streams gain from crowding onto the live modes only once those carry this share of their bits.
constexpr double kNearlyFull = 0.7;

// A mode by itself, or each member of a pool.
struct PricedMode {
  void SetInverseGain(double h) {
    inverse_gain = h;
    log_floor = 2 * std::log(h);
  }

  double floor() const { return inverse_gain * inverse_gain; }
  // Squared, the power that it takes to lower the MSE by a unit.
  double root_price() const { return inverse_gain * (1 + demand.sinr); }

  double inverse_gain;
  double log_floor;
  StreamRate::Demand demand;
};

// The mode of rank k - 1, and the pool of the k strongest.
struct Rank {
  PricedMode alone;
  PricedMode pooled;
  // The pool's.
  double saving;
  double cost;
};

// What the streams demand at one price.
struct Spending {
  double power = 0;
  // The power that would bring the live modes to an SNR of 1.
  double floors = 0;
  // -d power / d ln(price).
  double slope = 0;

  // Newton's step in ln(price), towards a power of 1. The floors are added to the power, because
  // its logarithm is then nearly linear.
  double PriceStep() const {
    // All modes are off.
    if (slope == 0) return -1;
    // In saturation the power itself is linear in ln(price).
    const bool saturated = slope < (power + floors) / 4;
    return (saturated ? power - 1 : (power + floors) * std::log((power + floors) / (1 + floors))) /
           slope;
  }
};

class PoolScreen {
 public:
  PoolScreen(std::span<const double> h, const StreamRate& rate) : rate_(rate), ranks_(h.size()) {
    double sum = 0;
    double floors = 0;
    for (int k = 1; k <= size(); ++k) {
      Rank& rank = ranks_[k - 1];
      sum += h[k - 1];
      floors += h[k - 1] * h[k - 1];
      rank.alone.SetInverseGain(h[k - 1]);
      rank.pooled.SetInverseGain(sum / k);
      rank.saving = floors - sum * sum / k;
    }
  }

  // Sets every pool's cost, the Lagrangian in units of power, and returns the cheapest pool's size.
  int Price(double log_price) {
    // The floor keeps the streams that are off from swamping the others' costs.
    const double off_cost = rate_.total_nats() / std::max(std::exp(log_price), 1e-8);
    const auto cost_of = [&](PricedMode& mode) {
      mode.demand = rate_.DemandAt(log_price + mode.log_floor);
      return mode.demand.sinr > 0 ? mode.floor() * mode.demand.cost : off_cost;
    };
    int cheapest = size();
    double least = INFINITY;
    double weaker = 0;
    for (int k = size(); k >= 1; --k) {
      Rank& rank = ranks_[k - 1];
      const double cost = k * cost_of(rank.pooled) - rank.saving + weaker;
      rank.cost = k == 1 || IsLive(k) ? cost : INFINITY;
      cheapest = rank.cost < least ? k : cheapest;
      least = std::min(least, rank.cost);
      weaker += cost_of(rank.alone);
    }
    return cheapest;
  }

  Spending SpendingOf(int k) const {
    Spending spent{.power = -ranks_[k - 1].saving, .floors = ranks_[k - 1].saving};
    for (int rank = 0; rank < size(); ++rank) {
      const PricedMode& mode = ModeOf(k, rank);
      spent.power += mode.floor() * mode.demand.sinr;
      spent.floors += mode.demand.sinr > 0 ? mode.floor() : 0;
      spent.slope += mode.floor() * mode.demand.slope;
    }
    return spent;
  }

  // Whether streams may gain from crowding onto the live modes, which the model leaves out.
  bool MayCrowd() const {
    const int live = LargestLivePool();
    return live < size() && rate_.curve().bits_at_snr.At(ranks_[live - 1].pooled.demand.sinr) >
                                kNearlyFull * rate_.curve().total_bits;
  }

  // Whether this pool's solution is a local optimum of the whole problem, by its KKT conditions:
  // the pool's rate is concave, and no weaker stream would pay more for a lower MSE than the one
  // before.
  bool IsOptimal(int k) const {
    if (k > 1 && ranks_[k - 1].pooled.demand.saturation < kClearSaturation) return false;
    double root_price = ranks_[k - 1].pooled.root_price();
    for (int rank = k; rank < size(); ++rank) {
      const PricedMode& mode = ranks_[rank].alone;
      // Where the last live rate is concave, a stream that is off may gain from joining it.
      if (mode.demand.sinr == 0) return ModeOf(k, rank - 1).demand.saturation <= 0;
      if (mode.root_price() > root_price) return false;
      root_price = mode.root_price();
    }
    return true;
  }

  // `tied` is a pool that counts as close, whatever its cost at this price.
  PoolStarts Starts(int cheapest, int tied) const {
    const int largest_live = LargestLivePool();
    PoolStarts starts;
    for (int k = MayCrowd() ? size() : 0; k > largest_live; --k) starts.emplace_back(k);
    const Rank& best = ranks_[cheapest - 1];
    const bool firm =
        best.pooled.demand.saturation > kFirmSaturation || best.alone.demand.saturation > 0;
    for (int k = largest_live; k >= 1; --k) {
      const bool close = k == tied || ranks_[k - 1].cost <= best.cost + kPoolMargin;
      if (!close && (firm || k != cheapest - 1)) continue;
      PerStream<double>& sinrs = starts.emplace_back(k).sinrs;
      for (int rank = 0; rank < size(); ++rank) sinrs.push_back(ModeOf(k, rank).demand.sinr);
    }
    return starts;
  }

  // This pool's solution, after a last step along the demands' tangents, which meets the power.
  MseAllocation Allocation(int k, double log_price, const Spending& spent) const {
    const double step = (spent.power - 1) / spent.slope;
    MseAllocation result{.marginal = {log_price + step, 1 / spent.slope}};
    for (int rank = 0; rank < size(); ++rank) {
      const PricedMode& mode = ModeOf(k, rank);
      const double sinr = mode.demand.sinr - mode.demand.slope * step;
      if (!(sinr > 0)) break;
      const double mse = 1 / (1 + sinr);
      result.streams.push_back(rank);
      result.stream_mses.push_back(mse);
      result.mode_mses.push_back(mse * (ranks_[rank].alone.inverse_gain / mode.inverse_gain));
      if (rank + 1 >= k) result.pool_ends.push_back(rank + 1);
    }
    return result;
  }

  // Whether the pool's weakest mode has an MSE below 1.
  bool IsLive(int k) const {
    return ranks_[k - 1].alone.inverse_gain < ranks_[k - 1].pooled.root_price();
  }

 private:
  int size() const { return static_cast<int>(ranks_.size()); }
  int LargestLivePool() const {
    int k = size();
    while (ranks_[k - 1].cost == INFINITY) --k;
    return k;
  }
  const PricedMode& ModeOf(int k, int rank) const {
    return rank < k ? ranks_[k - 1].pooled : ranks_[rank].alone;
  }

  const StreamRate& rate_;
  absl::FixedArray<Rank, 16> ranks_;
};

}  // namespace

std::variant<MseAllocation, PoolStarts> ScreenPools(std::span<const double> inverse_gains,
                                                    const StreamRate& rate) {
  PoolScreen screen(inverse_gains, rate);
  // The price for Gaussian symbols is 1 over the water level.
  double water = 1;
  int wet = 0;
  for (; wet < inverse_gains.size() && std::pow(inverse_gains[wet], 2) * wet < water; ++wet)
    water += std::pow(inverse_gains[wet], 2);
  double log_price = std::log(wet / water);
  for (int step = 0, last = 0, before_last = 0; step < kMostPriceSteps; ++step) {
    const int cheapest = screen.Price(log_price);
    const Spending spent = screen.SpendingOf(cheapest);
    if (std::abs(spent.power - 1) < kPowerTolerance) {
      if (screen.MayCrowd() || !screen.IsOptimal(cheapest))
        return screen.Starts(cheapest, cheapest);
      return screen.Allocation(cheapest, log_price, spent);
    }
    const double change = spent.PriceStep();
    // Where two pools tie, each one's price makes the other the cheapest.
    if (cheapest == before_last && std::abs(cheapest - last) == 1 && std::abs(change) < kTieStep &&
        screen.IsLive(std::max(cheapest, last))) {
      return screen.Starts(cheapest, last);
    }
    before_last = std::exchange(last, cheapest);
    log_price += change;
  }
  return PoolStarts();
}

}  // namespace precoder
