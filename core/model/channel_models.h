#ifndef PRECODER_CORE_MODEL_CHANNEL_MODELS_H_
#define PRECODER_CORE_MODEL_CHANNEL_MODELS_H_

// Random MIMO fading channels: a tapped delay line with Rayleigh paths and Kronecker correlation,
//
//   H[k] = sum over paths l of sqrt(p_l) R_rx^(1/2) W_l R_tx^(1/2) exp(-2 pi j k spacing delay_l),
//
// where each W_l is rx by tx with independent CN(0, 1) entries, and the powers p_l add up to 1.

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "core/linalg/matrix_stack.h"

namespace precoder {

struct ChannelModel {
  // "rayleigh": independent on every subcarrier, or `taps` equal taps one sample apart.
  // "epa", "eva", "etu": 3GPP TS 36.104, annex B.2.
  // "tdl-a", "tdl-b", "tdl-c": 3GPP TR 38.901, section 7.7.2.
  std::string profile = "rayleigh";
  int rx = 2;
  int tx = 2;
  int subcarriers = 1;
  // The exponential model: antennas i and j on one side have this correlation to the power |i - j|.
  double rx_correlation = 0;
  double tx_correlation = 0;
  // Rayleigh only.
  std::optional<int> taps;
  // The 3GPP profiles only. Default: 15 kHz.
  std::optional<double> subcarrier_spacing_hz;
  // The TDL profiles only: the RMS delay spread. Default: 300 ns.
  std::optional<double> delay_spread_ns;
  uint64_t seed = 0;
};

// Draws a frequency response, (subcarriers, rx, tx), whose entries are CN(0, 1). Every path fades
// independently. One seed always gives one channel.
absl::StatusOr<MatrixStack> DrawChannel(const ChannelModel& model);

// How a channel changes from one snapshot to the next.
struct Motion {
  int snapshots = 1;
  // The largest Doppler shift: the speed over the wavelength.
  double doppler_hz = 0;
  double interval_ms = 1;
};

// Draws one snapshot after another, (snapshots * subcarriers, rx, tx). Each is distributed as
// above. Scatterers lie all around (Clarke's model), so snapshots t apart have the correlation
// J0(2 pi doppler t). That is exact up to 16 Doppler periods, and past them errs by 0.13 RMS.
absl::StatusOr<MatrixStack> DrawSnapshots(const ChannelModel& model, const Motion& motion);

}  // namespace precoder

#endif  // PRECODER_CORE_MODEL_CHANNEL_MODELS_H_
