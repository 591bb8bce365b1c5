#ifndef PRECODER_CORE_INFORMATION_CURVES_RATE_CURVE_H_
#define PRECODER_CORE_INFORMATION_CURVES_RATE_CURVE_H_

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/model/decibels.h"
#include "core/optimize/equal_marginals.h"

namespace precoder {

// The level of a rate I out of B bits is the complementary log-log transform of I / B:
//
//   level = ln(-ln(1 - I / B)).
//
// I / B is called the share, and 1 - I / B the shortfall. The rate is linear in the SNR where it
// vanishes, and the shortfall falls exponentially where it saturates, so at both ends the level
// rises as ln SNR. It therefore interpolates well, extrapolates to any SNR, and still ranks rates
// that all round to B.
inline double LevelOfShare(double share) { return std::log(-std::log1p(-share)); }
inline double LevelOfLogShortfall(double log_share) { return std::log(-log_share); }
// I / B and 1 - I / B.
inline double ShareAtLevel(double level) {
  // expm1 takes three times as long as exp, and only small shares need it.
  return level < -2 ? -std::expm1(-std::exp(level)) : 1 - std::exp(-std::exp(level));
}
inline double ShortfallAtLevel(double level) { return std::exp(-std::exp(level)); }

// dI / dx in nats, for a rate of `total_bits` that has this level at x, and this slope by ln x. Its
// decay is the one that it would have if the level were straight in ln x.
inline Marginal MarginalAtLevel(double total_bits, double level, double slope, double x) {
  // A sampled curve may have a flat spot, so the slope has a floor that keeps its logarithm finite.
  slope = std::max(slope, 1e-3);
  const double depth = std::exp(level);
  return {level - depth + std::log(total_bits * std::numbers::ln2 * slope / x),
          std::max(1 - slope + slope * depth, depth / 2)};
}

// The level of y = sqrt(t) A x + CN(0, I) as a function of the power gain t, for one A of unit
// Frobenius norm: a monotone cubic Hermite spline in ln t.
class RateCurve {
 public:
  // Every curve spans these values of t.
  static constexpr double kFirstDb = -24;
  static constexpr double kLastDb = 76;

  // The t of one of `knots` evenly spaced knots.
  static double KnotGain(int knot, int knots) {
    return FromDb(kFirstDb + (kLastDb - kFirstDb) * knot / (knots - 1));
  }
  // The step in ln t from one to the next.
  static double KnotSpacing(int knots);
  // Where ln t lies among them: the inverse of KnotGain.
  static double KnotPosition(double log_gain, int knots);

  // Takes the level at each knot. A level below an earlier one is noise, and is raised to it.
  explicit RateCurve(const std::vector<double>& levels)
      : RateCurve(levels, /*first_knot=*/0, static_cast<int>(levels.size())) {}
  // A part of a curve of `knots` knots: at least three levels, from `first_knot` on.
  RateCurve(const std::vector<double>& levels, int first_knot, int knots);

  struct Point {
    double level;
    double slope;  // Per unit of ln t.
  };
  // Smooth, never falling, and straight beyond the ends: level where a part ends early, so that it
  // promises no more than was measured. t = 0 has the level -infinity.
  Point At(double gain) const { return AtLog(std::log(gain)); }
  Point AtLog(double log_gain) const;
  // Starts to load what that will read.
  void PrefetchAtLog(double log_gain) const;

  // The t at which the curve has a level: the inverse of At. Infinite if it never gets there.
  double GainAt(double level) const { return std::exp(LogGainAt(level)); }
  double LogGainAt(double level) const;

  // Whether nothing between these levels lies beyond a part's ends.
  bool Spans(double low, double high) const {
    return (!starts_late_ || knots_.front().level <= low) &&
           (!ends_early_ || knots_.back().level >= high);
  }
  // The ln t at which a part ends early, or else infinity.
  double LastLogGain() const;

 private:
  // Among this curve's own knots.
  double Position(double log_gain) const { return (log_gain - first_log_gain_) * knots_per_neper_; }
  // At the fraction x of the way to the next knot. Slopes are per knot here, as in `knots_`.
  Point Between(int knot, double x) const;

  std::vector<Point> knots_;
  double first_log_gain_;
  double knots_per_neper_;
  bool starts_late_;
  bool ends_early_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_CURVES_RATE_CURVE_H_
