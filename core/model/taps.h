#ifndef PRECODER_CORE_MODEL_TAPS_H_
#define PRECODER_CORE_MODEL_TAPS_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "core/linalg/matrix_stack.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// The DFT of an impulse response, (taps, rx, tx), with no normalisation:
//
//   H[k] = sum over l of taps[l] exp(-2 pi j k l / fft_size),   for k from 0 to fft_size - 1.
absl::StatusOr<MatrixStack> FrequencyResponse(
    const MatrixStack& taps, int64_t fft_size,
    const Cancellation& cancellation = Cancellation::Never());

// Its cost in terms for this many pairs of antennas; 0 where it would be refused.
double FrequencyResponseWork(int64_t fft_size, double pairs);

}  // namespace precoder

#endif  // PRECODER_CORE_MODEL_TAPS_H_
