#include "core/information/curves/rate_curve.h"

#include <algorithm>
#include <numbers>

#include "core/runtime/prefetch.h"

namespace precoder {
namespace {

constexpr double kLnPerDb = std::numbers::ln10 / 10;

}  // namespace

double RateCurve::KnotSpacing(int knots) { return (kLastDb - kFirstDb) * kLnPerDb / (knots - 1); }

double RateCurve::KnotPosition(double log_gain, int knots) {
  return (log_gain - kFirstDb * kLnPerDb) / KnotSpacing(knots);
}

RateCurve::RateCurve(const std::vector<double>& levels, int first_knot, int knots)
    : knots_(levels.size()),
      first_log_gain_(kFirstDb * kLnPerDb + first_knot * KnotSpacing(knots)),
      knots_per_neper_(1 / KnotSpacing(knots)),
      starts_late_(first_knot > 0),
      ends_early_(first_knot + levels.size() < knots) {
  const int size = static_cast<int>(levels.size());
  for (int k = 0; k < size; ++k)
    knots_[k].level = k == 0 ? levels[0] : std::max(levels[k], knots_[k - 1].level);
  // A whole curve is straight at its ends. A part is taken to go on bending as it does there.
  const auto rise = [&](int from) {
    const int inside = std::clamp(from, 0, size - 2);
    const double nearest = knots_[inside + 1].level - knots_[inside].level;
    if (from == inside || !(from < 0 ? starts_late_ : ends_early_)) return nearest;
    const int next = from < 0 ? 1 : size - 3;
    const double bend = nearest - (knots_[next + 1].level - knots_[next].level);
    return std::max(0.0, nearest + std::abs(from - inside) * bend);
  };
  // A fourth-order central difference, limited to 3 times the lesser neighbouring secant so that
  // the cubic stays monotone (Hyman, 1983).
  for (int k = 0; k < size; ++k) {
    const double slope = (7 * (rise(k - 1) + rise(k)) - rise(k - 2) - rise(k + 1)) / 12;
    knots_[k].slope = std::clamp(slope, 0.0, 3 * std::min(rise(k - 1), rise(k)));
  }
}

RateCurve::Point RateCurve::Between(int knot, double x) const {
  const auto [level, linear] = knots_[knot];
  const double rise = knots_[knot + 1].level - level;
  const double cubic = linear + knots_[knot + 1].slope - 2 * rise;
  const double square = rise - linear - cubic;
  return {level + x * (linear + x * (square + x * cubic)),
          linear + x * (2 * square + 3 * x * cubic)};
}

RateCurve::Point RateCurve::AtLog(double log_gain) const {
  const int last = static_cast<int>(knots_.size()) - 1;
  const double position = Position(log_gain);
  if (position <= 0) return {knots_[0].level + (log_gain - first_log_gain_), 1};
  if (position >= last) {
    if (ends_early_) return {knots_[last].level, 0};
    const auto [level, slope] = knots_[last];
    return {level + (position - last) * slope, slope * knots_per_neper_};
  }
  const int knot = static_cast<int>(position);
  const auto [level, slope] = Between(knot, position - knot);
  return {level, slope * knots_per_neper_};
}

void RateCurve::PrefetchAtLog(double log_gain) const {
  const int knot = static_cast<int>(std::clamp(Position(log_gain), 0.0, knots_.size() - 2.0));
  Prefetch(&knots_[knot]);
  Prefetch(&knots_[knot + 1]);
}

double RateCurve::LastLogGain() const {
  return ends_early_ ? first_log_gain_ + (knots_.size() - 1) / knots_per_neper_ : INFINITY;
}

double RateCurve::LogGainAt(double level) const {
  if (level <= knots_[0].level) return first_log_gain_ + (level - knots_[0].level);
  const auto above = std::ranges::lower_bound(knots_, level, {}, &Point::level);
  const int knot = static_cast<int>(above - knots_.begin()) - 1;
  const double rest = level - knots_[knot].level;
  if (above == knots_.end()) {
    if (ends_early_) return INFINITY;
    return first_log_gain_ + (knot + rest / knots_[knot].slope) / knots_per_neper_;
  }
  // Newton's method on the cubic, which bisects wherever a step would leave the bracket.
  double x = rest / (above->level - knots_[knot].level);
  for (double low = 0, high = 1; high - low > 1e-13;) {
    const Point point = Between(knot, x);
    if (std::abs(point.level - level) < 1e-13) break;
    (point.level > level ? high : low) = x;
    x -= (point.level - level) / point.slope;
    if (!(low < x && x < high)) x = (low + high) / 2;
  }
  return first_log_gain_ + (knot + x) / knots_per_neper_;
}

}  // namespace precoder
