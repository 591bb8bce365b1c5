#include "core/design/linear/mse_allocation.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <variant>

#include "core/design/linear/pool_screen.h"

namespace precoder {
namespace {

// The starts race for a few steps, and then the best ones go on until they converge.
constexpr int kTrialSteps = 3;
constexpr int kFinalists = 2;
// A start's final rate is taken to be within this times its last step's square, in nats, of its
// present one. It leaves the race when that puts it behind another.
constexpr double kRaceDoubt = 1;
constexpr int kMostSteps = 40;
// In nats of a stream's capacity. What is left to gain after a step is about its square.
constexpr double kConvergedStep = 0.02;
constexpr double kLongestStep = 1;
// Where the rate is not concave, this curvature in place of the true one keeps a step uphill.
constexpr double kLeastCurvature = 0.3;

struct Stream {
  int index;
  const StreamRate* rate;
  // y = -ln(MSE), which is 0 for a stream that is off.
  double capacity = 0;
  double mse = 1;
};

// Ranks from `begin` to `end`. The modes from `live_end` on are too weak for any power, and so have
// an MSE of 1.
struct MsePool {
  int begin;
  int end;
  int live_end;
  // The sums of the live modes' MSEs and of their inverse gains.
  double mse;
  double inverse_gain;
  // Newton's step lowers ln(mse) by offset - slope ln(price of power).
  double offset = 0;
  double slope = 0;

  double dead() const { return end - live_end; }
  // Squared, the power that it takes to lower the pool's MSE by a unit.
  double root_price() const { return inverse_gain / mse; }
  bool IsCheaperThan(const MsePool& other) const {
    return inverse_gain * other.mse < other.inverse_gain * mse;
  }
};

// One start's ascent.
class MseAscent {
 public:
  // The strongest `pooled` modes share their MSEs, with less for the larger constellations.
  MseAscent(std::span<const double> inverse_gains, PerStream<Stream> water_filled, int pooled)
      : h_(inverse_gains), streams_(std::move(water_filled)) {
    double total = 0;
    for (Stream& stream : std::span(streams_).first(pooled)) {
      total += stream.mse;
      stream.mse = std::exp2(-0.7 * stream.rate->curve().total_bits);
    }
    if (pooled > 1 || total < 1) ScaleMses(0, pooled, total);
    mixed_ = std::any_of(streams_.begin(), streams_.end(),
                         [&](const Stream& stream) { return stream.rate != streams_[0].rate; });
    FormPools();
  }

  // Streams of one constellation, at these SINRs.
  MseAscent(std::span<const double> inverse_gains, const StreamRate* rate,
            std::span<const double> sinrs)
      : h_(inverse_gains) {
    for (const double sinr : sinrs) {
      streams_.emplace_back(size(), rate, std::min(std::log1p(sinr), StreamRate::kMostCapacity),
                            1 / (1 + sinr));
    }
    FormPools();
  }

  void Climb(int steps) {
    for (int step = 0; step < steps && !converged(); ++step) {
      const bool swapped = mixed_ && SwapStreams();
      last_step_ = Step();
      FormPools();
      if (SwitchOnNextStream() || swapped) last_step_ = std::max(last_step_, kLongestStep);
    }
  }

  bool converged() const { return last_step_ < kConvergedStep; }
  double doubt() const { return kRaceDoubt * last_step_ * last_step_; }

  // Whether it must end where `other` does. Given the pools and the constellations' order, the
  // problem is convex for as long as the rate of each stream that shares a pool is concave.
  bool Duplicates(const MseAscent& other) const {
    // Until they settle, several constellations may yet trade places.
    if (mixed_ && size() > 2 && std::max(last_step_, other.last_step_) >= kLongestStep)
      return false;
    if (!std::ranges::equal(pools_, other.pools_, {}, &MsePool::end, &MsePool::end) ||
        !std::ranges::equal(streams_, other.streams_, {}, &Stream::rate, &Stream::rate)) {
      return false;
    }
    return PoolsAreConcave() && other.PoolsAreConcave();
  }

  // The nats that it would lack of saturation if it used exactly the power.
  double Shortfall() const {
    double shortfall = 0;
    for (const Stream& stream : streams_) shortfall += stream.rate->At(stream.capacity).shortfall;
    if (shortfall == 0) return 0;
    // To first order, in a form that stays positive.
    const auto [spent, floor] = PowerTerms();
    return shortfall * std::exp(std::exp(log_price_) * (spent - floor - 1) / shortfall);
  }

