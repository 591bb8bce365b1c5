#ifndef PRECODER_CORE_DESIGN_AUTOMATIC_H_
#define PRECODER_CORE_DESIGN_AUTOMATIC_H_

#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "core/design/design.h"
#include "core/design/rivals.h"
#include "core/design/search/block_plan.h"
#include "core/model/link.h"

namespace precoder {

// The default design, `auto`: per-group precoding (as in Wu, Wen, Ng, Schober and Lozano, section
// IV.C) with tabulated blocks. For y = H G x + n, up to a permutation of the modes and the streams,
//
//   G = V_H blockdiag(B_1, ..., B_n),   sum of |B_b|_F^2 <= link.power,
//
// where V_H holds H's right singular vectors. It groups the modes into blocks, allocates the power
// among them, and takes each mixing B_b from the atlas, or from a search where that is asked for or
// needed. Always gives the rate. The link and options must pass AutomaticWork.
absl::StatusOr<Design> DesignAutomatically(const Link& link, const DesignOptions& options,
                                           const DesignContext& context = {});

// The same in two steps, for many links that have the same sizes and alphabet. It finds their
// tables once, and with a plan and a design that are used again, a look-up allocates nothing.
// Thread-safe.
class AutoDesigner {
 public:
  // Fails only when cancelled.
  static absl::StatusOr<AutoDesigner> Create(const Link& like, const DesignOptions& options,
                                             const Cancellation& cancellation);

  const BlockPlanner& planner() const { return planner_; }
  // Absent where the simple precoders are not tried.
  const std::optional<EigenmodeRivals>& rivals() const { return eigenmodes_; }
  // The planner's block, if it has only one and that takes no search; or else null.
  const PlannedBlock* lone_block() const;

  // Designs the blocks of the planner's plan for this link, and sets `design` to the whole.
  absl::Status Finish(const Link& link, BlockPlan& plan, const DesignContext& context,
                      Design& design) const;

 private:
  AutoDesigner(const DesignOptions& options, BlockPlanner planner)
      : options_(options), planner_(std::move(planner)) {}

  DesignOptions options_;
  BlockPlanner planner_;
  std::optional<EigenmodeRivals> eigenmodes_;
};

// Whether it takes no search.
bool IsLookedUp(const Link& link, const DesignOptions& options);

// The likely cost in terms, or OUT_OF_RANGE.
absl::StatusOr<double> AutomaticWork(const Link& link, const DesignOptions& options);

// How many of a band's groups are likely to pay that. The rest find their searches done.
int PayingGroups(const Link& link, const DesignOptions& options);

// The streams in its largest block.
int AutomaticBlockSize(const Link& link, const DesignOptions& options);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_AUTOMATIC_H_
