#include "core/adaptation/block_error_model.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "core/adaptation/waterfall_grid.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// Real tails are heavier than the fitted one. Past this many spreads, where the error rate is 7%,
// they fall as if the spread were this much wider: a fit to four codes, down to 5e-4.
constexpr double kTailStart = 1.5;
constexpr double kTailWidening = 1.25;

double StretchTail(double deviations, double factor) {
  return deviations <= kTailStart ? deviations : kTailStart + factor * (deviations - kTailStart);
}

struct AxisWeight {
  size_t node;
  double weight;
};

// Linear interpolation in `scale` of the value, which is held past the ends.
std::array<AxisWeight, 2> WeightsOnAxis(std::span<const double> axis, double value,
                                        double (*scale)(double)) {
  if (axis.size() == 1) return {{{0, 1}, {0, 0}}};
  const size_t above = std::lower_bound(axis.begin() + 1, axis.end() - 1, value) - axis.begin();
  const double from = scale(axis[above - 1]);
  const double share = std::clamp((scale(value) - from) / (scale(axis[above]) - from), 0.0, 1.0);
  return {{{above - 1, 1 - share}, {above, share}}};
}

Waterfall InterpolateWaterfall(const std::variant<BaseGraph, WifiCodewords>& family,
                               int bits_per_symbol, double code_rate, double size) {
  const WaterfallPatch* patch = WaterfallPatches().data();
  const WaterfallRow* rows = MeasuredWaterfalls().data();
  for (; patch->family != family || size > patch->sizes.back(); ++patch)
    rows += patch->sizes.size() * patch->rates.size();

  ScaledWaterfall sum{0, 0};
  // A finite code's loss falls as the square root of its size.
  for (const auto [i, by_size] :
       WeightsOnAxis(patch->sizes, size, [](double bits) { return 1 / std::sqrt(bits); })) {
    for (const auto [j, by_rate] : WeightsOnAxis(patch->rates, code_rate, AmplitudeOfInformation)) {
      const ScaledWaterfall& node = rows[i * patch->rates.size() + j][(bits_per_symbol - 1) / 2];
      sum.gap += by_size * by_rate * node.gap;
      sum.width += by_size * by_rate * node.width;
    }
  }
  return sum.At(code_rate, size);
}

}  // namespace

absl::StatusOr<BlockErrorCurve> BlockErrorCurve::For(CodeStandard standard, const Mcs& mcs,
                                                     int block_bits) {
  RETURN_IF_ERROR(CheckCarries(standard, mcs, block_bits));
  const double size = block_bits;
  const double sent_rate = size / mcs.CodedBits(block_bits);
  if (standard == CodeStandard::kNr) {
    const BaseGraph graph = ChooseBaseGraph(block_bits, mcs.code_rate);
    return BlockErrorCurve(InterpolateWaterfall(graph, mcs.bits_per_symbol, sent_rate, size), 1);
  }
  const auto [rate, length, count] = ChooseWifiCodewords(block_bits, mcs.code_rate);
  return BlockErrorCurve(InterpolateWaterfall(WifiCodewords{rate, length}, mcs.bits_per_symbol,
                                              sent_rate, size / count),
                         count);
}

double BlockErrorCurve::ErrorRateAt(double information) const {
  const double deviations =
      (AmplitudeOfInformation(information) - waterfall_.threshold) / waterfall_.spread;
  const double each = GaussianTail(StretchTail(deviations, 1 / kTailWidening));
  return codewords_ == 1 ? each : -std::expm1(codewords_ * std::log1p(-each));
}

double BlockErrorCurve::InformationFor(double error_rate) const {
  const double each = -std::expm1(std::log1p(-error_rate) / codewords_);
  const double deviations = StretchTail(InverseGaussianTail(each), kTailWidening);
  return InformationOfAmplitude(waterfall_.threshold + waterfall_.spread * deviations);
}

}  // namespace precoder
