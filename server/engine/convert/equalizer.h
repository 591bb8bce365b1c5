#ifndef PRECODER_SERVER_ENGINE_CONVERT_EQUALIZER_H_
#define PRECODER_SERVER_ENGINE_CONVERT_EQUALIZER_H_

#include "absl/status/statusor.h"
#include "core/power/convergence.h"
#include "precoder/v1/equalizer.pb.h"
#include "server/engine/bounds.h"

namespace precoder::server {

absl::StatusOr<ConvergenceJob> ReadEqualizer(const v1::TurboEqualizer& equalizer,
                                             const Bounds& bounds);

void WriteChart(const ExitChart& chart, v1::ExitChart& message);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_CONVERT_EQUALIZER_H_
