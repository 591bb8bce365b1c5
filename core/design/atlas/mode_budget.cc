#include "core/design/atlas/mode_budget.h"

namespace precoder {

ModeBudget::ModeBudget(std::span<const double> gains, double power, const Eigen::MatrixXd& caps)
    : modes_(static_cast<int>(gains.size())) {
  // The cost of a mode without gain: more than any other, yet finite in float.
  constexpr double kDeadCost = 1e30;
  if (!(gains[0] > 0 && power > 0)) return;
  const double unit = caps.rows() == 0 ? 1 : std::max(1.0, caps.col(0).maxCoeff() * power);
  snr_ = gains[0] * gains[0] * power / unit;
  // Limit -1 is the total power, and the others are the caps.
  for (int limit = -1; limit < caps.rows(); ++limit) {
    ModeCosts& rounded = rounded_costs_.emplace_back();
    for (int mode = 0; mode < modes_; ++mode) {
      const double ratio = std::min(gains[0] / gains[mode], 1e15);
      const double weight = limit < 0 ? 1 : caps(limit, mode) * power;
      const double cost = std::min(weight / unit * ratio * ratio, kDeadCost);
      costs_.push_back(cost);
      // Only a searched shape has more modes, and it is alone in its set.
      if (mode < kMaxAtlasStreams) rounded[mode] = static_cast<float>(cost);
    }
  }
}

}  // namespace precoder
