#include "core/design/linear/stream_rate.h"

#include <cmath>
#include <utility>

#include "core/runtime/memo.h"

namespace precoder {

std::shared_ptr<const StreamRate> StreamRate::For(const Constellation& constellation) {
  static auto* const tables = new Memo<Constellation, StreamRate>(64);
  return tables->Get(constellation,
                     [&] { return StreamRate(ScalarCurve::For(constellation, /*bitwise=*/true)); });
}

StreamRate::StreamRate(std::shared_ptr<const ScalarCurve> curve)
    : curve_(std::move(curve)), points_(kSteps + 1) {
  for (int step = 0; step <= kSteps; ++step) {
    const double capacity = static_cast<double>(step) / kStepsPerNat;
    const double sinr = std::expm1(capacity);
    points_[step].shortfall = total_nats() * ShortfallAtLevel(curve_->curve.At(sinr).level);
    // dSINR / dMSE = -exp(2 y). The floor stands for the limit at an SINR of 0.
    points_[step].log_worth = curve_->LogMarginal(std::max(sinr, 0.005)) + 2 * capacity;
    if (step == 0) continue;
    points_[step - 1].saturation =
        (points_[step - 1].log_worth - points_[step].log_worth) * kStepsPerNat;
  }
  TabulateDemands();
}

// Inverts the marginal rate. A sampled curve's is not quite monotonic, so it is kept from rising.
void StreamRate::TabulateDemands() {
  const auto sinr_at = [](int step) { return std::expm1(1.0 * step / kStepsPerNat); };
  const auto log_marginal = [&](int step) {
    return points_[step].log_worth - 2.0 * step / kStepsPerNat;
  };
  log_first_price_ = log_marginal(0);
  double above = log_first_price_;
  for (int step = 0; demands_.size() <= kPrices;) {
    const double log_price = log_first_price_ - 1.0 * demands_.size() / kPricesPerNat;
    for (; step + 1 < kSteps && log_marginal(step + 1) >= log_price; ++step)
      above = std::min(above, log_marginal(step + 1));
    const double part =
        std::clamp((above - log_price) / (above - log_marginal(step + 1)), 0.0, 1.0);
    const double sinr = std::lerp(sinr_at(step), sinr_at(step + 1), part);
    const double shortfall = total_nats() * ShortfallAtLevel(curve_->curve.At(sinr).level);
    if (!demands_.empty()) demands_.back().slope = (sinr - demands_.back().sinr) * kPricesPerNat;
    demands_.push_back(
        {sinr, 0, sinr + shortfall * std::exp(-log_price), points_[step].saturation});
  }
}

}  // namespace precoder
