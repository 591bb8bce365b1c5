#ifndef PRECODER_CORE_DESIGN_BLOCK_PLAN_H_
#define PRECODER_CORE_DESIGN_BLOCK_PLAN_H_

#include <vector>

#include "absl/status/statusor.h"
#include "core/design/atlas/repertoire.h"
#include "core/design/block_problem.h"
#include "core/design/design.h"
#include "core/signal/decompositions.h"
#include "core/signal/grouping.h"
#include "core/signal/link.h"

namespace precoder {

struct PlannedBlock {
  // Its modes, strongest first. Its streams have the same numbers.
  std::vector<int> members;
  // The total limit is an even share of the link's power until SharePower sets it.
  BlockProblem problem;
  Repertoire repertoire;
  bool in_atlas = false;
};

// A link cut into small problems. Each block pairs strong modes with weak ones, so that mixing
// streams within it lends the weak some of the strong's margin (Wu, Wen, Ng, Schober and Lozano).
struct BlockPlan {
  std::vector<PlannedBlock*> AllBlocks();

  Modes modes;
  std::vector<PlannedBlock> blocks;
};

// options.block_size, or else the largest block that is quick for this alphabet and receiver.
int BlockSize(const Link& link, const DesignOptions& options);

// The members of each block.
Groups DealModes(const Link& link, const DesignOptions& options);

// If power is to be `shared`, blocks that the atlas lacks get a searched shape to price power by.
absl::StatusOr<BlockPlan> PlanBlocks(const Link& link, const DesignOptions& options, bool shared,
                                     const DesignContext& context);

// Sets the blocks' total limits so that they add up to `power` and give the highest rate.
absl::Status SharePower(std::span<PlannedBlock* const> blocks, double power,
                        const Cancellation& cancellation);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_BLOCK_PLAN_H_
