#ifndef PRECODER_CORE_DESIGN_BLOCK_SEARCH_H_
#define PRECODER_CORE_DESIGN_BLOCK_SEARCH_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "core/design/block_problem.h"
#include "core/design/design.h"

namespace precoder {

struct SearchPlan {
  int random_starts = 8;
  // Steps on a cheap stand-in for the rate, from every start.
  int scout_iterations = 60;
  // The starts and scouts' results that then climb on the rate itself, and for how many steps.
  int finalists = 3;
  int max_iterations = 60;
  // The size of the sample that they climb on: a power of two.
  int samples = 8192;
  // In the rate's level.
  double tolerance = 2e-5;
  uint64_t seed = 0;
};

struct SearchResult {
  Matrix mixing;
  // Its level and the first start's, judged alike on fresh samples. Equal if nothing was better.
  double level = 0;
  double start_level = 0;
  int iterations = 0;
  bool converged = true;
};

// Multi-start quasi-Newton search. It never returns less than starts[0] unless fresh samples agree.
// The problem must have some gain and power, and pass SearchWork.
absl::StatusOr<SearchResult> SearchBlock(const BlockProblem& problem, std::vector<Matrix> starts,
                                         const SearchPlan& plan, const DesignContext& context);

// The likely cost in terms, or OUT_OF_RANGE.
absl::StatusOr<double> SearchWork(const Alphabet& alphabet, Receiver receiver,
                                  const SearchPlan& plan);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_BLOCK_SEARCH_H_
