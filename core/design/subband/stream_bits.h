#ifndef PRECODER_CORE_DESIGN_SUBBAND_STREAM_BITS_H_
#define PRECODER_CORE_DESIGN_SUBBAND_STREAM_BITS_H_

#include <array>
#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/information/curves/scalar_curve.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// A stream's BICM rate against its SINR, laid out for SIMD gathers. It is a quadratic spline in
// x = SINR + kOffset with knots evenly spaced in each octave, so a float's exponent and leading
// fraction bits are the knot's index. It errs by about 1e-5 bit.
struct StreamBits {
  static constexpr float kOffset = 0x1p-6f;
  // Leaves 4 of the 23 bits of the fraction.
  static constexpr int kShift = 19;
  // To 90 dB, past any constellation's saturation.
  static constexpr int kKnots = 36 << 4;

  StreamBits(absl::FunctionRef<double(double sinr)> bits_at, double error);

  // At the fraction t of the way to the next knot, the rate is value + t (linear + t quadratic).
  std::array<float, kKnots> value;
  std::array<float, kKnots> linear;
  std::array<float, kKnots> quadratic;
  double standard_error;
};

// One table for each stream.
using StreamTables = std::vector<std::shared_ptr<const StreamBits>>;

// log2(1 + SINR), the rate of Gaussian symbols.
std::shared_ptr<const StreamBits> GaussianStreamBits();

// Fails only when cancelled.
absl::StatusOr<StreamTables> TabulateStreams(const Alphabet& alphabet,
                                             const Cancellation& cancellation);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SUBBAND_STREAM_BITS_H_
