#ifndef PRECODER_CORE_MODEL_ANTENNA_LIMITS_H_
#define PRECODER_CORE_MODEL_ANTENNA_LIMITS_H_

#include <span>
#include <vector>

#include "core/linalg/matrix.h"

namespace precoder {

// Limits on the powers p_t = |row t|^2 that a precoder puts on its antennas: 1 on their sum, and
// perhaps one on each. More power seldom lowers a rate, so searches keep to the boundary, where the
// sum is 1 or else every antenna is at its limit.
class AntennaLimits {
 public:
  // `each` has one limit for each antenna, or none.
  explicit AntennaLimits(std::vector<double> each = {});

  const std::vector<double>& each() const { return each_; }
  bool only_total() const { return each_.empty(); }

  // The largest share of any limit that a precoder uses: infinite if it feeds an antenna that is
  // off.
  double Load(const Matrix& precoder) const;
  // What radios do: one scale for all rows, at which the hottest antenna or the sum is at its
  // limit. An antenna whose limit is 0 is left out first.
  Matrix ScaleByHottest(Matrix precoder) const;
  // A scale for each row, onto the boundary. Rows of zeros stay so.
  Matrix ScaleRows(const Matrix& precoder) const;
  // The part of a gradient that lies along the boundary, at a point of it.
  Matrix Tangent(const Matrix& point, const Matrix& gradient) const;

  // Those two, on the rows' sums alone. The first turns the rows' powers into
  // their scales.
  void PowersToScales(std::span<double> powers) const;
  // The second turns each row's Re(x_t^H g_t), at a point x of the boundary, into the Lagrange
  // multiplier m_t for which g_t - m_t x_t is the gradient along the boundary.
  void PushesToMultipliers(std::span<const double> powers, std::span<double> pushes) const;
  bool IsOff(int antenna) const { return !only_total() && each_[antenna] == 0; }

 private:
  double LimitOf(size_t antenna) const { return only_total() ? INFINITY : each_[antenna]; }

  std::vector<double> each_;
  // Whether the limits add up to no more than the total.
  bool all_bind_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_MODEL_ANTENNA_LIMITS_H_
