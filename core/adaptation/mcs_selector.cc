#include "core/adaptation/mcs_selector.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "core/runtime/status_macros.h"

namespace precoder {

bool McsChoice::Beats(const McsChoice& other) const {
  if (meets_target != other.meets_target) return meets_target;
  if (meets_target) return throughput() > other.throughput();
  return std::pair(efficiency, -rate) < std::pair(other.efficiency, -other.rate);
}

absl::StatusOr<McsSelector> McsSelector::Create(const Transport& transport, double target_bler) {
  McsSelector selector;
  std::set<int> orders;
  for (const Mcs& mcs : transport.table.entries()) orders.insert(mcs.bits_per_symbol);
  for (const int bits : orders) selector.modulations_.push_back(Mcs{bits}.constellation());
  ASSIGN_OR_RETURN(selector.rows_, selector.Tabulate(transport, transport.table.entries()));
  ASSIGN_OR_RETURN(selector.cqi_rows_, selector.Tabulate(transport, transport.table.cqi_entries()));
  selector.target_bler_ = target_bler;
  selector.cqi_target_ = transport.table.cqi_target();
  return selector;
}

absl::StatusOr<std::vector<McsSelector::Row>> McsSelector::Tabulate(
    const Transport& transport, std::span<const Mcs> entries) const {
  const CodeStandard standard = transport.table.standard();
  // At NR's low rates the standard splits a block that only its higher rates carry whole.
  const bool may_split = standard == CodeStandard::kNr && transport.block_bits <= MaxNrBlockBits(1);
  std::vector<Row> rows;
  absl::Status refusal;
  for (const Mcs& mcs : entries) {
    const int bits = may_split ? std::min(transport.block_bits, MaxNrBlockBits(mcs.code_rate))
                               : transport.block_bits;
    const absl::StatusOr<BlockErrorCurve> curve = BlockErrorCurve::For(standard, mcs, bits);
    // The last row has the widest limits.
    if (!curve.ok()) refusal = curve.status();
    const auto place =
        std::ranges::find(modulations_, 1 << mcs.bits_per_symbol, &Constellation::size);
    rows.push_back({mcs, static_cast<int>(place - modulations_.begin()), bits});
    if (curve.ok()) rows.back().curve = *curve;
  }
  if (std::ranges::none_of(rows, [](const Row& row) { return row.curve.has_value(); }))
    RETURN_IF_ERROR(refusal);
  return rows;
}

McsChoice McsSelector::Predict(std::span<const Row> rows, int index, double streams,
                               double rate) const {
  const Row& row = rows[index];
  const double information = std::clamp(rate / (streams * row.mcs.bits_per_symbol), 0.0, 1.0);
  const double bler = row.curve ? row.curve->ErrorRateAt(information) : 1;
  return {.streams = static_cast<int>(std::ceil(streams)),
          .index = index,
          .mcs = row.mcs,
          .modulation = row.modulation,
          .block_bits = row.block_bits,
          .efficiency = streams * row.mcs.efficiency(),
          .bler = bler,
          .rate = std::max(rate, 0.0),
          .meets_target = bler <= target_bler_};
}

McsChoice McsSelector::At(int index, double streams, std::span<const double> rates) const {
  return Predict(rows_, index, streams, rates[rows_[index].modulation]);
}

McsChoice McsSelector::BestOf(int modulation, double streams, double rate) const {
  std::optional<McsChoice> best;
  for (int index = 0; index < rows(); ++index) {
    if (rows_[index].modulation != modulation) continue;
    const McsChoice choice = Predict(rows_, index, streams, rate);
    if (!best || choice.Beats(*best)) best = choice;
  }
  return *best;
}

McsChoice McsSelector::Best(double streams, std::span<const double> rates) const {
  McsChoice best = At(0, streams, rates);
  for (int index = 1; index < rows(); ++index) {
    if (const McsChoice choice = At(index, streams, rates); choice.Beats(best)) best = choice;
  }
  return best;
}

std::optional<int> McsSelector::Cqi(double streams, std::span<const double> rates) const {
  if (cqi_rows_.empty()) return std::nullopt;
  int cqi = static_cast<int>(cqi_rows_.size());
  while (cqi > 0 &&
         Predict(cqi_rows_, cqi - 1, streams, rates[cqi_rows_[cqi - 1].modulation]).bler >
             cqi_target_)
    --cqi;
  return cqi;
}

}  // namespace precoder