  MseAllocation Result() const {
    MseAllocation result{.marginal = {log_price_, price_decay_}, .converged = converged()};
    for (const MsePool& pool : pools_) {
      for (int rank = pool.begin; rank < pool.end; ++rank) {
        result.streams.push_back(streams_[rank].index);
        result.stream_mses.push_back(streams_[rank].mse);
        result.mode_mses.push_back(rank < pool.live_end ? h_[rank] / pool.root_price() : 1);
      }
      result.pool_ends.push_back(pool.end);
    }
    return result;
  }

 private:
  int size() const { return static_cast<int>(streams_.size()); }

  bool PoolsAreConcave() const {
    for (const MsePool& pool : pools_) {
      for (int rank = pool.begin; rank < pool.end && pool.end - pool.begin > 1; ++rank) {
        if (streams_[rank].rate->At(streams_[rank].capacity).saturation <= 0) return false;
      }
    }
    return true;
  }

  // Extends a pool to the rank before `end`. It is changed in place, since copying one just after
  // writing its fields would stall the processor.
  void Extend(MsePool& pool, int end) const {
    double mse = pool.begin - end;
    for (int rank = pool.begin; rank < end; ++rank) mse += streams_[rank].mse;
    double inverse_gain = 0;
    int live_end = pool.begin;
    // Modes join for as long as their MSEs, h_i / root_price, come out below 1.
    for (; live_end < end && (mse <= 0 || h_[live_end] * mse < inverse_gain); mse += 1)
      inverse_gain += h_[live_end++];
    // Summed afresh, since subtracting the 1s has rounded away any small MSEs.
    mse = live_end - end;
    for (int rank = end; rank-- > pool.begin;) mse += streams_[rank].mse;
    pool.end = end;
    pool.live_end = live_end;
    pool.mse = mse;
    pool.inverse_gain = inverse_gain;
  }

  // The pool-adjacent-violators algorithm: prices must fall with rank.
  void FormPools() {
    for (int sorted = 1; sorted < size(); ++sorted) {
      for (int i = sorted; i > 0 && streams_[i].mse < streams_[i - 1].mse; --i) {
        std::swap(streams_[i], streams_[i - 1]);
      }
    }
    pools_.clear();
    for (int rank = 0; rank < size() && (rank == 0 || streams_[rank].capacity > 0); ++rank) {
      pools_.emplace_back(rank, rank + 1, rank + 1, streams_[rank].mse, h_[rank]);
      while (pools_.size() > 1 && pools_.end()[-2].IsCheaperThan(pools_.back())) {
        pools_.pop_back();
        Extend(pools_.back(), rank + 1);
      }
    }
  }

  // The power is the first less the second.
  std::pair<double, double> PowerTerms() const {
    double spent = 0;
    double floor = 0;
    for (const MsePool& pool : pools_) {
      spent += pool.inverse_gain * pool.root_price();
      for (int rank = pool.begin; rank < pool.live_end; ++rank) floor += h_[rank] * h_[rank];
    }
    return {spent, floor};
  }

  // Makes these ranks' MSEs add up to `total`. Streams whose MSE would pass 1 are switched off.
  void ScaleMses(int begin, int end, double total) {
    const std::span<Stream> streams = std::span(streams_).subspan(begin, end - begin);
    for (bool switched_off = true; switched_off;) {
      double on = 0;
      double wanted = total;
      for (const Stream& stream : streams) stream.mse < 1 ? on += stream.mse : wanted -= 1;
      // Less than a tenth means that the streams now off hold most of the total.
      const double factor = std::max(wanted / on, wanted < total ? 0.1 : 0);
      switched_off = false;
      for (Stream& stream : streams) {
        stream.mse = stream.mse < 1 ? stream.mse * factor : 1;
        switched_off |= stream.mse > 1;
      }
    }
    for (Stream& stream : streams) {
      stream.capacity = std::min(-std::log(stream.mse), StreamRate::kMostCapacity);
    }
  }

