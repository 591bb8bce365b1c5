#ifndef PRECODER_CORE_DESIGN_AUTOMATIC_BAND_H_
#define PRECODER_CORE_DESIGN_AUTOMATIC_BAND_H_

// The default design over a band, a batch of groups at a time. A batch is decomposed together, in
// SIMD lanes. Then it takes one_block.h's shortcut, or its groups use one plan's memory in turn.
// Each group gets the bits that DesignAutomatically would give it alone, unless the band shares its
// power.

#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/design/automatic.h"
#include "core/design/design_tally.h"
#include "core/model/band.h"

namespace precoder {

class AutoBand {
 public:
  // Where the band shares its power, this decomposes every batch and does the sharing. The band
  // must outlive the result.
  static absl::StatusOr<AutoBand> Create(const Band& band, const DesignOptions& options,
                                         std::span<const GroupBatch> batches,
                                         const Cancellation& cancellation);

  // Designs a batch's groups, and lends each design to `take`. Call it once for each batch, from
  // any thread.
  absl::Status DesignBatch(
      GroupBatch batch, absl::FunctionRef<DesignContext(int group)> context_of,
      absl::FunctionRef<absl::Status(int group, const Link& link, Design& design)> take);

  // Does the same by one_block.h's shortcut, into the band's `precoders`, if the batch allows that.
  std::optional<DesignTally> TryShortcut(GroupBatch batch, MatrixStack& precoders) const;

 private:
  explicit AutoBand(const Band& band) : band_(band) {}

  const AutoDesigner& DesignerOf(int group) const;
  ModeStack Decompose(GroupBatch batch, int streams) const;
  // Makes `link`, which is another group's of the same size, this group's.
  void MoveLink(int group, Link& link) const;
  absl::Status SharePowerOverBand(std::span<const GroupBatch> batches,
                                  const Cancellation& cancellation);

  const Band& band_;
  // For the first group's size, and then for the last's if that differs. There is no third.
  std::vector<AutoDesigner> designers_;
  // One for each group if the band shares its power, or else empty.
  std::vector<BlockPlan> shared_plans_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_AUTOMATIC_BAND_H_
