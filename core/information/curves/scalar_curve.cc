#include "core/information/curves/scalar_curve.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>
#include <vector>

#include "core/information/curves/measure_curve.h"
#include "core/information/estimators/mutual_information.h"
#include "core/information/estimators/quadrature.h"
#include "core/runtime/memo.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

constexpr int kIntegratedKnots = 101;  // 1 dB apart.
// Quadrature's cost grows with the square of the points, so larger constellations are sampled. The
// first limit is for PAM. Square QAM is always integrated, one axis at a time.
constexpr int kMostIntegratedLevels = 32;
constexpr int kMostIntegratedPairs = 1024;
// From this minimum distance on, exp(-spacing^2 / 4) is down to a double's epsilon.
constexpr double kAsymptoticSpacing = 12;

// The levels on each real axis, if the constellation is one or two small PAMs; else 0.
int IntegratedLevels(const Constellation& constellation) {
  if (constellation.side() > 0) return constellation.side();
  const bool small_pam = constellation.family() == Constellation::Family::kPam &&
                         constellation.size() <= kMostIntegratedLevels;
  return small_pam ? constellation.size() : 0;
}

bool IsIntegratedOverPlane(const Constellation& constellation, bool bitwise) {
  const int pairs = constellation.size() * constellation.size();
  // Labels break the symmetry, and each pair is weighed again for every bit.
  return (bitwise ? 4 * pairs : pairs / constellation.symmetry()) <= kMostIntegratedPairs;
}

// For one knot. Each sent point takes about a thousand logarithms, and weighs every other point.
double PlaneWork(const Constellation& constellation, bool bitwise) {
  const double size = constellation.size();
  return bitwise ? size * (2e4 + 1e3 * size * std::log2(size))
                 : size / constellation.symmetry() * (2e4 + 400 * size);
}

// Larger constellations are measured less closely, so that none takes more than a few seconds.
CurveOptions SampledCurveOptions(const Constellation& constellation, bool bitwise) {
  return {.receiver = bitwise ? Receiver::kBicm : Receiver::kJoint,
          .tolerance = std::max(5e-4, 1e-5 * constellation.size())};
}

double CurveWork(const Constellation& constellation, bool bitwise) {
  // The knots past saturation cost next to nothing.
  constexpr double kCostlyShare = 0.6;
  if (IsIntegratedOverPlane(constellation, bitwise))
    return kCostlyShare * kIntegratedKnots * PlaneWork(constellation, bitwise);
  // The knots below 1 bit take most of the samples, since their tolerance is up to 50 times
  // tighter.
  const CurveOptions options = SampledCurveOptions(constellation, bitwise);
  const InformationOptions knot{.receiver = options.receiver, .tolerance = options.tolerance / 20};
  return kCostlyShare * MeasuredCurve::kKnots *
         InformationWork({constellation}, 1, knot).value_or(0);
}

absl::StatusOr<ScalarCurve> Integrate(const Constellation& constellation,
                                      const Cancellation& cancellation,
                                      absl::FunctionRef<double(double spacing)> shortfall_at) {
  std::vector<double> curve;
  double last_spacing = 0;
  double log_shortfall = 0;
  for (int knot = 0; knot < kIntegratedKnots; ++knot) {
    RETURN_IF_ERROR(cancellation.status());
    const double spacing =
        constellation.min_distance() * std::sqrt(RateCurve::KnotGain(knot, kIntegratedKnots));
    if (spacing < kAsymptoticSpacing) {
      log_shortfall = std::log(shortfall_at(spacing));
    } else {
      // Nearest neighbours dominate, so the shortfall falls as exp(-spacing^2 / 4) / spacing.
      log_shortfall -=
          (spacing * spacing - last_spacing * last_spacing) / 4 + std::log(spacing / last_spacing);
    }
    last_spacing = spacing;
    curve.push_back(LevelOfLogShortfall(log_shortfall));
  }
  return ScalarCurve(RateCurve(curve), 0, std::log2(constellation.size()));
}

