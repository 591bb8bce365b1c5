#ifndef PRECODER_CORE_DESIGN_EIGENCHANNEL_H_
#define PRECODER_CORE_DESIGN_EIGENCHANNEL_H_

#include <cmath>

#include "core/information/estimators/gains.h"
#include "core/linalg/modes.h"
#include "core/model/link.h"

namespace precoder {

// A link reduced by its SVD to its strongest eigenmodes, one for each stream.
//
// A rate depends on G only through (H G)^H H G, and the least power that gives any such matrix
// comes from G = sqrt(P) V_H B, where V_H holds H's right singular vectors (Zeng, Zheng, Wang and
// Lu, section 4.1). So designs choose only the "mixing" B, which is streams by streams and of unit
// Frobenius norm, for y = diag(gains) B x + CN(0, I).
struct Eigenchannel {
  explicit Eigenchannel(const Link& link)
      : modes(FindModes(link.subcarriers, link.streams)), amplitude(std::sqrt(link.power)) {
    // Below this every rate is linear in the SNR, so ratios alone decide a design, and raising the
    // gains keeps the candidates apart in floating point.
    constexpr double kLinearGain = 1e-4;
    gains = modes.gains * amplitude;
    if (gains[0] > 0 && gains[0] < kLinearGain) gains = gains / gains[0] * kLinearGain;
    gains = ModerateGains(gains);
  }

  // G for a mixing.
  Matrix Precoder(const Matrix& mixing) const { return modes.vectors * Matrix(amplitude * mixing); }

  Modes modes;
  double amplitude;
  // The singular values times sqrt(P), with extreme ones brought into the kernels' range. So they
  // serve to rank precoders, but not to report rates.
  RealVector gains;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_EIGENCHANNEL_H_
