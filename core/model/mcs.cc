#include "core/model/mcs.h"

#include <algorithm>
#include <cmath>

#include "core/runtime/checks.h"

namespace precoder {
namespace {

struct NrRow {
  int bits_per_symbol;
  double rate_times_1024;
};

// TS 38.214, tables 5.1.3.1-1 to 4.
constexpr NrRow kMcs64[] = {{2, 120}, {2, 157}, {2, 193}, {2, 251}, {2, 308}, {2, 379},
                            {2, 449}, {2, 526}, {2, 602}, {2, 679}, {4, 340}, {4, 378},
                            {4, 434}, {4, 490}, {4, 553}, {4, 616}, {4, 658}, {6, 438},
                            {6, 466}, {6, 517}, {6, 567}, {6, 616}, {6, 666}, {6, 719},
                            {6, 772}, {6, 822}, {6, 873}, {6, 910}, {6, 948}};
constexpr NrRow kMcs256[] = {{2, 120}, {2, 193}, {2, 308},   {2, 449}, {2, 602}, {4, 378},
                             {4, 434}, {4, 490}, {4, 553},   {4, 616}, {4, 658}, {6, 466},
                             {6, 517}, {6, 567}, {6, 616},   {6, 666}, {6, 719}, {6, 772},
                             {6, 822}, {6, 873}, {8, 682.5}, {8, 711}, {8, 754}, {8, 797},
                             {8, 841}, {8, 885}, {8, 916.5}, {8, 948}};
constexpr NrRow kMcsLow[] = {{2, 30},  {2, 40},  {2, 50},  {2, 64},  {2, 78},  {2, 99},
                             {2, 120}, {2, 157}, {2, 193}, {2, 251}, {2, 308}, {2, 379},
                             {2, 449}, {2, 526}, {2, 602}, {4, 340}, {4, 378}, {4, 434},
                             {4, 490}, {4, 553}, {4, 616}, {6, 438}, {6, 466}, {6, 517},
                             {6, 567}, {6, 616}, {6, 666}, {6, 719}, {6, 772}};
constexpr NrRow kMcs1024[] = {{2, 120},  {2, 193},    {2, 449}, {4, 378},   {4, 490}, {4, 616},
                              {6, 466},  {6, 517},    {6, 567}, {6, 616},   {6, 666}, {6, 719},
                              {6, 772},  {6, 822},    {6, 873}, {8, 682.5}, {8, 711}, {8, 754},
                              {8, 797},  {8, 841},    {8, 885}, {8, 916.5}, {8, 948}, {10, 805.5},
                              {10, 853}, {10, 900.5}, {10, 948}};

// Tables 5.2.2.1-2 to 5.
constexpr NrRow kCqi64[] = {{2, 78},  {2, 120}, {2, 193}, {2, 308}, {2, 449},
                            {2, 602}, {4, 378}, {4, 490}, {4, 616}, {6, 466},
                            {6, 567}, {6, 666}, {6, 772}, {6, 873}, {6, 948}};
constexpr NrRow kCqi256[] = {{2, 78},  {2, 193}, {2, 449}, {4, 378}, {4, 490},
                             {4, 616}, {6, 466}, {6, 567}, {6, 666}, {6, 772},
                             {6, 873}, {8, 711}, {8, 797}, {8, 885}, {8, 948}};
constexpr NrRow kCqiLow[] = {{2, 30},  {2, 50},  {2, 78},  {2, 120}, {2, 193},
                             {2, 308}, {2, 449}, {2, 602}, {4, 378}, {4, 490},
                             {4, 616}, {6, 466}, {6, 567}, {6, 666}, {6, 772}};
constexpr NrRow kCqi1024[] = {{2, 78},  {2, 193}, {2, 449}, {4, 378},  {4, 616},
                              {6, 567}, {6, 666}, {6, 772}, {6, 873},  {8, 711},
                              {8, 797}, {8, 885}, {8, 948}, {10, 853}, {10, 948}};

constexpr Mcs kWifiMcs[] = {{1, 1.0 / 2},  {2, 1.0 / 2},  {2, 3.0 / 4},  {4, 1.0 / 2}, {4, 3.0 / 4},
                            {6, 2.0 / 3},  {6, 3.0 / 4},  {6, 5.0 / 6},  {8, 3.0 / 4}, {8, 5.0 / 6},
                            {10, 3.0 / 4}, {10, 5.0 / 6}, {12, 3.0 / 4}, {12, 5.0 / 6}};

std::vector<Mcs> EntriesOf(std::span<const NrRow> rows) {
  std::vector<Mcs> entries;
  for (const NrRow& row : rows)
    entries.push_back({row.bits_per_symbol, row.rate_times_1024 / 1024});
  return entries;
}

absl::Status CheckMcs(CodeStandard standard, const Mcs& mcs) {
  const int bits = mcs.bits_per_symbol;
  if (bits != 1 && (bits < 2 || bits > Mcs::kMaxBitsPerSymbol || bits % 2 != 0))
    return BadInput("bits_per_symbol is %d; it must be 1, 2, 4, 6, 8, 10 or 12", bits);
  if (standard == CodeStandard::kNr)
    return CheckBetween("code_rate", mcs.code_rate, kMinNrRate, kMaxNrRate);
  if (std::ranges::count(kWifiRates, mcs.code_rate) > 0) return absl::OkStatus();
  return BadInput("code_rate is %g; 802.11's codes have 1/2, 2/3, 3/4 and 5/6", mcs.code_rate);
}

}  // namespace

Constellation Mcs::constellation() const {
  return bits_per_symbol == 1 ? Constellation::Bpsk() : *Constellation::Qam(1 << bits_per_symbol);
}

int Mcs::CodedBits(int block_bits) const {
  // The margin keeps a whole number of symbols from being rounded up.
  return bits_per_symbol * static_cast<int>(std::ceil(block_bits / efficiency() - 1e-9));
}

absl::Status CheckCarries(CodeStandard standard, const Mcs& mcs, int block_bits) {
  RETURN_IF_ERROR(CheckMcs(standard, mcs));
  const bool is_nr = standard == CodeStandard::kNr;
  const int least = is_nr ? kMinNrBlockBits : kMinWifiBlockBits;
  const int most = is_nr ? MaxNrBlockBits(mcs.code_rate) : kMaxWifiBlockBits;
  if (block_bits < least || block_bits > most) {
    return BadInput("block_bits is %d; at a code rate of %.3g, %s carries from %d to %d",
                    block_bits, mcs.code_rate, is_nr ? "NR" : "802.11", least, most);
  }
  if (!is_nr || mcs.code_rate <= MaxNrRate(block_bits)) return absl::OkStatus();
  return BadInput(
      "block_bits is %d, which NR carries at code rates up to %.3g; a rate of %.3g needs more than "
      "%d bits%s",
      block_bits, MaxNrRate(block_bits), mcs.code_rate, kMaxTinyNrBlock,
      mcs.code_rate <= kMaxNrTableRate ? ", or whole bytes" : "");
}

McsTable McsTable::Named(McsTableName name) {
  const auto nr = [](std::span<const NrRow> mcs, std::span<const NrRow> cqi, double target = 0.1) {
    McsTable table(CodeStandard::kNr, EntriesOf(mcs));
    table.cqi_entries_ = EntriesOf(cqi);
    table.cqi_target_ = target;
    return table;
  };
  switch (name) {
    case McsTableName::kNr64qam:
      return nr(kMcs64, kCqi64);
    case McsTableName::kNr256qam:
      return nr(kMcs256, kCqi256);
    case McsTableName::kNr64qamLow:
      return nr(kMcsLow, kCqiLow, 1e-5);
    case McsTableName::kNr1024qam:
      return nr(kMcs1024, kCqi1024);
    case McsTableName::kWifi:
      break;
  }
  return {CodeStandard::kWifi, {std::begin(kWifiMcs), std::end(kWifiMcs)}};
}

absl::StatusOr<McsTable> McsTable::Custom(CodeStandard standard, std::vector<Mcs> entries) {
  RETURN_IF_ERROR(CheckCount("the number of mcs_rows", std::ssize(entries), 1, kMaxEntries));
  for (size_t row = 0; row < entries.size(); ++row) {
    double& rate = entries[row].code_rate;
    for (const double exact : kWifiRates) {
      if (standard == CodeStandard::kWifi && std::abs(rate - exact) < 0.005) rate = exact;
    }
    RETURN_IF_ERROR(Prefixed(Entry("mcs_rows", row) + ".", CheckMcs(standard, entries[row])));
  }
  return McsTable(standard, std::move(entries));
}

absl::StatusOr<Mcs> McsTable::At(int64_t index) const {
  if (index >= 0 && index < std::ssize(entries_)) return entries_[index];
  return BadInput("mcs is %d; this table has MCS 0 to %d", index, entries_.size() - 1);
}

}  // namespace precoder
