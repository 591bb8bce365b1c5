#ifndef PRECODER_CORE_DESIGN_SEARCH_BLOCK_PLAN_H_
#define PRECODER_CORE_DESIGN_SEARCH_BLOCK_PLAN_H_

// Per-group precoding's first step: a link's modes and streams are cut into blocks, and each block
// gets its part of the power.

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/design/design.h"
#include "core/design/search/planned_block.h"
#include "core/linalg/modes.h"
#include "core/model/grouping.h"
#include "core/model/link.h"

namespace precoder {

// A link cut into small problems, which share its power.
struct BlockPlan {
  // At least one for each stream.
  Modes modes;
  std::vector<PlannedBlock> blocks;
};

// Plans links that have the same sizes and alphabet. Thread-safe.
class BlockPlanner {
 public:
  // Fails only when cancelled.
  static absl::StatusOr<BlockPlanner> Create(const Link& like, const DesignOptions& options,
                                             const Cancellation& cancellation);

  // Groups the link's modes, which the plan must hold, as block_layout.h says. Divides any caps
  // among the blocks, and allocates the link's power unless that is left for the whole band. Power
  // allocation takes each block's rate curve, so blocks that the atlas lacks get a shape from a
  // search.
  //
  // The plan must be new, or this planner's own. Then it is used again, and without caps or
  // searches nothing is allocated.
  absl::Status Plan(const Link& link, bool shared_over_band, const Cancellation& cancellation,
                    BlockPlan& plan) const;

  // With all that does not depend on the channel.
  const std::vector<PlannedBlock>& blocks() const { return blocks_; }

 private:
  BlockPlanner(Groups ranks, uint64_t seed) : ranks_(std::move(ranks)), seed_(seed) {}

  // An empty ranking is by gain.
  absl::Status FillBlocks(const Link& link, const RealVector& gains,
                          std::span<const int> mode_of_rank, bool needs_curves,
                          const Cancellation& cancellation,
                          std::vector<PlannedBlock>& blocks) const;

  Groups ranks_;
  uint64_t seed_;
  std::vector<PlannedBlock> blocks_;
};

// A link's modes as a plan holds them, and as ModeStack gives them for a whole band.
Modes UsableModes(const Link& link);

// Decomposes and plans one link.
absl::StatusOr<BlockPlan> PlanBlocks(const Link& link, const DesignOptions& options,
                                     const Cancellation& cancellation);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SEARCH_BLOCK_PLAN_H_
