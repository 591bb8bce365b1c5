#include "core/information/curves/measure_curve.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>

#include "core/information/curves/distance_spectrum.h"
#include "core/information/estimators/block_sampler.h"
#include "core/information/estimators/bound_loss.h"
#include "core/information/estimators/closed_forms.h"
#include "core/information/estimators/linear_receiver.h"
#include "core/information/estimators/mutual_information.h"
#include "core/information/sensitivity.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

constexpr int kKnots = MeasuredCurve::kKnots;

// In bits. Closer to saturation, symbol errors are too rare for sampling to measure the shortfall.
constexpr double kLeastSampledShortfall = 0.08;
// Above this level the shortfall is below exp(-2980). Only the minimum distance matters there, so
// the level rises as ln t.
constexpr double kLinearLevel = 8;

Matrix AtKnot(const Matrix& a, int knot) {
  return a * std::sqrt(RateCurve::KnotGain(knot, kKnots));
}

// Symmetry of order 3 or more makes symbols proper (E[x^2] = 0). Their rate then matches the
// Gaussian one to at least second order in the SNR, and stands in for it up to the -10 dB knot.
bool NearlyGaussian(const Alphabet& alphabet, Receiver receiver, int knot) {
  return receiver == Receiver::kJoint && RateCurve::KnotGain(knot, kKnots) < 0.11 &&
         std::all_of(
             alphabet.begin(), alphabet.end(),
             [](const Constellation& stream) { return stream.symmetry() > 2; });
}

// Up to the -2 dB knot the other streams' QAM is as good as Gaussian, so a bitwise receiver has a
// linear one's rate. The lattice kernel would need millions of samples for a rate so small.
bool NearlyLinear(const Alphabet& alphabet, Receiver receiver, int knot) {
  return receiver == Receiver::kBicm && RateCurve::KnotGain(knot, kKnots) < 0.7 &&
         SampledOnLattice(alphabet, receiver);
}

// The logarithm of bound_loss.h's sum for one stream, whose terms are exp(-decay |x_m - x_k|^2).
// Irregular points have nearly as many differences as pairs, so a table would only cost memory.
double LogScalarLoss(const Constellation& constellation, double decay) {
  // exp(-40) is below a double's epsilon.
  constexpr double kNegligible = 40;
  const double least = decay * constellation.min_distance() * constellation.min_distance();
  double loss = 0;  // Times exp(least).
  for (const Complex& sent : constellation.points()) {
    double sum = 0;
    for (const Complex& other : constellation.points()) {
      const double excess = decay * std::norm(sent - other) - least;
      if (excess < kNegligible && &other != &sent) sum += std::exp(-excess);
    }
    loss += least > kNegligible ? sum : std::log1p(sum * std::exp(-least)) * std::exp(least);
  }
  return std::log(loss / constellation.size()) - least;
}

// The logarithm of a union bound on the errors at each knot from `anchor` on. The lower bound's
// loss at half the SNR is one, but it sums over all differences, which large QAM has too many of.
std::function<double(int)> LogUnionBound(const Matrix& a, const Alphabet& alphabet, int anchor) {
  if (SampledOnLattice(alphabet, Receiver::kJoint)) {
    return [anchor, spectrum = DistanceSpectrum(AtKnot(a, anchor), alphabet)](int knot) {
      return spectrum.LogUnionBound(std::exp((knot - anchor) * RateCurve::KnotSpacing(kKnots)));
    };
  }
  if (alphabet.size() == 1) {
    return [=](int knot) { return LogScalarLoss(alphabet[0], AtKnot(a, knot).squaredNorm() / 4); };
  }
  const std::shared_ptr evaluator = BoundLossEvaluator::Create(alphabet, Precision::kDouble);
  return
      [=](int knot) { return evaluator->Evaluate(AtKnot(a, knot) * std::sqrt(0.5)).log_value(); };
}

// Extrapolates from the last measured knot. The pairwise error probability of two vectors a
// distance d apart falls as exp(-d^2 / 4) / d, so the shortfall is taken as proportional to the
// union bound over d.
absl::Status ExtendToSaturation(const Matrix& a, const Alphabet& alphabet,
                                const Cancellation& cancellation, MeasuredCurve& curve) {
  std::vector<double>& levels = curve.levels;
  const int anchor = curve.first_knot + static_cast<int>(levels.size()) - 1;
  const std::function<double(int)> log_bound = LogUnionBound(a, alphabet, anchor);
  const auto log_model = [&](int knot) {
    const double log_loss = log_bound(knot);
    // d^2 grows as -log_loss. The offset and the floor keep 1 / d bounded while the loss is large.
    return log_loss - std::log(std::max(1.0, 3 - log_loss)) / 2;
  };
  const double offset = -std::exp(levels.back()) - log_model(anchor);
  for (int knot = anchor + 1; knot < kKnots; ++knot) {
    RETURN_IF_ERROR(cancellation.status());
    levels.push_back(levels.back() > kLinearLevel ? levels.back() + RateCurve::KnotSpacing(kKnots)
                                                  : LevelOfLogShortfall(offset + log_model(knot)));
  }
  return absl::OkStatus();
}

