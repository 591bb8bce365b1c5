#ifndef PRECODER_CORE_SIMULATION_CODES_WIFI_LDPC_H_
#define PRECODER_CORE_SIMULATION_CODES_WIFI_LDPC_H_

// IEEE 802.11n's LDPC codes, and its encoding process: a block is shared between some codewords,
// which are shortened to fit it, and then punctured or repeated to fit the bits that are sent.
//
// There are no OFDM symbols to fill here, so a block keeps its nominal code rate. The standard
// would lower the rate, by one more OFDM symbol, where puncturing takes over a tenth of the parity.

#include <optional>

#include "core/simulation/codes/code_spec.h"

namespace precoder {

inline constexpr int kWifiLengths[] = {648, 1296, 1944};

struct WifiCodewords {
  // The information bits of each, before shortening.
  int message_bits() const;

  friend bool operator==(const WifiCodewords&, const WifiCodewords&) = default;

  // One of kWifiRates.
  double code_rate;
  // One of kWifiLengths.
  int length;
  int count = 1;
};

// By the standard's table of PPDU encoding parameters.
WifiCodewords ChooseWifiCodewords(int block_bits, double code_rate);

// All the codewords as one code, so a frame is wrong if any of them is. The block must fit them,
// and be sent as at least as many bits, a multiple of any `bits_per_symbol`.
CodeSpec WifiLdpc(const WifiCodewords& codewords, int block_bits, int length,
                  std::optional<int> bits_per_symbol);

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_CODES_WIFI_LDPC_H_
