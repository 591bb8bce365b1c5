#ifndef PRECODER_CORE_DESIGN_ONE_BLOCK_H_
#define PRECODER_CORE_DESIGN_ONE_BLOCK_H_

// A shortcut through automatic.h for the usual band, whose groups are each one block that takes no
// search, with no limit but their own power. There is nothing to plan or to join, so a batch goes
// from its modes straight to its precoders. Each gets the bits that DesignAutomatically gives it.

#include "core/design/automatic.h"
#include "core/design/design_tally.h"
#include "core/model/band.h"

namespace precoder {

// `modes` are those of the batch's subcarriers, and `designer` has a lone block for them. Writes
// the batch's part of the band's `precoders`, at the user's scale.
DesignTally DesignAsOneBlock(const Band& band, GroupBatch batch, const ModeStack& modes,
                             const AutoDesigner& designer, MatrixStack& precoders);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ONE_BLOCK_H_
