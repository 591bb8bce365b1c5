#ifndef PRECODER_CORE_MODEL_MCS_H_
#define PRECODER_CORE_MODEL_MCS_H_

// Modulation and coding schemes (MCS), their tables, and the blocks that they can carry.

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/model/constellation.h"
#include "generated/options.h"

namespace precoder {

struct Mcs {
  static constexpr int kMaxBitsPerSymbol = 12;

  // Information bits for each symbol.
  double efficiency() const { return bits_per_symbol * code_rate; }
  // BPSK or square QAM.
  Constellation constellation() const;
  // The bits that a block is sent as: the fewest whole symbols that keep to the code rate.
  int CodedBits(int block_bits) const;

  friend bool operator==(const Mcs&, const Mcs&) = default;

  int bits_per_symbol = 2;
  double code_rate = 0.5;
};

// A handset may skip decoding above the highest rate: TS 38.214, 5.1.3.
inline constexpr double kMinNrRate = 0.025;
inline constexpr double kMaxNrRate = 0.95;
// The highest in the standard's tables.
inline constexpr double kMaxNrTableRate = 948.0 / 1024;
// The smallest transport block, with its CRC.
inline constexpr int kMinNrBlockBits = 40;
// Up to this size a block fills only six columns of base graph 2. Above these rates, some sizes
// send too little parity for the decoder to start on the punctured bits, at any SNR. The standard's
// own sizes are whole bytes.
inline constexpr int kMaxTinyNrBlock = 192;
constexpr double MaxNrRate(int block_bits) {
  if (block_bits > kMaxTinyNrBlock) return kMaxNrRate;
  return block_bits % 8 == 0 ? kMaxNrTableRate : 0.91;
}
// Rates up to 1/4 always take base graph 2, whose blocks are shorter: TS 38.212, 5.2.2 and 7.2.2.
constexpr int MaxNrBlockBits(double code_rate) { return code_rate <= 0.25 ? 3840 : 8448; }

inline constexpr double kWifiRates[] = {1.0 / 2, 2.0 / 3, 3.0 / 4, 5.0 / 6};
// Half of the shortest codeword's at the highest rate. Less would puncture most of the parity.
inline constexpr int kMinWifiBlockBits = 270;
inline constexpr int kMaxWifiBlockBits = 16384;

// Refuses a modulation, a code rate or a block size that the standard's code cannot carry.
absl::Status CheckCarries(CodeStandard standard, const Mcs& mcs, int block_bits);

// Immutable.
class McsTable {
 public:
  static constexpr int kMaxEntries = 64;

  static McsTable Named(McsTableName name);
  // The rows may come in any order. For 802.11, a rate such as 0.67 is taken for 2/3.
  static absl::StatusOr<McsTable> Custom(CodeStandard standard, std::vector<Mcs> entries);

  // Whose code and labels carry it.
  CodeStandard standard() const { return standard_; }
  // From MCS 0. Efficiency need not rise: in nr-64qam, MCS 17 has a little less than 16.
  std::span<const Mcs> entries() const { return entries_; }
  // Refuses an index that the table lacks.
  absl::StatusOr<Mcs> At(int64_t index) const;

  // The channel quality indicators that go with it, from CQI 1. Only NR's tables have any.
  std::span<const Mcs> cqi_entries() const { return cqi_entries_; }
  // The block error rate that defines them: TS 38.214, 5.2.2.1.
  double cqi_target() const { return cqi_target_; }

 private:
  McsTable(CodeStandard standard, std::vector<Mcs> entries)
      : standard_(standard), entries_(std::move(entries)) {}

  CodeStandard standard_;
  std::vector<Mcs> entries_;
  std::vector<Mcs> cqi_entries_;
  double cqi_target_ = 0.1;
};

// A table with a block size. Not every entry need carry that size: see CheckCarries.
struct Transport {
  McsTable table;
  int block_bits;
};

}  // namespace precoder

#endif  // PRECODER_CORE_MODEL_MCS_H_
