#ifndef PRECODER_CORE_POWER_DECODER_CURVE_H_
#define PRECODER_CORE_POWER_DECODER_CURVE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace precoder {

// A point of a decoder's EXIT curve: the mutual information, per coded bit, that it is given and
// that it adds (ten Brink, 2001).
struct ExitPoint {
  double input;
  double output;
};

// In order of rising input.
using DecoderCurve = std::vector<ExitPoint>;

// Checks a caller's points, which may come in any order. `field` names them in messages.
absl::StatusOr<DecoderCurve> SortDecoderCurve(const std::string& field, DecoderCurve points);

// The area above the curve, which is the code's rate if the decoder is optimal and its input is
// from an erasure channel (Ashikhmin, Kramer and ten Brink, 2004), and close to it otherwise.
double RateFromArea(const DecoderCurve& curve);

// The curve of a long systematic repeat-accumulate code of rate 1 / (repeats + 1), under
// sum-product decoding run until it settles. Its outputs are 0.02 apart or closer, and one of them
// is `target`.
DecoderCurve RepeatAccumulateCurve(int repeats, double target);

// The mean square error of a bit's soft value, +1 or -1 when certain, where its log-likelihood
// ratio is Gaussian and worth this much information.
double BitErrorEnergy(double information);

}  // namespace precoder

#endif  // PRECODER_CORE_POWER_DECODER_CURVE_H_
