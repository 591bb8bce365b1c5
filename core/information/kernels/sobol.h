#ifndef PRECODER_CORE_INFORMATION_KERNELS_SOBOL_H_
#define PRECODER_CORE_INFORMATION_KERNELS_SOBOL_H_

#include <cstdint>

namespace precoder {

inline constexpr int kSobolDimensions = 128;

// Coordinate `dimension` of Sobol point `index`, as a binary fraction with its bits reversed: the
// half is bit 0. That is the order in which a hash scrambles it.
uint32_t ReversedSobol(int dimension, uint32_t index);

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_KERNELS_SOBOL_H_
