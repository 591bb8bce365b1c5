#ifndef PRECODER_CORE_DESIGN_ATLAS_BUILDER_STARTS_H_
#define PRECODER_CORE_DESIGN_ATLAS_BUILDER_STARTS_H_

#include <vector>

#include "core/design/atlas/candidate_shapes.h"

namespace precoder {

// The families that a growing one builds on.
struct Relatives {
  // Of the same constellation and receiver, with fewer streams.
  CandidateShapes fewer_streams;
  // Of the next smaller QAM, whose lattices are as good for this one at 6 dB more.
  CandidateShapes smaller_qam;
  // The joint receiver's, which a BICM receiver also wants near saturation.
  CandidateShapes joint;
};

// Mixings to search from, beside the family's own shapes and random ones.
std::vector<Matrix> RivalStarts(const BlockProblem& problem, const Relatives& relatives);

// Label bits suffer from mixing, so a BICM receiver's optimum is often in two separate parts. These
// are the best two such designs from smaller families, best first.
std::vector<BlockDesign> BestSplits(const BlockProblem& problem, const CandidateShapes& shapes);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_BUILDER_STARTS_H_
