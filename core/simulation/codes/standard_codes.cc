#include "core/simulation/codes/standard_codes.h"

#include <algorithm>

#include "core/runtime/checks.h"
#include "core/simulation/codes/nr_ldpc.h"
#include "core/simulation/codes/wifi_ldpc.h"

namespace precoder {
namespace {

// In the order of kWifiRates.
constexpr CodeKind kWifiKinds[] = {CodeKind::kWifi12, CodeKind::kWifi23, CodeKind::kWifi34,
                                   CodeKind::kWifi56};

absl::StatusOr<CodeSpec> NamedNrCode(const CodeSizes& sizes) {
  // The block of the smallest lifting size.
  constexpr int kLeastBits = 12;
  const int order = sizes.bits_per_symbol.value_or(1);
  RETURN_IF_ERROR(CheckCount("length", sizes.length, kLeastBits + 1, ParityChecks::kMaxLength));
  const auto length =
      static_cast<int>(sizes.length.value_or((sizes.usual_length + order - 1) / order * order));
  if (length % order != 0) {
    return BadInput("length is %d; the code nr sends whole symbols of %d bits, such as %d", length,
                    order, length - length % order + order);
  }
  const int64_t block_bits = sizes.block_bits.value_or(length / 2);
  const double rate = static_cast<double>(block_bits) / length;
  if (rate < kMinNrRate || rate > kMaxNrRate) {
    return BadInput(
        "block_bits is %d and length is %d, a code rate of %.3g; NR's are from %g to %g",
        block_bits, length, rate, kMinNrRate, kMaxNrRate);
  }
  if (block_bits < kLeastBits || block_bits > MaxNrBlockBits(rate)) {
    return BadInput("block_bits is %d%s; at a code rate of %.3g, NR carries from %d to %d",
                    block_bits, sizes.block_bits ? "" : ", half of length", rate, kLeastBits,
                    MaxNrBlockBits(rate));
  }
  const auto bits = static_cast<int>(block_bits);
  return NrLdpc(ChooseBaseGraph(bits, rate), bits, length, sizes.bits_per_symbol);
}

absl::StatusOr<CodeSpec> NamedWifiCode(double rate, const CodeSizes& sizes) {
  if (sizes.block_bits && sizes.length)
    return BadInput("for a code of 802.11, block_bits excludes length; give one of them");
  const int64_t length = sizes.length.value_or(kWifiLengths[2]);
  if (std::ranges::count(kWifiLengths, length) == 0) {
    return BadInput(
        "length is %d; a code of 802.11 has 648, 1296 or 1944. For other sizes give block_bits",
        length);
  }
  const auto block_bits = static_cast<int>(
      sizes.block_bits.value_or(WifiCodewords{rate, static_cast<int>(length)}.message_bits()));
  ASSIGN_OR_RETURN(CodeSpec spec, CodeOfMcs(CodeStandard::kWifi,
                                            {sizes.bits_per_symbol.value_or(1), rate}, block_bits));
  if (!sizes.bits_per_symbol) spec.format.reset();
  return spec;
}

}  // namespace

absl::StatusOr<CodeSpec> CodeOfMcs(CodeStandard standard, const Mcs& mcs, int block_bits) {
  RETURN_IF_ERROR(CheckCarries(standard, mcs, block_bits));
  const int length = mcs.CodedBits(block_bits);
  if (standard == CodeStandard::kNr) {
    return NrLdpc(ChooseBaseGraph(block_bits, mcs.code_rate), block_bits, length,
                  mcs.bits_per_symbol);
  }
  return WifiLdpc(ChooseWifiCodewords(block_bits, mcs.code_rate), block_bits, length,
                  mcs.bits_per_symbol);
}

bool IsStandardCode(CodeKind kind) {
  return kind == CodeKind::kNr || std::ranges::count(kWifiKinds, kind) > 0;
}

absl::StatusOr<CodeSpec> StandardCode(CodeKind kind, const CodeSizes& sizes) {
  if (kind == CodeKind::kNr) return NamedNrCode(sizes);
  return NamedWifiCode(kWifiRates[std::ranges::find(kWifiKinds, kind) - kWifiKinds], sizes);
}

}  // namespace precoder
