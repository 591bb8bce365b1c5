#ifndef PRECODER_CORE_DESIGN_LINEAR_STREAM_RATE_H_
#define PRECODER_CORE_DESIGN_LINEAR_STREAM_RATE_H_

#include <algorithm>
#include <memory>
#include <numbers>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "core/information/curves/scalar_curve.h"

namespace precoder {

// On the stack, for as many streams as a radio has.
template <class T>
using PerStream = absl::InlinedVector<T, 8>;

// A stream's BICM rate behind an MMSE equaliser, tabulated for Newton's method. The variable is the
// stream's Gaussian capacity in nats, y = ln(1 + SINR) = -ln(MSE).
class StreamRate {
 public:
  // 139 dB, far past any constellation's saturation.
  static constexpr double kMostCapacity = 32;

  static std::shared_ptr<const StreamRate> For(const Constellation& constellation);

  explicit StreamRate(std::shared_ptr<const ScalarCurve> curve);

  struct Point {
    // The nats that the rate lacks of saturation.
    double shortfall;
    // ln(-d rate / d MSE): what a lower MSE is worth.
    double log_worth;
    // -d log_worth / dy. It is -1 for Gaussian symbols, and positive where the rate saturates and
    // so is concave in the MSE.
    double saturation;
  };
  Point At(double capacity) const {
    const double position = capacity * kStepsPerNat;
    const int step = std::min(static_cast<int>(position), kSteps - 1);
    const Point& low = points_[step];
    const double past = position - step;
    return {low.shortfall + past * (points_[step + 1].shortfall - low.shortfall),
            low.log_worth - past * low.saturation / kStepsPerNat, low.saturation};
  }

  // What a stream on a mode of its own buys, when a unit of SINR has a price in nats.
  struct Demand {
    // The SINR that maximises the rate less its price; 0 if the stream is best left off.
    double sinr;
    // -d sinr / d ln(price).
    double slope;
    // The SINR, plus the shortfall over the price.
    double cost;
    // As in Point, at that SINR.
    double saturation;
  };
  Demand DemandAt(double log_price) const {
    const double position = (log_first_price_ - log_price) * kPricesPerNat;
    if (position <= 0) return {.saturation = points_[0].saturation};
    const int step = static_cast<int>(std::min<double>(position, kPrices - 1));
    const Demand& low = demands_[step];
    const double past = position - step;
    return {low.sinr + past * low.slope / kPricesPerNat, low.slope,
            low.cost + past * (demands_[step + 1].cost - low.cost), low.saturation};
  }

  const ScalarCurve& curve() const { return *curve_; }
  double total_nats() const { return curve_->total_bits * std::numbers::ln2; }

 private:
  // Linear interpolation then errs by about 1e-4 nats.
  static constexpr int kStepsPerNat = 32;
  static constexpr int kSteps = kMostCapacity * kStepsPerNat;
  // The prices fall from that of the first SINR. Past the last, the demand is linear.
  static constexpr int kPricesPerNat = 32;
  static constexpr int kPrices = 24 * kPricesPerNat;

  void TabulateDemands();

  std::shared_ptr<const ScalarCurve> curve_;
  std::vector<Point> points_;
  double log_first_price_ = 0;
  std::vector<Demand> demands_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_LINEAR_STREAM_RATE_H_
