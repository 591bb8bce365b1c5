#include "core/design/linear/pool_screen.h"

#include <algorithm>
#include <cmath>
#include <utility>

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
// Streams gain from crowding onto the live modes only once those carry this share of their bits.
constexpr double kNearlyFull = 0.7;

// A mode by itself, or each member of a pool.
struct PricedMode {
  explicit PricedMode(double h) : inverse_gain(h), log_floor(2 * std::log(h)) {}

  double floor() const { return inverse_gain * inverse_gain; }

  double inverse_gain;
  double log_floor;
  StreamRate::Demand demand = {};
};

class PoolScreen {
 public:
  PoolScreen(std::span<const double> h, const StreamRate& rate) : rate_(rate), costs_(h.size()) {
    double sum = 0;
    double floors = 0;
    for (int count = 1; const double each : h) {
      sum += each;
      floors += each * each;
      alone_.emplace_back(each);
      pooled_.emplace_back(sum / count);
      savings_.push_back(floors - sum * sum / count++);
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
    double weaker = 0;
    for (int k = size(); k >= 1; --k) {
      const double cost = k * cost_of(pooled_[k - 1]) - savings_[k - 1] + weaker;
      costs_[k - 1] = k == 1 || IsLive(k) ? cost : INFINITY;
      if (costs_[k - 1] < costs_[cheapest - 1]) cheapest = k;
      weaker += cost_of(alone_[k - 1]);
    }
    return cheapest;
  }

  // Newton's step in ln(price), towards a power of 1 with this pool; or 0 if it is there. The
  // floors are added to the power, because its logarithm is then nearly linear.
  double PriceStep(int k) const {
    double power = -savings_[k - 1];
    double floors = savings_[k - 1];
    double slope = 0;
    for (int rank = 0; rank < size(); ++rank) {
      const PricedMode& mode = ModeOf(k, rank);
      if (mode.demand.sinr == 0) break;
      power += mode.floor() * mode.demand.sinr;
      floors += mode.floor();
      slope += mode.floor() * mode.demand.slope;
    }
    if (std::abs(power - 1) < kPowerTolerance) return 0;
    // All modes are off.
    if (slope == 0) return -1;
    // In saturation the power itself is linear in ln(price).
    const bool saturated = slope < (power + floors) / 4;
    return (saturated ? power - 1 : (power + floors) * std::log((power + floors) / (1 + floors))) /
           slope;
  }

  // `tied` is a pool that counts as close, whatever its cost at this price.
  PerStream<PoolStart> Starts(int cheapest, int tied) const {
    int largest_live = size();
    while (costs_[largest_live - 1] == INFINITY) --largest_live;
    PerStream<PoolStart> starts;
    if (rate_.curve().bits_at_snr.At(SinrOf(largest_live)) >
        kNearlyFull * rate_.curve().total_bits) {
      for (int k = size(); k > largest_live; --k) starts.emplace_back(k);
    }
    const bool firm = SaturationOf(pooled_[cheapest - 1]) > kFirmSaturation ||
                      SaturationOf(alone_[cheapest - 1]) > 0;
    for (int k = largest_live; k >= 1; --k) {
      const bool close = k == tied || costs_[k - 1] <= costs_[cheapest - 1] + kPoolMargin;
      if (!close && (firm || k != cheapest - 1)) continue;
      PerStream<double>& sinrs = starts.emplace_back(k).sinrs;
      for (int rank = 0; rank < size(); ++rank) sinrs.push_back(ModeOf(k, rank).demand.sinr);
    }
    return starts;
  }

  // Whether the pool's weakest mode has an MSE below 1.
  bool IsLive(int k) const {
    const PricedMode& pool = pooled_[k - 1];
    return alone_[k - 1].inverse_gain < pool.inverse_gain * (1 + pool.demand.sinr);
  }

 private:
  int size() const { return static_cast<int>(alone_.size()); }
  double SinrOf(int k) const { return pooled_[k - 1].demand.sinr; }
  double SaturationOf(const PricedMode& mode) const {
    return rate_.At(std::min(std::log1p(mode.demand.sinr), StreamRate::kMostCapacity)).saturation;
  }
  const PricedMode& ModeOf(int k, int rank) const {
    return rank < k ? pooled_[k - 1] : alone_[rank];
  }

  const StreamRate& rate_;
  PerStream<PricedMode> alone_;
  // For each size of pool, from 1.
  PerStream<PricedMode> pooled_;
  PerStream<double> savings_;
  PerStream<double> costs_;
};

}  // namespace

PerStream<PoolStart> ScreenPools(std::span<const double> inverse_gains, const StreamRate& rate) {
  PoolScreen screen(inverse_gains, rate);
  // The price for Gaussian symbols is 1 over the water level.
  double water = 1;
  int wet = 0;
  for (; wet < inverse_gains.size() && std::pow(inverse_gains[wet], 2) * wet < water; ++wet)
    water += std::pow(inverse_gains[wet], 2);
  double log_price = std::log(wet / water);
  for (int step = 0, last = 0, before_last = 0; step < kMostPriceSteps; ++step) {
    const int cheapest = screen.Price(log_price);
    const double change = screen.PriceStep(cheapest);
    if (change == 0) return screen.Starts(cheapest, cheapest);
    // Where two pools tie, each one's price makes the other the cheapest.
    if (cheapest == before_last && std::abs(cheapest - last) == 1 && std::abs(change) < kTieStep &&
        screen.IsLive(std::max(cheapest, last))) {
      return screen.Starts(cheapest, last);
    }
    before_last = std::exchange(last, cheapest);
    log_price += change;
  }
  return {};
}

}  // namespace precoder
