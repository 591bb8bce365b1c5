#include "core/power/mmse_tables.h"

#include <cmath>
#include <utility>

#include "core/information/curves/scalar_curve.h"
#include "core/runtime/memo.h"

namespace precoder {
namespace {

// Below this the depth is linear in the SNR, and the curve's first knots would only add error.
constexpr double kLinearSnr = 0.008;
// Past the last knot of any constellation whose points are distinct.
constexpr double kLastSnr = 1e30;

// Inverts depth(snr) by sweeping the SNR in steps of 0.5%, which is about the knots' spacing.
OctaveTable TabulateSnrs(const ScalarCurve& scalar, double variance) {
  std::vector<double> snrs;
  double snr = 0;
  double depth = 0;
  for (double next_snr = kLinearSnr; snrs.size() < OctaveTable::kKnots && next_snr < kLastSnr;
       next_snr *= 1.005) {
    // A Monte Carlo curve's MMSE is not quite monotonic, so the depth is kept from falling.
    const double next_depth = std::max(depth, std::log(variance) - scalar.LogMarginal(next_snr));
    while (snrs.size() < OctaveTable::kKnots) {
      const double knot = OctaveTable::Knot(static_cast<int>(snrs.size()));
      if (knot > next_depth) break;
      snrs.push_back(std::lerp(snr, next_snr, (knot - depth) / (next_depth - depth)));
    }
    snr = next_snr;
    depth = next_depth;
  }
  snrs.resize(OctaveTable::kKnots, kLastSnr);
  return OctaveTable(std::move(snrs));
}

MmseTables Build(const Constellation& constellation) {
  const std::shared_ptr<const ScalarCurve> scalar = ScalarCurve::For(constellation, false);
  return {TabulateSnrs(*scalar, constellation.variance()), scalar->bits_at_snr,
          constellation.variance(), scalar->total_bits, scalar->standard_error};
}

}  // namespace

std::shared_ptr<const MmseTables> MmseTables::For(const Constellation& constellation) {
  static auto* const curves = new Memo<Constellation, MmseTables>(32);
  return curves->Get(constellation, [&] { return Build(constellation); });
}

}  // namespace precoder
