#include "core/design/atlas/mode_powers.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/information/curves/rate_curve.h"

namespace precoder {
namespace {

// In nepers of power, about 2 dB: as far as slopes from two knots can be trusted.
constexpr float kLargestShift = 0.5f;
// A slope that rises nearly as fast as the power would ask for any shift at all.
constexpr float kLeastDecay = -0.75f;

}  // namespace

ModePowers FitModePowers(const MeasuredCurve& curve, double gain, const PerMode& shares) {
  constexpr int kKnots = MeasuredCurve::kKnots;
  const int last = static_cast<int>(curve.log_slopes.cols()) - 1;
  if (last < 1) return {};
  const double position = RateCurve::KnotPosition(std::log(gain), kKnots) - curve.first_knot;
  if (!(position >= 0 && position < last)) return {};

  const int below = static_cast<int>(position);
  PerMode low = PerMode::Zero();
  PerMode rise = PerMode::Zero();
  for (int mode = 0; mode < curve.log_slopes.rows(); ++mode) {
    low[mode] = curve.log_slopes(mode, below);
    rise[mode] = curve.log_slopes(mode, below + 1) - low[mode];
  }
  const PerMode log_slopes = low + static_cast<float>(position - below) * rise;
  const PerMode decays =
      (rise / static_cast<float>(-RateCurve::KnotSpacing(kKnots))).max(kLeastDecay);

  // At the optimum every mode gains alike from more power: m_i exp(-rho_i u_i) = price p_i
  // exp(u_i). Newton's method finds the price at which the shares still add up to 1.
  const PerMode log_marginals = log_slopes - shares.max(1e-30f).log();
  const PerMode give = (1 + decays).inverse();
  float log_price = (shares * give * log_marginals).sum() / (shares * give).sum();
  PerMode shifts;
  PerMode factors;
  float power = 1;
  for (int step = 0; step < 2; ++step) {
    shifts = ((log_marginals - log_price) * give).max(-kLargestShift).min(kLargestShift);
    factors = shifts.exp();
    power = (shares * factors).sum();
    log_price += std::log(power) * power / (shares * factors * give).sum();
  }
  shifts -= std::log(power);

  // The integral is m u (1 - exp(-x)) / x for x = rho u, whose series avoids 0 / 0.
  const PerMode x = decays * shifts;
  const PerMode mean_decay = (x.abs() < 0.01f).select(1 - x / 2, (1 - (-x).exp()) / x);
  const double nats = (shares > 0).select(log_slopes.exp() * shifts * mean_decay, 0).sum();
  if (!(nats > 0)) return {};
  return {factors / power, nats * std::numbers::log2e};
}

}  // namespace precoder
