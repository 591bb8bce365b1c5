#ifndef PRECODER_TESTS_SUPPORT_SUBBANDS_H_
#define PRECODER_TESTS_SUPPORT_SUBBANDS_H_

#include <optional>
#include <utility>

#include "core/design/band_design.h"
#include "core/information/measure_job.h"
#include "core/model/channel_models.h"
#include "core/runtime/status_macros.h"
#include "tests/support/links.h"

namespace precoder::testing {

// A 5G carrier's subcarriers, with a delay spread of 300 ns.
inline BandSpec Selective(int subcarriers, int rx, int tx, const Constellation& constellation,
                          double snr_db, int subband_size, uint64_t seed = 1) {
  return {.channel = *DrawChannel({.profile = "tdl-c",
                                   .rx = rx,
                                   .tx = tx,
                                   .subcarriers = subcarriers,
                                   .tx_correlation = 0.3 * (seed % 3),
                                   .subcarrier_spacing_hz = 30e3,
                                   .seed = seed}),
          .modulations = {constellation},
          .noise = SnrDb{snr_db},
          .streams = std::min(rx, tx),
          .subband_size = subband_size};
}

inline absl::StatusOr<BandDesign> TryDesign(const BandSpec& spec, const DesignOptions& options,
                                            std::optional<Codebook> codebook = std::nullopt) {
  ASSIGN_OR_RETURN(Band band, Band::Create(spec));
  ASSIGN_OR_RETURN(const DesignJob job, DesignJob::Create(std::move(band), std::nullopt, options,
                                                          4e12, std::move(codebook)));
  return job.Run();
}

// In double precision for mmse, and otherwise on samples that no design has seen.
inline double RateOver(const BandSpec& spec, const MatrixStack& precoders,
                       Receiver receiver = Receiver::kMmse) {
  const Metric metric = receiver == Receiver::kMmse   ? Metric::kMmse
                        : receiver == Receiver::kBicm ? Metric::kBicm
                                                      : Metric::kExact;
  return MeasureJob::Create(*Band::Create(spec), precoders,
                            {.metric = metric, .tolerance = 0.006, .seed = 991}, 4e12)
      .value()
      .Run()
      ->rate.bits;
}

}  // namespace precoder::testing

#endif  // PRECODER_TESTS_SUPPORT_SUBBANDS_H_
