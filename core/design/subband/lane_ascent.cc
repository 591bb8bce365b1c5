#include "core/design/subband/lane_ascent.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/design/subband/lane_ascent.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include "core/design/subband/equalizer-inl.h"
#include "core/design/subband/lane_lbfgs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

int CountLanes() { return kWidth; }

// The rate of the lanes' precoders, as a function of them.
class MeanRate {
 public:
  static constexpr bool kIsPreconditioned = false;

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

void RateAll(const LaneChannels& channels, const StreamTables& tables,
             const LaneMatrices& precoders, LaneMatrices* gradients, float* bits) {
  const MeanRate rate(channels, tables);
  Store(rate(EntriesOf(precoders), gradients == nullptr ? nullptr : EntriesOf(*gradients)), bits);
}

void AscendAll(const LaneChannels& channels, const StreamTables& tables,
               const AntennaLimits& limits, LaneEffort effort, const DesignContext& context,
               LaneMatrices& precoders, LaneAscent& result) {
  const MeanRate rate(channels, tables);
  AscendByLbfgs(rate, limits, effort, context, precoders, result);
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
