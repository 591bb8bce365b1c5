#ifndef PRECODER_CORE_DESIGN_SUBBAND_LINEAR_SEARCH_H_
#define PRECODER_CORE_DESIGN_SUBBAND_LINEAR_SEARCH_H_

// Each subband's best precoder for a linear MMSE receiver, within the antennas' limits.
//
// The rate has a local maximum for about each rank, with its streams apart or mixed. So the starts
// are the mean channel's eigenbeams at several ranks, plain and times a DFT, and LinearDesigner's
// optimum for that channel. They race on a few subcarriers, and the best are polished on all.

#include <vector>

#include "absl/status/statusor.h"
#include "core/design/subband/subband.h"

namespace precoder {

// The first so many streams are searched, since a linear receiver gains nothing from more.
int LinearStreams(const Band& band);

// The likely cost in terms, for one rank.
double LinearSearchWork(const Band& band, const DesignOptions& options);

// Fails only when cancelled.
absl::StatusOr<std::vector<Design>> SearchLinear(const SubbandTask& task);

// For searches that go on from those designs.

// The constellations of the streams that are searched.
Alphabet SearchedAlphabet(const SubbandTask& task);

// The most subcarriers of a subband that are searched on. A batch's take at most 32 MiB.
int MostSearchedMembers(const Band& band);

// An ascent only fades a useless stream. This switches it off; or at a fixed rank gives it a
// quarter of an equal share of the power back. Returns whether there was any.
bool SettleFaintStreams(const SubbandTask& task, const Matrix& channel, Matrix& precoder);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SUBBAND_LINEAR_SEARCH_H_