absl::StatusOr<double> MeasureLevel(const Matrix& a, const Alphabet& alphabet, int knot,
                                    const CurveOptions& options, const Cancellation& cancellation) {
  const Matrix channel = AtKnot(a, knot);
  const double total = TotalBits(alphabet);
  const double gaussian = GaussianRate(channel);
  // Below 1 bit the tolerance is relative, down to a floor that bounds the number of samples.
  const InformationOptions own{.receiver = options.receiver,
                               .tolerance = options.tolerance * std::clamp(gaussian, 0.02, 1.0),
                               .seed = options.seed * kKnots + knot};
  ASSIGN_OR_RETURN(const Information information,
                   EstimateInformation(channel, alphabet, own, cancellation));
  // The level is infinite at 0 and at the total, so the estimate is kept just inside them.
  const double bits = std::min({information.rate.bits, gaussian, total - 1e-4});
  return LevelOfShare(std::max(bits, 1e-9) / total);
}

// Does nothing unless the options ask for slopes. They only steer small changes, so they need far
// fewer samples than the rate.
absl::Status MeasureSlopes(const Matrix& a, const Alphabet& alphabet, int knot,
                           const CurveOptions& options, const Cancellation& cancellation,
                           MeasuredCurve& curve) {
  if (!options.with_slopes) return absl::OkStatus();
  const Matrix channel = AtKnot(a, knot);
  // Below 0 dB the noise hides the symbols, and every sample gives about the same slopes.
  const double wanted =
      channel.norm() < 1 ? 256 : std::clamp(24 / options.tolerance, 256.0, 4096.0);
  ASSIGN_OR_RETURN(const Sensitivity found,
                   EstimateSensitivity(channel, alphabet, options.receiver,
                                       std::bit_ceil(static_cast<unsigned>(wanted)), options.seed,
                                       cancellation));
  const int place = knot - curve.first_knot;
  if (place == curve.log_slopes.cols()) curve.log_slopes.conservativeResize(a.rows(), place + 1);
  // A mode that is off has no slope, and a bitwise receiver can lose from more power on one.
  curve.log_slopes.col(place) =
      found.slopes.diagonal().real().array().max(1e-9).log().cast<float>();
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<bool> RefineCurve(const Matrix& a, const Alphabet& alphabet, double gain,
                                 const CurveOptions& options, const Cancellation& cancellation,
                                 MeasuredCurve& curve) {
  const double position = RateCurve::KnotPosition(std::log(gain), kKnots);
  const int below = static_cast<int>(std::clamp<double>(position, 0, kKnots - 2));
  const bool any = curve.rough[below] || curve.rough[below + 1];
  for (const int knot : {below, below + 1}) {
    if (!curve.rough[knot]) continue;
    ASSIGN_OR_RETURN(curve.levels[knot - curve.first_knot],
                     MeasureLevel(a, alphabet, knot, options, cancellation));
    RETURN_IF_ERROR(MeasureSlopes(a, alphabet, knot, options, cancellation, curve));
    curve.rough.reset(knot);
  }
  return any;
}

absl::StatusOr<MeasuredCurve> MeasureCurve(const Matrix& a, const Alphabet& alphabet,
                                           const CurveOptions& options,
                                           const Cancellation& cancellation) {
  const double total = TotalBits(alphabet);
  constexpr int kFewestKnots = 3;
  const double start = RateCurve::KnotPosition(std::log(options.from_gain), kKnots);
  MeasuredCurve curve{static_cast<int>(std::clamp<double>(start, 0, kKnots - kFewestKnots))};
  if (options.receiver == Receiver::kMmse) {
    ASSIGN_OR_RETURN(const LinearReceiver receiver, LinearReceiver::Create(alphabet, cancellation));
    for (int knot = curve.first_knot; knot < kKnots; ++knot)
      curve.levels.push_back(receiver.Level(AtKnot(a, knot)));
    return curve;
  }
  for (int knot = curve.first_knot; knot < kKnots; ++knot) {
    if (curve.levels.size() >= kFewestKnots && curve.levels.back() >= options.to_level) break;
    RETURN_IF_ERROR(MeasureSlopes(a, alphabet, knot, options, cancellation, curve));
    if (NearlyGaussian(alphabet, options.receiver, knot)) {
      curve.levels.push_back(LevelOfShare(GaussianRate(AtKnot(a, knot)) / total));
      continue;
    }
    if (NearlyLinear(alphabet, options.receiver, knot)) {
      ASSIGN_OR_RETURN(const LinearReceiver linear, LinearReceiver::Create(alphabet, cancellation));
      curve.levels.push_back(linear.Level(AtKnot(a, knot)));
      continue;
    }
    ASSIGN_OR_RETURN(double level, MeasureLevel(a, alphabet, knot, options, cancellation));
    const double shortfall = total * ShortfallAtLevel(level);
    if (shortfall < kLeastSampledShortfall) {
      // This knot anchors the extrapolation, so its shortfall is measured to 5%, or to 0.001 bit.
      CurveOptions close = options;
      close.tolerance = std::min(options.tolerance, std::max(shortfall / 20, 1e-3));
      ++close.seed;
      ASSIGN_OR_RETURN(level, MeasureLevel(a, alphabet, knot, close, cancellation));
    }
    curve.levels.push_back(level);
    if (total * ShortfallAtLevel(level) < kLeastSampledShortfall) {
      RETURN_IF_ERROR(ExtendToSaturation(a, alphabet, cancellation, curve));
      break;
    }
    curve.rough.set(knot);
  }
  return curve;
}

}  // namespace precoder
