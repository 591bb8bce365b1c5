#ifndef PRECODER_CORE_DESIGN_SEARCH_SUPERPOSITION_H_
#define PRECODER_CORE_DESIGN_SEARCH_SUPERPOSITION_H_

#include <vector>

#include "core/design/search/block_problem.h"
#include "core/linalg/modes.h"
#include "core/linalg/random.h"
#include "core/model/link.h"

namespace precoder {

// Superposition (layered) modulation on the water-filled eigenmodes. Each stream goes on the mode
// with the most capacity to spare, at the relative amplitude 2^(-b/2), where b counts the bits
// already there. So it fits between their points, and QAM layers make one larger QAM. G is antennas
// by streams, with tr(G G^H) = link.power.
//
// It serves channels with far more streams than useful modes, where blocks saturate and leave
// streams with no mode to go on. `modes` are the link's.
Matrix Superpose(const Link& link, const Modes& modes);

// Starts for a search: the layers, and a random rotation of the modes that they use. No random
// start comes near those. There are none with caps, or where no two streams share a mode.
std::vector<Matrix> SuperposedStarts(const BlockProblem& problem, Random& random);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SEARCH_SUPERPOSITION_H_
