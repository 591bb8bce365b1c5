#include "core/design/subband/lane_ascent.h"

#include <algorithm>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/design/subband/lane_ascent.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include "core/design/subband/equalizer-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

using Flags = hn::Mask<Tag<float>>;
constexpr int kWidth = kLanes<float>;

// The correction pairs that L-BFGS keeps.
constexpr int kMemory = 6;
// Step lengths, relative to a precoder of unit norm.
constexpr float kFirstStep = 0.1f;
constexpr float kLongestStep = 0.5f;
// Keeps quotients finite in lanes that have no channel.
constexpr float kTiny = 1e-30f;

int CountLanes() { return kWidth; }

// The rate of the lanes' precoders, as a function of them.
class MeanRate {
 public:
  MeanRate(const LaneChannels& channels, const StreamTables& tables)
      : channels_(channels),
        tables_(tables),
        received_(1, channels.matrices.rows(), static_cast<int>(tables.size())) {}

  Floats operator()(const Entries* precoder, Entries* gradient) const {
    if (tables_.size() == 2) return Evaluate<2>(precoder, gradient);
    if (tables_.size() == 4) return Evaluate<4>(precoder, gradient);
    return Evaluate<0>(precoder, gradient);
  }

 private:
  template <int kStreams>
  HWY_NOINLINE Floats Evaluate(const Entries* HWY_RESTRICT precoder,
                               Entries* HWY_RESTRICT gradient) const {
    const int rx = channels_.matrices.rows();
    const int tx = channels_.matrices.cols();
    LaneEqualizer<kStreams> equalizer(rx, tables_);
    const int streams = equalizer.streams();
    const Floats weight = Splat(1.0f / channels_.matrices.count());
    Entries* HWY_RESTRICT a = EntriesOf(received_);
    Entries sums[LaneEqualizer<kStreams>::kMost];
    for (int k = 0; gradient != nullptr && k < tx * streams; ++k) gradient[k] = Entries::Zero();

    Floats bits = Zeros<float>();
    const Entries* h = EntriesOf(channels_.matrices);
    for (int member = 0; member < channels_.matrices.count(); ++member, h += rx * tx) {
      for (int r = 0; r < rx; ++r) {
        for (int s = 0; s < streams; ++s) sums[s] = Entries::Zero();
        for (int t = 0; t < tx; ++t) {
          for (int s = 0; s < streams; ++s)
            sums[s] = sums[s].Plus(h[r * tx + t], precoder[t * streams + s]);
        }
        for (int s = 0; s < streams; ++s) a[r * streams + s] = sums[s];
      }
      bits += equalizer.Rate(a);
      if (gradient == nullptr) continue;
      equalizer.Differentiate(a, weight);
      for (int t = 0; t < tx; ++t) {
        for (int s = 0; s < streams; ++s) sums[s] = gradient[t * streams + s];
        for (int r = 0; r < rx; ++r) {
          for (int s = 0; s < streams; ++s)
            sums[s] = sums[s].PlusOuter(a[r * streams + s], h[r * tx + t]);
        }
        for (int s = 0; s < streams; ++s) gradient[t * streams + s] = sums[s];
      }
    }
    return bits * weight;
  }

  const LaneChannels& channels_;
  const StreamTables& tables_;
  LaneMatrices received_;
};

// Re(a^H b).
HWY_INLINE Floats Dot(const Entries* a, const Entries* b, int size) {
  Entries sum = Entries::Zero();
  for (int k = 0; k < size; ++k)
    sum = {hn::MulAdd(a[k].re, b[k].re, sum.re), hn::MulAdd(a[k].im, b[k].im, sum.im)};
  return sum.re + sum.im;
}

// to += factor from.
HWY_INLINE void AddScaled(Floats factor, const Entries* from, Entries* to, int size) {
  for (int k = 0; k < size; ++k) to[k] = to[k].Plus(factor, from[k]);
}

HWY_INLINE void Scale(Floats factor, Entries* entries, int size) {
  for (int k = 0; k < size; ++k) entries[k] = entries[k] * factor;
}

// AntennaLimits' ScaleRows and Tangent, for the lanes' precoders.
class LaneBoundary {
 public:
  LaneBoundary(const AntennaLimits& limits, int tx, int streams)
      : limits_(limits), tx_(tx), streams_(streams), powers_(kWidth * tx), pushes_(kWidth * tx) {}

  void Project(Entries* point) {
    const int size = tx_ * streams_;
    if (limits_.only_total())
      return Scale(Splat(1.0f) / hn::Sqrt(Dot(point, point, size) + Splat(kTiny)), point, size);
    SumRows(point, point, powers_);
    for (int lane = 0; lane < kWidth; ++lane) limits_.PowersToScales(Lane(powers_, lane));
    for (int t = 0; t < tx_; ++t) Scale(Row(powers_, t), point + t * streams_, streams_);
  }

