#include "core/information/scalar_curve.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "core/information/measure_curve.h"
#include "core/runtime/memo.h"

namespace precoder {
namespace {

constexpr int kIntegratedKnots = 101;
constexpr int kMostIntegratedLevels = 32;

// The levels on each real axis, if the constellation is one or two small PAMs; else 0.
int IntegratedLevels(const Constellation& constellation) {
  if (constellation.side() > 0) return constellation.side();
  const bool small_pam = constellation.family() == Constellation::Family::kPam &&
                         constellation.size() <= kMostIntegratedLevels;
  return small_pam ? constellation.size() : 0;
}

// What is left unknown at one received value, in nats, times its density. Written with log1p so
// that it stays accurate when one weight dwarfs the others.
double WeightedEquivocation(const std::vector<double>& weights, bool bitwise) {
  const auto against = [](double own, double others) {
    return own > 1e-290 ? own * std::log1p(others / own) : 0;
  };
  const int levels = static_cast<int>(weights.size());
  double sum = 0;
  if (bitwise) {
    for (int bit = 1; bit < levels; bit *= 2) {
      double halves[2] = {0, 0};
      for (int k = 0; k < levels; ++k) halves[((k ^ k >> 1) & bit) != 0] += weights[k];
      sum += against(halves[0], halves[1]) + against(halves[1], halves[0]);
    }
    return sum;
  }
  double before = 0;
  for (const double weight : weights) {
    // The entropy's chain rule: this level, or one of those before it.
    sum += against(weight, before) + against(before, weight);
    before += weight;
  }
  return sum;
}

// The share of a PAM's bits that is lost, with its levels `spacing` apart in N(0, 1/2) noise. The
// trapezoidal rule converges exponentially on a smooth integrand that dies away.
double IntegrateShortfall(int levels, double spacing, bool bitwise) {
  const double step = std::min(0.3, 0.5 / spacing);
  const double half_width = spacing * (levels - 1) / 2;
  std::vector<double> weights(levels);
  double sum = 0;
  for (int node = 0; node * step < half_width + 6; ++node) {
    for (int k = 0; k < levels; ++k) {
      const double miss = (node + 0.5) * step - (k * spacing - half_width);
      weights[k] = miss * miss < spacing * spacing + 40 ? std::exp(-miss * miss) : 0;
    }
    sum += WeightedEquivocation(weights, bitwise);
  }
  return 2 * step * sum * std::numbers::inv_sqrtpi / (levels * std::log(levels));
}

ScalarCurve Integrate(const Constellation& constellation, int levels, bool bitwise) {
  std::vector<double> curve;
  double last_spacing = 0;
  double log_shortfall = 0;
  for (int knot = 0; knot < kIntegratedKnots; ++knot) {
    const double spacing =
        constellation.min_distance() * std::sqrt(RateCurve::KnotGain(knot, kIntegratedKnots));
    if (spacing < 12) {
      log_shortfall = std::log(IntegrateShortfall(levels, spacing, bitwise));
    } else {
      // Only neighbours are confused now, at a cost of about exp(-spacing^2 / 4) / spacing.
      log_shortfall -=
          (spacing * spacing - last_spacing * last_spacing) / 4 + std::log(spacing / last_spacing);
    }
    last_spacing = spacing;
    curve.push_back(LevelOfLogShortfall(log_shortfall));
  }
  return {RateCurve(std::move(curve)), 0};
}

ScalarCurve Build(const Constellation& constellation, bool bitwise) {
  if (const int levels = IntegratedLevels(constellation); levels > 0) {
    return Integrate(constellation, levels, bitwise);
  }
  // Larger ones are measured less closely, so that none takes much over a second.
  const InformationOptions options{.receiver = bitwise ? Receiver::kBicm : Receiver::kJoint,
                                   .tolerance_bits = std::max(5e-4, 1e-5 * constellation.size())};
  // One stream is never refused, and nothing cancels a table that requests share.
  MeasuredCurve measured =
      *MeasureCurve(Matrix::Ones(1, 1), {constellation}, options, Cancellation::Never());
  return {RateCurve(std::move(measured.levels)), options.tolerance_bits};
}

}  // namespace

std::shared_ptr<const ScalarCurve> ScalarCurve::For(const Constellation& constellation,
                                                    bool bitwise) {
  static auto* const curves = new Memo<std::pair<Constellation, bool>, ScalarCurve>(64);
  return curves->Get({constellation, bitwise}, [&] { return Build(constellation, bitwise); });
}

}  // namespace precoder
