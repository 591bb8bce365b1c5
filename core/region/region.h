#ifndef PRECODER_CORE_REGION_REGION_H_
#define PRECODER_CORE_REGION_REGION_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/linalg/matrix_stack.h"
#include "generated/options.h"

namespace precoder {

// What the capacity regions share. Time sharing makes a region convex, so its boundary is traced by
// maximising the weighted sum rate, sum of w_k R_k, for many weights w.

using Weights = std::vector<double>;

inline constexpr int kMaxRegionPoints = 10000;

// The weights at which to find the boundary.
struct WeightSpec {
  // One for each user, in each. If empty they are spread: for two users evenly from (1, 0) to (0,
  // 1), with equal weights added if they fall between; for more, equal weights, each user alone,
  // and then at random.
  std::vector<Weights> given;
  // How many to spread.
  int64_t points = RegionOptions().points;
  uint64_t seed = 0;
};

// `entries` is the size of one point's precoders.
absl::StatusOr<std::vector<Weights>> ListWeights(const WeightSpec& spec, int users,
                                                 int64_t entries);

// The best orders of successive interference cancellation for these weights. Two users of equal
// weight have both, the ends of the sum-rate face, starting on user 0's side.
std::vector<std::vector<int>> BestDecodingOrders(const Weights& weights);

struct RegionPoint {
  Weights weights;
  std::vector<double> bits;
  // From the first decoded; for a broadcast channel, from the first encoded.
  std::vector<int> order;
  // At the caller's scale: one for each user, a broadcast channel's one of tx by users, or one for
  // each subband of a linear downlink.
  MatrixStack precoders;
};

// One constraint of a polymatroid: the most that a set of users can carry together.
struct RateBound {
  std::vector<int> users;
  double bits;
};

struct Region {
  std::vector<RegionPoint> points;
  // For a linear downlink: the capacity region around it.
  std::vector<RegionPoint> dirty_paper_points;
  double sum_rate = 0;
  // For fixed precoders.
  std::vector<RateBound> bounds;
  // For a broadcast channel: each user's rate with all the power. TDMA reaches the plane through
  // them.
  std::vector<double> single_user_rates;
  // The largest of any bound's.
  double standard_error = 0;
  bool converged = true;
  bool unsearched = false;
};

}  // namespace precoder

#endif  // PRECODER_CORE_REGION_REGION_H_
