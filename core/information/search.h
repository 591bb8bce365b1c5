#ifndef PRECODER_CORE_INFORMATION_SEARCH_H_
#define PRECODER_CORE_INFORMATION_SEARCH_H_

// Multi-start L-BFGS (see optimize/ascent.h) for a rate that has many local maxima. In stages:
//
//   1. Coarse search: ascend from every start on a cheap surrogate, the bound or a small sample.
//   2. Rank the results on the rate's sample average, and ascend on it from the best few.
//   3. Choose among those finalists on fresh samples, since an optimised average is biased upward.

#include <cstdint>
#include <functional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/information/objective.h"
#include "core/linalg/random.h"
#include "core/optimize/ascent.h"

namespace precoder {

// In bits. Closer to saturation, a sample holds too few symbol errors to give a useful gradient,
// and the bound takes over, at half the SNR: see BoundObjective.
inline constexpr double kLeastSearchShortfall = 0.01;
inline constexpr double kSaturatedSnrScale = 0.5;

// Makes one kind of objective, the bound or a sample average, for any alphabet.
using ObjectiveFor = std::function<RateObjective(const Alphabet&)>;

// The problem to solve: a rate as a function of a matrix of variables on a manifold.
struct Landscape {
  Manifold manifold;
  // The rate's level and its gradient at a point, built on objectives of the given kind.
  std::function<RateObjective(const ObjectiveFor&)> objective;
  // The rate when it saturates.
  double total_bits = 0;
  Receiver receiver = Receiver::kJoint;
  // Needed if the plan has random starts. `draw` counts them.
  std::function<Matrix(Random&, int draw)> random_start;
  // Post-processes the point where each ascent ends.
  std::function<Matrix(Matrix)> tidy = std::identity();
};

struct SearchPlan {
  int random_starts = 8;
  // Steps on the surrogate, from every start.
  int coarse_iterations = 60;
  // How many candidates then ascend on the rate itself, and for how many steps.
  int finalists = 3;
  int max_iterations = 60;
  // The size of the sample that they ascend on: a power of two.
  int samples = 8192;
  // In the rate's level.
  double tolerance = 2e-5;
  uint64_t seed = 0;
};

struct SearchResult {
  Matrix point;
  // Its level and the first start's, on the same fresh samples. Equal if nothing was better.
  double level = 0;
  double start_level = 0;
  int iterations = 0;
  bool converged = true;
};

// Returns starts[0], projected, unless another point beats it in the last stage. The alphabets must
// pass SearchWork. Once `out_of_time` is true it settles for what it has.
absl::StatusOr<SearchResult> Search(const Landscape& landscape, std::vector<Matrix> starts,
                                    const SearchPlan& plan, const Cancellation& cancellation,
                                    const std::function<bool()>& out_of_time = nullptr);

// The likely cost in terms, or OUT_OF_RANGE.
absl::StatusOr<double> SearchWork(const Alphabet& alphabet, Receiver receiver,
                                  const SearchPlan& plan);

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_SEARCH_H_