  void MakeTangent(const Entries* point, Entries* gradient) {
    const int size = tx_ * streams_;
    if (limits_.only_total())
      return AddScaled(hn::Neg(Dot(point, gradient, size)), point, gradient, size);
    SumRows(point, point, powers_);
    SumRows(point, gradient, pushes_);
    for (int lane = 0; lane < kWidth; ++lane)
      limits_.PushesToMultipliers(Lane(powers_, lane), Lane(pushes_, lane));
    for (int t = 0; t < tx_; ++t) {
      AddScaled(hn::Neg(Row(pushes_, t)), point + t * streams_, gradient + t * streams_, streams_);
      if (limits_.IsOff(t)) Scale(Zeros<float>(), gradient + t * streams_, streams_);
    }
  }

 private:
  // [lane][antenna]
  using Table = std::vector<double>;

  std::span<double> Lane(Table& table, int lane) const {
    return std::span(table).subspan(lane * tx_, tx_);
  }

  HWY_INLINE Floats Row(const Table& table, int antenna) const {
    float values[kWidth];
    for (int lane = 0; lane < kWidth; ++lane)
      values[lane] = static_cast<float>(table[lane * tx_ + antenna]);
    return Load(values);
  }

  void SumRows(const Entries* a, const Entries* b, Table& table) const {
    for (int t = 0; t < tx_; ++t) {
      float sums[kWidth];
      Store(Dot(a + t * streams_, b + t * streams_, streams_), sums);
      for (int lane = 0; lane < kWidth; ++lane) table[lane * tx_ + t] = sums[lane];
    }
  }

  const AntennaLimits& limits_;
  int tx_;
  int streams_;
  Table powers_;
  Table pushes_;
};

// The L-BFGS approximation to the inverse Hessian, as in optimize/ascent.cc. The lanes' pairs age
// together, and one that a lane skips has no weight there.
class LaneCurvature {
 public:
  LaneCurvature(int size, Floats first_scale)
      : scale_(first_scale), size_(size), pairs_(2 * kMemory, 1, size) {}

  // Returns where the curvature along the step was positive.
  Flags Update(const Entries* from, const Entries* to, const Entries* gradient_from,
               const Entries* gradient_to) {
    Entries* s = Step(updates_);
    Entries* y = Fall(updates_);
    for (int k = 0; k < size_; ++k) {
      s[k] = to[k].Plus(Splat(-1.0f), from[k]);
      y[k] = gradient_from[k].Plus(Splat(-1.0f), gradient_to[k]);
    }
    const Floats curvature = Dot(s, y, size_);
    const Floats fall = Dot(y, y, size_);
    const Flags usable =
        curvature > hn::MulAdd(Splat(1e-3f), hn::Sqrt(Dot(s, s, size_) * fall), Splat(1e-15f));
    weights_[updates_++ % kMemory] = hn::IfThenElseZero(usable, Splat(1.0f) / curvature);
    scale_ = hn::IfThenElse(usable, curvature / fall, scale_);
    return usable;
  }

  // The two-loop recursion.
  void Apply(Entries* direction) const {
    const int oldest = std::max(0, updates_ - kMemory);
    Floats alphas[kMemory];
    for (int i = updates_; i-- > oldest;) {
      alphas[i - oldest] = weights_[i % kMemory] * Dot(Step(i), direction, size_);
      AddScaled(hn::Neg(alphas[i - oldest]), Fall(i), direction, size_);
    }
    Scale(scale_, direction, size_);
    for (int i = oldest; i < updates_; ++i) {
      const Floats beta = weights_[i % kMemory] * Dot(Fall(i), direction, size_);
      AddScaled(alphas[i - oldest] - beta, Step(i), direction, size_);
    }
  }

 private:
  Entries* Step(int update) const { return EntriesOf(pairs_) + update % kMemory * 2 * size_; }
  Entries* Fall(int update) const { return Step(update) + size_; }

  Floats weights_[kMemory];
  Floats scale_;
  int size_;
  int updates_ = 0;
  LaneMatrices pairs_;
};

HWY_INLINE void CopyWhere(Flags where, const Entries* from, Entries* to, int size) {
  for (int k = 0; k < size; ++k) {
    to[k] = {hn::IfThenElse(where, from[k].re, to[k].re),
             hn::IfThenElse(where, from[k].im, to[k].im)};
  }
}

void RateAll(const LaneChannels& channels, const StreamTables& tables,
             const LaneMatrices& precoders, LaneMatrices* gradients, float* bits) {
  const MeanRate rate(channels, tables);
  Store(rate(EntriesOf(precoders), gradients == nullptr ? nullptr : EntriesOf(*gradients)), bits);
}

