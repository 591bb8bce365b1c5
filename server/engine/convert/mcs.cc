#include "server/engine/convert/mcs.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::server {
namespace {

// The most that every MCS of NR carries, and a packet of 1500 bytes.
constexpr int kUsualNrBlockBits = 3840;
constexpr int kUsualWifiBlockBits = 12000;

absl::StatusOr<McsTable> ReadMcsTable(const v1::Transport& message) {
  if (!HasMcsTable(message))
    return BadInput("there is no MCS table; set mcs_table, such as nr-256qam, or give your own");
  if (message.mcs_table() != 0) {
    if (!message.mcs_rows().empty())
      return BadInput("mcs_table excludes mcs_rows; give one of them");
    if (message.code_standard() != 0)
      return BadInput("code_standard is for a table of your own; a named one has its own code");
    return McsTable::Named(static_cast<McsTableName>(message.mcs_table()));
  }
  std::vector<Mcs> entries;
  for (const v1::McsRow& row : message.mcs_rows()) {
    entries.push_back(
        {static_cast<int>(std::min<uint32_t>(row.bits_per_symbol(), INT32_MAX)), row.code_rate()});
  }
  const bool is_wifi = message.code_standard() == v1::CODE_STANDARD_WIFI;
  return McsTable::Custom(is_wifi ? CodeStandard::kWifi : CodeStandard::kNr, std::move(entries));
}

}  // namespace

absl::StatusOr<Transport> ReadTransport(const v1::Transport& message) {
  ASSIGN_OR_RETURN(McsTable table, ReadMcsTable(message));
  int block_bits = table.standard() == CodeStandard::kNr ? kUsualNrBlockBits : kUsualWifiBlockBits;
  if (message.has_block_bits()) block_bits = static_cast<int>(message.block_bits());
  return Transport{std::move(table), block_bits};
}

v1::Modulation ModulationOf(const Mcs& mcs) {
  v1::Modulation modulation;
  if (mcs.bits_per_symbol == 1) {
    modulation.set_psk(2);
  } else {
    modulation.set_qam(1 << mcs.bits_per_symbol);
  }
  return modulation;
}

}  // namespace precoder::server
