#include "core/simulation/codes/wifi_ldpc.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "core/model/mcs.h"
#include "core/simulation/codes/wifi_tables.h"

namespace precoder {
namespace {

constexpr int kWifiColumns = std::tuple_size_v<WifiRow>;

std::span<const WifiRow> WifiBaseMatrix(const WifiCodewords& codewords) {
  static constexpr std::span<const WifiRow> kMatrices[3][4] = {
      {kWifi648Rate12, kWifi648Rate23, kWifi648Rate34, kWifi648Rate56},
      {kWifi1296Rate12, kWifi1296Rate23, kWifi1296Rate34, kWifi1296Rate56},
      {kWifi1944Rate12, kWifi1944Rate23, kWifi1944Rate34, kWifi1944Rate56}};
  return kMatrices[std::ranges::find(kWifiLengths, codewords.length) - kWifiLengths]
                  [std::ranges::find(kWifiRates, codewords.code_rate) - kWifiRates];
}

// Where a codeword's information bits and its parity bits stand in the whole block.
struct WifiPlaces {
  int first_message;
  int message_bits;
  int first_parity;
};

// Shortened bits are the last information bits. They are known zeros, so they are left out.
void AddWifiChecks(const WifiCodewords& codewords, const WifiPlaces& places, ParityChecks& checks) {
  const int size = codewords.length / kWifiColumns;
  const int systematic = codewords.message_bits();
  std::vector<int> bits;
  for (const WifiRow& shifts : WifiBaseMatrix(codewords)) {
    for (int row = 0; row < size; ++row) {
      bits.clear();
      for (int column = 0; column < kWifiColumns; ++column) {
        if (shifts[column] < 0) continue;
        const int bit = column * size + (row + shifts[column]) % size;
        if (bit < places.message_bits) bits.push_back(places.first_message + bit);
        if (bit >= systematic) bits.push_back(places.first_parity + bit - systematic);
      }
      checks.Add(bits);
    }
  }
}

}  // namespace

int WifiCodewords::message_bits() const {
  return static_cast<int>(std::lround(length * code_rate));
}

// At the nominal rate, the table's other choices, of a longer codeword, never arise.
WifiCodewords ChooseWifiCodewords(int block_bits, double code_rate) {
  const auto fits = [&](const WifiCodewords& each) {
    return block_bits <= each.count * each.message_bits();
  };
  for (const int length : kWifiLengths) {
    if (fits({code_rate, length})) return {code_rate, length};
  }
  if (fits({code_rate, 1296, 2})) return {code_rate, 1296, 2};
  WifiCodewords longest{code_rate, 1944};
  while (!fits(longest)) ++longest.count;
  return longest;
}

CodeSpec WifiLdpc(const WifiCodewords& codewords, int block_bits, int length,
                  std::optional<int> bits_per_symbol) {
  const int parity_bits = codewords.length - codewords.message_bits();
  const int unmatched = block_bits + codewords.count * parity_bits;
  CodeSpec spec{ParityChecks(unmatched)};
  if (bits_per_symbol) spec.format = {CodeStandard::kWifi, *bits_per_symbol};
  WifiPlaces places{.first_message = 0, .first_parity = block_bits};
  for (int word = 0; word < codewords.count; ++word) {
    // The first codewords take any remainder.
    const auto share = [&](int total) {
      return (std::max(total, 0) + codewords.count - 1 - word) / codewords.count;
    };
    places.message_bits =
        codewords.message_bits() - share(codewords.count * codewords.message_bits() - block_bits);
    AddWifiChecks(codewords, places, spec.checks);
    // Puncturing takes the last parity bits, and repetition starts from the first information bit.
    const int own = places.message_bits + parity_bits;
    for (int k = 0; k < own - share(unmatched - length) + share(length - unmatched); ++k) {
      const int bit = k % own;
      spec.sent.push_back(bit < places.message_bits
                              ? places.first_message + bit
                              : places.first_parity + bit - places.message_bits);
    }
    places.first_message += places.message_bits;
    places.first_parity += parity_bits;
  }
  return spec;
}

}  // namespace precoder
