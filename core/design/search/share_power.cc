#include "core/design/search/share_power.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "core/optimize/equal_marginals.h"
#include "core/optimize/share.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// A cap puts a kink in the rate, and a different one for each shape, so slopes are no guide.
absl::Status SharePowerUnderCaps(std::span<PlannedBlock* const> blocks, double power,
                                 const Cancellation& cancellation) {
  // The utility is the rate at low SNR, and otherwise minus the gap to saturation. They differ by a
  // constant, but each keeps its precision where it is small.
  const bool low_snr = std::ranges::all_of(blocks, [&](const PlannedBlock* block) {
    return block->problem.gains[0] * std::sqrt(power) < 1;
  });
  const auto utility = [&](int b, double amount) {
    const BlockDesign design = blocks[b]->RateAt(amount);
    return low_snr ? design.bits : -design.shortfall;
  };
  ASSIGN_OR_RETURN(const std::vector<double> shares,
                   ShareBudget(static_cast<int>(blocks.size()), power, utility, cancellation));
  for (size_t b = 0; b < blocks.size(); ++b) blocks[b]->problem.limits.total = shares[b];
  return absl::OkStatus();
}

}  // namespace

absl::Status SharePower(std::span<PlannedBlock* const> blocks, double power,
                        const Cancellation& cancellation) {
  if (blocks[0]->problem.limits.caps.size() > 0)
    return SharePowerUnderCaps(blocks, power, cancellation);
  absl::InlinedVector<double, 16> shares(blocks.size());
  RETURN_IF_ERROR(EqualizeMarginals(
      power, [&](int b, double amount) { return blocks[b]->MarginalAt(amount); }, cancellation,
      shares));
  for (size_t b = 0; b < blocks.size(); ++b) blocks[b]->problem.limits.total = shares[b];
  return absl::OkStatus();
}

absl::Status SharePower(std::span<PlannedBlock> blocks, double power,
                        const Cancellation& cancellation) {
  absl::InlinedVector<PlannedBlock*, 16> all;
  for (PlannedBlock& block : blocks) all.push_back(&block);
  return SharePower(all, power, cancellation);
}

}  // namespace precoder
