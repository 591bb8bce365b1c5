#ifndef PRECODER_CORE_INFORMATION_HALVING_SEARCH_H_
#define PRECODER_CORE_INFORMATION_HALVING_SEARCH_H_

// A quick multi-start search for a joint receiver's rate. Samples cost far more than the bound, so
// it spends them by successive halving:
//
//   1. Ascend on the bound from every start, and keep the best few distinct maxima.
//   2. In rounds, take a few steps on the rate itself from each candidate that is left. Each round
//      drops the worse candidates, and the next has a fresh sample of twice the size.
//
// It takes the same problems as search.h, which ranks every candidate on its full sample.

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "core/information/search.h"

namespace precoder {

struct HalvingPlan {
  int random_starts = 32;
  // The size of the last round's sample: a power of two, from 256 up.
  int samples = 4096;
  uint64_t seed = 0;
};

struct HalvingResult {
  Matrix point;
  int iterations = 0;
};

// The starts themselves compete too. The alphabets must pass HalvingWork.
absl::StatusOr<HalvingResult> SearchByHalving(const Landscape& landscape,
                                              std::vector<Matrix> starts, const HalvingPlan& plan,
                                              const Cancellation& cancellation);

// The likely cost in terms, or OUT_OF_RANGE.
absl::StatusOr<double> HalvingWork(const Alphabet& alphabet, const HalvingPlan& plan);

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_HALVING_SEARCH_H_
