#ifndef PRECODER_CORE_POWER_MMSE_TABLES_H_
#define PRECODER_CORE_POWER_MMSE_TABLES_H_

// Look-up tables of a constellation's inverse MMSE function and its rate, for
// mercury/water-filling.

#include <memory>

#include "core/information/curves/octave_table.h"
#include "core/model/constellation.h"

namespace precoder {

// For y = sqrt(snr) x + CN(0, 1). The MMSE falls from the constellation's variance as the SNR
// rises, and is inverted on a logarithmic scale:
//
//   depth = ln(variance / mmse(snr)),
//
// which for Gaussian symbols would be ln(1 + snr).
struct MmseTables {
  // Cached. Thread-safe.
  static std::shared_ptr<const MmseTables> For(const Constellation& constellation);

  OctaveTable snr_at_depth;
  OctaveTable bits_at_snr;
  double variance;
  double total_bits;
  double standard_error;
};

}  // namespace precoder

#endif  // PRECODER_CORE_POWER_MMSE_TABLES_H_
