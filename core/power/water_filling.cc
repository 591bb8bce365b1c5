#include "core/power/water_filling.h"

#include <cmath>

namespace precoder {

RealVector WaterFill(const RealVector& gains, double power) {
  const int size = static_cast<int>(gains.size());
  if (gains[0] == 0) return RealVector::Constant(size, power / size);
  // Floors are measured from the lowest, or a tiny power would be lost beside them.
  RealVector floors(size);
  double water = power;
  int wet = 0;
  for (; wet < size && gains[wet] > 0; ++wet) {
    floors[wet] = (1 - std::pow(gains[wet] / gains[0], 2)) / gains[wet] / gains[wet];
    if (floors[wet] * wet > water) break;
    water += floors[wet];
  }
  RealVector powers = RealVector::Zero(size);
  powers.head(wet) = (water / wet - floors.head(wet).array()).max(0);
  return powers;
}

}  // namespace precoder
