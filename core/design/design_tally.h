#ifndef PRECODER_CORE_DESIGN_DESIGN_TALLY_H_
#define PRECODER_CORE_DESIGN_DESIGN_TALLY_H_

#include <cstdint>
#include <vector>

#include "core/design/design.h"

namespace precoder {

// What the designs of some neighbouring groups say, besides their precoders.
struct DesignTally {
  void Add(const Design& design) {
    if (design.rate) rates.push_back(*design.rate);
    iterations += design.iterations;
    converged &= design.converged;
    fell_back |= design.fell_back;
  }

  // Each group's, or none.
  std::vector<Rate> rates;
  int64_t iterations = 0;
  bool converged = true;
  bool fell_back = false;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_DESIGN_TALLY_H_