  // Newton's step on the conditions that each stream's worth is the price of power times its pool's
  // price, and that the power is 1. The Hessian is diagonal, plus rank one for each pool. Returns
  // the longest change in a capacity.
  double Step() {
    PerStream<double> excess(size());
    PerStream<double> give(size());
    const auto [spent, floor] = PowerTerms();
    double offsets = 0;
    double slopes = 0;
    for (MsePool& pool : pools_) {
      const bool alone = pool.end - pool.begin == 1;
      const double log_pool_price = 2 * std::log(pool.root_price());
      for (int rank = pool.begin; rank < pool.end; ++rank) {
        const Stream& stream = streams_[rank];
        const StreamRate::Point point = stream.rate->At(stream.capacity);
        excess[rank] = point.log_worth - log_pool_price;
        // A stream alone also raises its own price.
        give[rank] = 1 / std::max(point.saturation + (alone ? 2 : 0), kLeastCurvature);
        pool.offset += stream.mse * give[rank] * excess[rank];
        pool.slope += stream.mse * give[rank];
      }
      const double scale = 1 / (pool.mse + (alone ? 0 : 2 * pool.slope));
      pool.offset *= scale;
      pool.slope *= scale;
      offsets += pool.inverse_gain * pool.root_price() * pool.offset;
      slopes += pool.inverse_gain * pool.root_price() * pool.slope;
    }
    log_price_ = (offsets - spent * std::log((1 + floor) / spent)) / slopes;
    price_decay_ = 1 / slopes;

    double longest = 0;
    const auto limited = [&](double step) {
      longest = std::max(longest, std::abs(step));
      return std::clamp(step, -kLongestStep, kLongestStep);
    };
    for (const MsePool& pool : pools_) {
      const double fall = pool.offset - pool.slope * log_price_;
      if (pool.end - pool.begin == 1) {
        Stream& stream = streams_[pool.begin];
        stream.capacity =
            std::clamp(stream.capacity + limited(fall), 0.0, StreamRate::kMostCapacity);
        stream.mse = std::exp(-stream.capacity);
        continue;
      }
      for (int rank = pool.begin; rank < pool.end; ++rank) {
        streams_[rank].mse *=
            std::exp(-limited((excess[rank] - log_price_ - 2 * fall) * give[rank]));
      }
      ScaleMses(pool.begin, pool.end, pool.mse * std::exp(-limited(fall)) + pool.dead());
    }
    return longest;
  }

  // The first stream that is off can take the next mode, or some of the last pool's MSE.
  bool SwitchOnNextStream() {
    const MsePool& last = pools_.back();
    if (last.end == size()) return false;
    Stream& next = streams_[last.end];
    const double root_price = std::min(last.root_price(), h_[last.end]);
    if (next.rate->At(0).log_worth - 2 * std::log(root_price) <= log_price_) return false;
    // Little enough that it takes at most 5% of the power.
    next.capacity = 0.05 * std::min({1.0, 1 / (root_price * root_price),
                                     root_price < h_[last.end] ? last.mse : 1});
    next.mse = std::exp(-next.capacity);
    FormPools();
    return true;
  }

  // Lets two streams of different constellations trade their MSEs wherever that gains.
  bool SwapStreams() {
    const auto shortfall = [](const Stream& stream, const Stream& at) {
      return stream.rate->At(at.capacity).shortfall;
    };
    bool swapped = false;
    for (int i = 0; i < pools_.back().end; ++i) {
      for (int j = i + 1; j < size(); ++j) {
        Stream& a = streams_[i];
        Stream& b = streams_[j];
        // The margin is above the tables' rounding.
        if (a.rate == b.rate || shortfall(a, b) + shortfall(b, a) >=
                                    (shortfall(a, a) + shortfall(b, b)) * (1 - 1e-12)) {
          continue;
        }
        std::swap(a.index, b.index);
        std::swap(a.rate, b.rate);
        swapped = true;
      }
    }
    return swapped;
  }

