#include "core/information/kernels/sobol.h"

#include <array>
#include <bit>
#include <boost/random/sobol.hpp>

namespace precoder {
namespace {

constexpr int kIndexBits = 30;
using Directions = std::array<std::array<uint32_t, kIndexBits>, kSobolDimensions>;

// Boost has Joe and Kuo's direction numbers but shows only points. It leaves out the origin and
// runs in Gray-code order, where point 2^(k + 1) - 1 is direction k.
Directions ReadDirections() {
  Directions directions{};
  boost::random::sobol_engine<uint32_t, 32> engine(kSobolDimensions);
  for (int k = 0; k < kIndexBits; ++k) {
    engine.seed((2U << k) - 2);
    for (auto& dimension : directions) {
      const uint32_t direction = engine();
      for (int bit = 0; bit < 32; ++bit) dimension[k] |= (direction >> bit & 1) << (31 - bit);
    }
  }
  return directions;
}

}  // namespace

uint32_t ReversedSobol(int dimension, uint32_t index) {
  static const Directions directions = ReadDirections();
  uint32_t point = 0;
  for (; index != 0; index &= index - 1) point ^= directions[dimension][std::countr_zero(index)];
  return point;
}

}  // namespace precoder
