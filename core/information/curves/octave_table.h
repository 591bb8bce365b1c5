#ifndef PRECODER_CORE_INFORMATION_CURVES_OCTAVE_TABLE_H_
#define PRECODER_CORE_INFORMATION_CURVES_OCTAVE_TABLE_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

namespace precoder {

// A piecewise linear function of x >= 0 that is 0 at 0, with knots evenly spaced within each
// octave. A double's exponent and leading fraction bits are then the knot's index, so a look-up
// takes no logarithm and no search.
class OctaveTable {
 public:
  // 64 octaves of 128 knots, from 2^-16 to 2^48.
  static constexpr int kKnots = 64 << 7;

  static double Knot(int index) { return std::bit_cast<double>(Bits(index)); }

  // Takes the value at each knot, or at the first two or more.
  explicit OctaveTable(std::vector<double> values) : values_(std::move(values)) {}

  // Extrapolates the last segment.
  double At(double x) const {
    if (x < kFirst) return values_[0] * x * (1 / kFirst);
    const int knot = static_cast<int>(
        std::min<uint64_t>((std::bit_cast<uint64_t>(x) - Bits(0)) >> kShift, values_.size() - 2));
    const double part = (x - Knot(knot)) / (Knot(knot + 1) - Knot(knot));
    return values_[knot] + part * (values_[knot + 1] - values_[knot]);
  }

 private:
  static constexpr double kFirst = 0x1p-16;
  // Leaves 7 of the 52 bits of the fraction.
  static constexpr int kShift = 45;

  static uint64_t Bits(uint64_t knot) { return std::bit_cast<uint64_t>(kFirst) + (knot << kShift); }

  std::vector<double> values_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_CURVES_OCTAVE_TABLE_H_
