#include "core/power/water_filling.h"

#include <algorithm>
#include <cmath>

namespace precoder {

void WaterFill(const Eigen::Ref<const RealVector>& gains, double power,
               Eigen::Ref<RealVector> powers) {
  const int size = static_cast<int>(gains.size());
  if (gains[0] == 0) {
    powers.setConstant(power / size);
    return;
  }
  double water = power;
  int active = 0;
  for (; active < size && gains[active] > 0; ++active) {
    // 1 / gains_i^2 less the strongest channel's, or a tiny power would be lost in rounding.
    const double floor =
        (1 - std::pow(gains[active] / gains[0], 2)) / gains[active] / gains[active];
    if (floor * active > water) break;
    water += floor;
    powers[active] = -floor;
  }
  for (int i = 0; i < size; ++i)
    powers[i] = i < active ? std::max(0.0, powers[i] + water / active) : 0;
}

RealVector WaterFill(const RealVector& gains, double power) {
  RealVector powers(gains.size());
  WaterFill(gains, power, powers);
  return powers;
}

}  // namespace precoder
