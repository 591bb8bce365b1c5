#ifndef PRECODER_CORE_INFORMATION_CURVES_SCALAR_CURVE_H_
#define PRECODER_CORE_INFORMATION_CURVES_SCALAR_CURVE_H_

#include <memory>

#include "absl/status/status.h"
#include "core/information/curves/octave_table.h"
#include "core/information/curves/rate_curve.h"
#include "core/model/constellation.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// One constellation's mutual information on the scalar AWGN channel, as a function of the SNR.
struct ScalarCurve {
  ScalarCurve(RateCurve levels, double error, double bits);

  RateCurve curve;
  // In bits. 0 where the curve comes from quadrature and not from sampling: for QAM, and for small
  // constellations of any kind.
  double standard_error;
  double total_bits;
  // BitsAt for inner loops: ten times quicker, and within 2e-5 bit of it.
  OctaveTable bits_at_snr;

  double BitsAt(double snr) const { return total_bits * ShareAtLevel(curve.At(snr).level); }

  // The inverse, from 0 to just short of the total.
  double SnrFor(double bits) const { return curve.GainAt(LevelOfShare(bits / total_bits)); }

  // ln(dI / dt) with I in nats, for t > 0. For I(x; y) that derivative is the MMSE, by the I-MMSE
  // relation (Guo, Shamai and Verdu, 2005).
  double LogMarginal(double snr) const;

  // The curve of y = sqrt(t) x + CN(0, 1): I(x; y), or if `bitwise` the BICM rate, the sum over
  // label bits b of I(b; y). Cached. A large constellation's first use takes up to seconds, so a
  // job calls Prepare first.
  static std::shared_ptr<const ScalarCurve> For(const Constellation& constellation, bool bitwise);

  // Caches that curve, unless it is quick to make. Fails only when cancelled.
  static absl::Status Prepare(const Constellation& constellation, bool bitwise,
                              const Cancellation& cancellation);

  // The cost in terms of preparing the curves that are not cached now.
  static double Work(const Alphabet& alphabet, bool bitwise);
};

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_CURVES_SCALAR_CURVE_H_
