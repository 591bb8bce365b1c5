#include "core/design/atlas/shape.h"

#include <algorithm>
#include <utility>

#include "core/linalg/modes.h"

namespace precoder {

Shape Shape::Of(const Matrix& a) {
  const Modes modes = FindModes(a);
  // 20 dB below both the noise and the strongest mode.
  const double faint = 0.1 * std::min(1.0, modes.gains[0]);
  const RealVector amplitudes =
      (modes.gains.array() < faint).select(0, modes.gains / modes.gains[0]);
  return {.amplitudes = amplitudes.normalized(), .rotation = modes.vectors.adjoint()};
}

Matrix Shape::Mixing(const RealVector& gains, Matrix spare) const {
  Matrix mixing = std::move(spare);
  mixing.setZero(gains.size(), gains.size());
  for (int mode = 0; mode < amplitudes.size() && gains[mode] > 0; ++mode) {
    const double scale = amplitudes[mode] * (gains[0] / gains[mode]);
    for (int stream = 0; stream < amplitudes.size(); ++stream)
      mixing(mode, stream) = scale * rotation(mode, stream);
  }
  return mixing;
}

}  // namespace precoder
