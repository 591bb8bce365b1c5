#include "core/adaptation/waterfall_grid.h"

#include <cmath>

#include "core/model/mcs.h"

namespace precoder {
namespace {

constexpr WaterfallRow kMeasuredWaterfalls[] = {
#include "core/adaptation/waterfalls.inc"
};

std::vector<WaterfallPatch> MakePatches() {
  // Below a rate of 1/5 base graph 2 repeats, and so does base graph 1 below 1/3.
  const std::vector<double> low = {0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, kMaxSecondGraphRate};
  const std::vector<double> high = {0.75, 0.83, 0.88, kMaxNrTableRate, kMaxNrRate};
  const auto and_high = [&](std::vector<double> rates) {
    rates.insert(rates.end(), high.begin(), high.end());
    return rates;
  };
  std::vector<double> tiny = and_high(low);
  tiny.pop_back();
  std::vector<WaterfallPatch> patches = {
      {BaseGraph::kSecond, {kMinNrBlockBits, 64, 110, kMaxTinyNrBlock}, tiny},
      {BaseGraph::kSecond, {200, kMaxShortNrBlock}, and_high(low)},
      {BaseGraph::kSecond, {320, 540, 900, 1800, kMaxSecondGraphBlock}, low},
      {BaseGraph::kFirst,
       {320, 540, 900, 1800, kMaxSecondGraphBlock},
       and_high({kMaxSecondGraphRate})},
      {BaseGraph::kFirst, {4000, 8448}, and_high({0.25, 0.33, 0.42, 0.5, 0.58, 0.67})}};
  for (const double rate : kWifiRates) {
    for (const int length : kWifiLengths) {
      const WifiCodewords codeword{rate, length};
      // The longest are never shortened by more than a third, nor the others by more than half.
      const double least = length == kWifiLengths[2] ? 2.0 / 3 : 0.5;
      std::vector<double> sizes;
      for (const double step : {0.0, 0.2, 0.4, 0.7, 1.0})
        sizes.push_back(std::round(codeword.message_bits() * std::lerp(least, 1.0, step)));
      patches.push_back({codeword, sizes, {rate}});
    }
  }
  return patches;
}

}  // namespace

std::span<const WaterfallPatch> WaterfallPatches() {
  static const auto* const kPatches = new std::vector(MakePatches());
  return *kPatches;
}

ScaledWaterfall ScaledWaterfall::Of(const Waterfall& waterfall, double code_rate, double size) {
  return {waterfall.threshold / AmplitudeOfInformation(code_rate),
          waterfall.spread / waterfall.threshold * std::sqrt(size)};
}

Waterfall ScaledWaterfall::At(double code_rate, double size) const {
  const double threshold = gap * AmplitudeOfInformation(code_rate);
  return {threshold, width * threshold / std::sqrt(size)};
}

std::span<const WaterfallRow> MeasuredWaterfalls() { return kMeasuredWaterfalls; }

}  // namespace precoder
