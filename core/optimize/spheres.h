#ifndef PRECODER_CORE_OPTIMIZE_SPHERES_H_
#define PRECODER_CORE_OPTIMIZE_SPHERES_H_

#include <vector>

#include "core/optimize/ascent.h"

namespace precoder {

// Matrices whose columns fall into runs of the given widths, each run of unit norm.
//
// To let a run have any norm up to 1, give the matrix a last row that the objective ignores. That
// row takes up the slack, and the climb meets no edge. Slack that starts at 0 stays there.
Manifold Spheres(const std::vector<int>& widths);

}  // namespace precoder

#endif  // PRECODER_CORE_OPTIMIZE_SPHERES_H_
