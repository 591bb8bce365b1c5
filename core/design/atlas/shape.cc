#include "core/design/atlas/shape.h"

#include <algorithm>
#include <utility>

#include "core/linalg/modes.h"
#include "core/runtime/prefetch.h"

namespace precoder {

Shape Shape::Of(const Matrix& a) {
  const Modes modes = FindModes(a);
  // 20 dB below both the noise and the strongest mode.
  const double faint = 0.1 * std::min(1.0, modes.gains[0]);
  const RealVector amplitudes =
      (modes.gains.array() < faint).select(0, modes.gains / modes.gains[0]);
  return {.amplitudes = amplitudes.normalized(), .rotation = modes.vectors.adjoint()};
}

Shape::Scales Shape::ScalesFor(const RealVector& gains) const {
  Scales scales(gains.size());
  for (int mode = 0; mode < amplitudes.size() && gains[mode] > 0; ++mode)
    scales[mode] = amplitudes[mode] * (gains[0] / gains[mode]);
  return scales;
}

Matrix Shape::Mixing(const Scales& scales, Matrix spare) const {
  Matrix mixing = std::move(spare);
  mixing.resize(std::ssize(scales), std::ssize(scales));
  if (mixing.rows() > rotation.rows()) mixing.setZero();
  for (int stream = 0; stream < rotation.cols(); ++stream) {
    for (int mode = 0; mode < rotation.rows(); ++mode)
      mixing(mode, stream) = scales[mode] * rotation(mode, stream);
  }
  return mixing;
}

void Shape::PrefetchMixing() const {
  Prefetch(amplitudes.data());
  for (int stream = 0; stream < rotation.cols(); ++stream) Prefetch(&rotation(0, stream));
  Prefetch(rotation.data() + rotation.size() - 1);
}

}  // namespace precoder
