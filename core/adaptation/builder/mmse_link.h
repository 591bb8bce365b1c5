#ifndef PRECODER_CORE_ADAPTATION_BUILDER_MMSE_LINK_H_
#define PRECODER_CORE_ADAPTATION_BUILDER_MMSE_LINK_H_

// The link that the block error model describes, for measuring the model and its error: a linear
// MMSE receiver that demaps once, and the simulator's default decoder.

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "core/adaptation/waterfall.h"
#include "core/linalg/matrix.h"
#include "core/model/constellation.h"
#include "core/simulation/codes/code.h"
#include "core/simulation/error_rates.h"

namespace precoder {

// y = sqrt(snr) A x + CN(0, I) on each subcarrier.
struct MmseLink {
  static MmseLink Awgn(const Constellation& constellation) {
    return {{Matrix::Ones(1, 1)}, constellation};
  }

  // The mean information per coded bit.
  double InformationAt(double snr) const;
  // The inverse, up to 80 dB.
  double SnrFor(double information) const;

  // The frames that are wrong.
  absl::StatusOr<Proportion> Send(const std::shared_ptr<const Code>& code, double snr, int frames,
                                  uint64_t seed) const;

  // Fits a waterfall to about `frames` frames, at error rates from 60% down to 3%.
  absl::StatusOr<Waterfall> MeasureWaterfall(const std::shared_ptr<const Code>& code, int frames,
                                             uint64_t seed) const;

  std::vector<Matrix> channels;
  Constellation constellation;
};

}  // namespace precoder

#endif  // PRECODER_CORE_ADAPTATION_BUILDER_MMSE_LINK_H_