  std::span<const double> h_;
  // By rank.
  PerStream<Stream> streams_;
  PerStream<MsePool> pools_;
  double log_price_ = 0;
  double price_decay_ = 0;
  bool mixed_ = false;
  double last_step_ = kLongestStep;
};

// The streams under water-filling, with the largest constellation on the strongest mode.
PerStream<Stream> WaterFilledStreams(std::span<const double> h,
                                     std::span<const StreamRate* const> rates) {
  PerStream<Stream> streams;
  for (int i = 0; i < rates.size(); ++i) streams.push_back({i, rates[i]});
  std::sort(streams.begin(), streams.end(), [](const Stream& a, const Stream& b) {
    return std::pair(-a.rate->curve().total_bits, a.index) <
           std::pair(-b.rate->curve().total_bits, b.index);
  });
  double water = 1;
  int wet = 0;
  for (; wet < h.size() && h[wet] * h[wet] * wet < water; ++wet) water += h[wet] * h[wet];
  for (int rank = 0; rank < wet; ++rank) {
    streams[rank].mse = h[rank] * h[rank] * wet / water;
    streams[rank].capacity = std::min(-std::log(streams[rank].mse), StreamRate::kMostCapacity);
  }
  return streams;
}

// Deep in saturation the shortfalls all round to 0, and the largest pool, which has the lowest
// worst MSE, must win: so it comes first.
void AddStarts(std::span<const double> inverse_gains, std::span<const StreamRate* const> rates,
               const PoolStarts& screened, PerStream<MseAscent>& ascents) {
  for (const PoolStart& start : screened) {
    start.sinrs.empty() ? ascents.emplace_back(
                              inverse_gains, WaterFilledStreams(inverse_gains, rates), start.pooled)
                        : ascents.emplace_back(inverse_gains, rates[0], start.sinrs);
  }
  if (!ascents.empty()) return;
  const PerStream<Stream> water_filled = WaterFilledStreams(inverse_gains, rates);
  for (int pooled = static_cast<int>(rates.size()); pooled >= 1; --pooled)
    ascents.emplace_back(inverse_gains, water_filled, pooled);
  // At low SNR a smaller constellation has the higher BICM rate, so the largest may be best left
  // off.
  for (size_t skipped = 1; skipped < rates.size(); ++skipped) {
    if (water_filled[skipped].rate == water_filled[skipped - 1].rate) continue;
    PerStream<Stream> shifted = water_filled;
    for (size_t rank = 0; rank < rates.size(); ++rank) {
      const Stream& later = water_filled[(rank + skipped) % rates.size()];
      shifted[rank].index = later.index;
      shifted[rank].rate = later.rate;
    }
    ascents.emplace_back(inverse_gains, std::move(shifted), 1);
  }
}

MseAllocation RaceStarts(std::span<const double> inverse_gains,
                         std::span<const StreamRate* const> rates, const PoolStarts& screened) {
  PerStream<MseAscent> ascents;
  AddStarts(inverse_gains, rates, screened, ascents);
  // Shortfall, and place in `ascents`.
  using Entry = std::pair<double, int>;
  PerStream<Entry> ranking;
  for (int place = 0; place < ascents.size(); ++place) ranking.emplace_back(0, place);
  const auto climb = [&](int steps) {
    for (auto& [shortfall, place] : ranking) {
      ascents[place].Climb(steps);
      shortfall = ascents[place].Shortfall();
      if (std::isnan(shortfall)) shortfall = INFINITY;
    }
    std::sort(ranking.begin(), ranking.end());
  };
  // Keeps the entries that no better one duplicates, and that may yet get below `to_beat`.
  const auto thin_out = [&](double to_beat) {
    auto kept = ranking.begin();
    for (const Entry& entry : ranking) {
      const MseAscent& ascent = ascents[entry.second];
      const auto is_twin = [&](const Entry& each) {
        return ascent.Duplicates(ascents[each.second]);
      };
      if (!(entry.first - ascent.doubt() > to_beat) && std::none_of(ranking.begin(), kept, is_twin))
        *kept++ = entry;
    }
    ranking.erase(kept, ranking.end());
  };
  thin_out(INFINITY);
  for (int step = 0; step < kTrialSteps && ranking.size() > 1; ++step) {
    climb(1);
    double to_beat = INFINITY;
    for (const auto& [shortfall, place] : ranking)
      to_beat = std::min(to_beat, shortfall + ascents[place].doubt());
    thin_out(to_beat);
  }
  ranking.resize(std::min<size_t>(kFinalists, ranking.size()));
  ranking.size() > 1 ? climb(kMostSteps) : ascents[ranking[0].second].Climb(kMostSteps);
  return ascents[ranking[0].second].Result();
}

}  // namespace

MseAllocation AllocateMses(std::span<const double> inverse_gains,
                           std::span<const StreamRate* const> rates) {
  if (std::ranges::count(rates, rates[0]) < rates.size())
    return RaceStarts(inverse_gains, rates, {});
  auto screened = ScreenPools(inverse_gains, *rates[0]);
  if (auto* settled = std::get_if<MseAllocation>(&screened)) return std::move(*settled);
  return RaceStarts(inverse_gains, rates, std::get<PoolStarts>(screened));
}

}  // namespace precoder
