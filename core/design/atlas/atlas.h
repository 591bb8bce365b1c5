#ifndef PRECODER_CORE_DESIGN_ATLAS_ATLAS_H_
#define PRECODER_CORE_DESIGN_ATLAS_ATLAS_H_

// The atlas: a codebook of optimised precoders, found offline by builder/ and compiled in from
// data/. See docs/internals/atlas.md.
//
// For one constellation, number of streams and receiver, the best precoded channel depends only on
// the channel's singular values. Each entry is a Shape: one such optimum up to its scale, with its
// rate against SNR. A design is then an SVD, and an argmax over the shapes.

#include <memory>

#include "core/design/atlas/candidate_shapes.h"
#include "core/design/atlas/family.h"
#include "core/design/atlas/shape_set.h"

namespace precoder {

ShapeSet MakeShapeSet(Family family, const Constellation& constellation);

// The shapes for `streams` streams of one constellation, or null if the atlas has none. One stream
// needs no atlas, and is never null. A family is unpacked when first asked for. Thread-safe.
std::shared_ptr<const ShapeSet> FindShapes(const Constellation& constellation, int streams,
                                           Receiver receiver);

// Whether it has shapes for the whole of such a block. Unpacks nothing.
bool AtlasHas(std::span<const Constellation> alphabet, Receiver receiver);

// All that a block of this alphabet may choose from. Never empty.
CandidateShapes FindCandidates(const Alphabet& alphabet, Receiver receiver);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_ATLAS_H_