absl::StatusOr<ScalarCurve> Build(const Constellation& constellation, bool bitwise,
                                  const Cancellation& cancellation) {
  if (const int levels = IntegratedLevels(constellation); levels > 0) {
    return Integrate(constellation, cancellation,
                     [&](double spacing) { return PamShortfall(levels, spacing, bitwise); });
  }
  if (IsIntegratedOverPlane(constellation, bitwise)) {
    return Integrate(constellation, cancellation, [&](double spacing) {
      cancellation.Charge(PlaneWork(constellation, bitwise));
      return PlaneShortfall(constellation, spacing, bitwise);
    });
  }
  const CurveOptions options = SampledCurveOptions(constellation, bitwise);
  ASSIGN_OR_RETURN(const MeasuredCurve measured,
                   MeasureCurve(Matrix::Ones(1, 1), {constellation}, options, cancellation));
  return ScalarCurve(measured.Interpolate(), options.tolerance, std::log2(constellation.size()));
}

Memo<std::pair<Constellation, bool>, ScalarCurve>& CachedCurves() {
  // Room for both kinds of curve, for two requests with kMaxConstellations each.
  static auto* const curves = new Memo<std::pair<Constellation, bool>, ScalarCurve>(64);
  return *curves;
}

// Only 2^k points have labels. For others, the symbols' own rate stands in where a joint receiver's
// search starts from a linear one's.
bool HasLabels(const Constellation& constellation) {
  return std::has_single_bit<unsigned>(constellation.size());
}

bool NeedsPreparing(const Constellation& constellation, bool bitwise) {
  return IntegratedLevels(constellation) == 0 && !CachedCurves().Find({constellation, bitwise});
}

OctaveTable TabulateBits(const RateCurve& curve, double total_bits) {
  std::vector<double> bits;
  do {
    const double snr = OctaveTable::Knot(static_cast<int>(bits.size()));
    bits.push_back(total_bits * ShareAtLevel(curve.At(snr).level));
  } while (bits.back() < total_bits && bits.size() + 1 < OctaveTable::kKnots);
  // A flat last segment, so that the rate saturates when it is extrapolated.
  bits.push_back(bits.back());
  return OctaveTable(std::move(bits));
}

}  // namespace

ScalarCurve::ScalarCurve(RateCurve levels, double error, double bits)
    : curve(std::move(levels)),
      standard_error(error),
      total_bits(bits),
      bits_at_snr(TabulateBits(curve, bits)) {}

double ScalarCurve::LogMarginal(double snr) const {
  const auto [level, slope] = curve.At(snr);
  return MarginalAtLevel(total_bits, level, slope, snr).log_value;
}

std::shared_ptr<const ScalarCurve> ScalarCurve::For(const Constellation& constellation,
                                                    bool bitwise) {
  bitwise &= HasLabels(constellation);
  // One stream is never too large, so only a cancel could make it fail.
  return CachedCurves().Get({constellation, bitwise},
                            [&] { return *Build(constellation, bitwise, Cancellation::Never()); });
}

absl::Status ScalarCurve::Prepare(const Constellation& constellation, bool bitwise,
                                  const Cancellation& cancellation) {
  bitwise &= HasLabels(constellation);
  if (NeedsPreparing(constellation, bitwise)) {
    ASSIGN_OR_RETURN(ScalarCurve built, Build(constellation, bitwise, cancellation));
    CachedCurves().Put({constellation, bitwise}, std::move(built));
  }
  return cancellation.status();
}

double ScalarCurve::Work(const Alphabet& alphabet, bool bitwise) {
  double work = 0;
  for (auto stream = alphabet.begin(); stream != alphabet.end(); ++stream) {
    const bool by_bits = bitwise && HasLabels(*stream);
    if (std::find(alphabet.begin(), stream, *stream) == stream && NeedsPreparing(*stream, by_bits))
      work += CurveWork(*stream, by_bits);
  }
  return work;
}

}  // namespace precoder
