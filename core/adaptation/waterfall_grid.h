#ifndef PRECODER_CORE_ADAPTATION_WATERFALL_GRID_H_
#define PRECODER_CORE_ADAPTATION_WATERFALL_GRID_H_

// The codes whose waterfalls are measured, and the measurements.

#include <array>
#include <span>
#include <variant>
#include <vector>

#include "core/adaptation/waterfall.h"
#include "core/simulation/codes/nr_ldpc.h"
#include "core/simulation/codes/wifi_ldpc.h"

namespace precoder {

// Codes of one structure, between which a waterfall changes smoothly. Both axes rise.
struct WaterfallPatch {
  std::variant<BaseGraph, WifiCodewords> family;
  // A codeword's information bits.
  std::vector<double> sizes;
  std::vector<double> rates;
};

// Of the patches of one family, a code belongs to the first whose largest size holds it.
std::span<const WaterfallPatch> WaterfallPatches();

// A waterfall, less what follows from its code's rate and size.
struct ScaledWaterfall {
  static ScaledWaterfall Of(const Waterfall& waterfall, double code_rate, double size);
  Waterfall At(double code_rate, double size) const;

  // The threshold over that of an ideal code.
  double gap;
  // The spread over the threshold, times the square root of the size.
  double width;
};

// QPSK to 4096QAM. A bit of BPSK has the same channel as one of QPSK at equal information.
inline constexpr int kWaterfallModulations = 6;
using WaterfallRow = std::array<ScaledWaterfall, kWaterfallModulations>;

// A row for each patch, size and rate, in that order. `./dev waterfalls` measures them.
std::span<const WaterfallRow> MeasuredWaterfalls();

}  // namespace precoder

#endif  // PRECODER_CORE_ADAPTATION_WATERFALL_GRID_H_
