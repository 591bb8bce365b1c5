#ifndef PRECODER_CORE_INFORMATION_SCALAR_CURVE_H_
#define PRECODER_CORE_INFORMATION_SCALAR_CURVE_H_

#include <memory>

#include "core/information/curve.h"
#include "core/signal/constellation.h"

namespace precoder {

struct ScalarCurve {
  RateCurve curve;
  // In bits. 0 for QAM and PAM to 32 levels on an axis, which are integrated, not sampled.
  double standard_error;

  // The curve of y = sqrt(t) x + CN(0, 1): I(x; y), or if `bitwise` the sum over label bits b of
  // I(b; y). Shared and remembered.
  static std::shared_ptr<const ScalarCurve> For(const Constellation& constellation, bool bitwise);
};

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_SCALAR_CURVE_H_