void AscendAll(const LaneChannels& channels, const StreamTables& tables,
               const AntennaLimits& limits, LaneEffort effort, const DesignContext& context,
               LaneMatrices& precoders, LaneAscent& result) {
  const int size = precoders.rows() * precoders.cols();
  const MeanRate rate(channels, tables);
  LaneBoundary boundary(limits, precoders.rows(), precoders.cols());
  const LaneMatrices memory(3, 1, size);
  Entries* const point = EntriesOf(precoders);
  Entries* const gradient = EntriesOf(memory);
  Entries* const trial = gradient + size;
  Entries* const trial_gradient = trial + size;
  const auto zero = Zeros<float>();
  const auto one = Splat(1.0f);

  boundary.Project(point);
  Floats bits = rate(point, gradient);
  boundary.MakeTangent(point, gradient);
  LaneCurvature curvature(
      size, Splat(kFirstStep) / hn::Sqrt(Dot(gradient, gradient, size) + Splat(1e-12f)));
  Floats trust = one;
  Floats steps = zero;
  // How many steps in a row have promised next to nothing.
  Floats idle = zero;
  Flags moving = bits > zero;
  for (int step = 0; step < effort.most_steps && !context.ShouldStop(); ++step) {
    for (int k = 0; k < size; ++k) trial[k] = gradient[k];
    curvature.Apply(trial);
    const Floats length = hn::Sqrt(Dot(trial, trial, size) + Splat(kTiny));
    const Floats factor = hn::Min(trust, Splat(kLongestStep) / length);
    const Flags promising = factor * Dot(trial, gradient, size) > bits * Splat(effort.tolerance);
    idle = hn::IfThenZeroElse(promising, idle + one);
    moving = hn::And(moving, idle < Splat(2.0f));
    if (hn::AllFalse(Tag<float>(), moving)) break;

    Scale(hn::IfThenElseZero(moving, factor), trial, size);
    AddScaled(one, point, trial, size);
    boundary.Project(trial);
    const Floats trial_bits = rate(trial, trial_gradient);
    boundary.MakeTangent(trial, trial_gradient);
    // A step that overshoots still measures the curvature, which shortens the next.
    const Flags concave = curvature.Update(point, trial, gradient, trial_gradient);
    const Flags better = hn::And(moving, trial_bits > bits);
    trust = hn::IfThenElse(
        better, hn::IfThenElse(concave, hn::Min(factor + factor, one), Splat(3.0f) * factor),
        Splat(0.4f) * factor);
    CopyWhere(better, trial, point, size);
    CopyWhere(better, trial_gradient, gradient, size);
    bits = hn::IfThenElse(better, trial_bits, bits);
    steps += hn::IfThenElseZero(moving, one);
  }
  Store(bits, result.bits.data());
  Store(steps, result.steps.data());
  Store(hn::IfThenZeroElse(moving, one), result.converged.data());
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(CountLanes);
HWY_EXPORT(RateAll);
HWY_EXPORT(AscendAll);

int LaneCount() { return HWY_DYNAMIC_DISPATCH(CountLanes)(); }

double LaneScale(const MatrixStack& channels, std::span<const int> members) {
  long double strongest = 0;
  for (const int k : members) strongest = std::max(strongest, QuickEnergy(channels[k]));
  if (strongest == 0) return 1;
  const long double factor = std::sqrt(std::clamp(strongest, 1e-2L, 1e8L) / strongest);
  return static_cast<double>(std::min(factor, 1e300L));
}

LaneChannels::LaneChannels(const Band& band, GroupBatch batch, int most,
                           const PerLane<double>& scales)
    : matrices(std::min<int>(most, band.precoder_groups()[batch.begin].size()), band.rx(),
               band.tx()) {
  for (int index = 0; index < matrices.count(); ++index) {
    for (int lane = 0; lane < batch.size(); ++lane) {
      const int k = EvenSample(band.precoder_groups()[batch.begin + lane], index, matrices.count());
      matrices.Set(index, lane, band.subcarriers()[k], scales[lane]);
    }
  }
}

double LaneRateWork(int rx, int tx, int streams) {
  return 0.2 * streams * (2.0 * rx * tx + streams * (2.0 * rx + streams) + 16);
}

PerLane<float> RateLanes(const LaneChannels& channels, const StreamTables& tables,
                         const LaneMatrices& precoders, LaneMatrices* gradients) {
  PerLane<float> bits = {};
  HWY_DYNAMIC_DISPATCH(RateAll)(channels, tables, precoders, gradients, bits.data());
  return bits;
}

LaneAscent AscendLanes(const LaneChannels& channels, const StreamTables& tables,
                       const AntennaLimits& limits, LaneEffort effort, const DesignContext& context,
                       LaneMatrices& precoders) {
  LaneAscent result = {};
  HWY_DYNAMIC_DISPATCH(AscendAll)(channels, tables, limits, effort, context, precoders, result);
  return result;
}

}  // namespace precoder
#endif
