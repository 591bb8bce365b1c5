#include "core/optimize/equal_marginals.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/container/inlined_vector.h"
#include "core/optimize/root.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// A tangent is trusted this far, as a share of its amount. The utility that is lost to its error
// goes as the square.
constexpr double kSettledMove = 0.03;
// The most that an amount grows or shrinks by in one round.
constexpr double kMostGrowth = 4;
constexpr double kMostShrinkage = 8;
// A utility with less decay is straight enough for its tangent to hold all the way to 0.
constexpr double kStraightDecay = 0.05;
// Keeps the tangents from being level, so that the shares are continuous in the multiplier.
constexpr double kFlattestDecay = 1e-6;
constexpr int kMostRounds = 24;
// Fewer items are too little work for a parallel task.
constexpr int kTangentsPerTask = 32;

// The tangent to one item's ln U', at the amount where it was last evaluated.
struct Tangent {
  double ShareAt(double log_multiplier) const {
    return amount * std::clamp(1 + (log_value - log_multiplier) / decay, 0.0, kMostGrowth);
  }

  bool HoldsAt(double share) const {
    if (share == 0) return decay < kStraightDecay || log_value == -INFINITY;
    return std::abs(share - amount) < kSettledMove * amount;
  }

  // After a short move the secant is a better guide than the estimate, unless it is much flatter,
  // as it is across a kink.
  void MoveTo(double to, const Marginal& there) {
    const double secant = (log_value - there.log_value) / (to - amount) * to;
    const bool trusted = std::abs(to - amount) < amount / 2 && secant > there.decay / 2;
    amount = to;
    log_value = there.log_value;
    decay = std::max(trusted && std::isfinite(secant) ? secant : there.decay, kFlattestDecay);
  }

  double amount = 0;
  double log_value = 0;
  double decay = 0;
};

// Gives out the budget by the tangents. Returns false if no item has any use for it.
bool FillToOneLevel(std::span<const Tangent> tangents, double budget, std::span<double> shares) {
  // Nothing is given out above this multiplier. The root is how far below it the budget runs out.
  double top = -INFINITY;
  double bottom = INFINITY;
  for (const Tangent& tangent : tangents) {
    if (tangent.log_value == -INFINITY) continue;
    top = std::max(top, tangent.log_value + tangent.decay);
    bottom = std::min(bottom, tangent.log_value - kMostGrowth * tangent.decay);
  }
  if (top == -INFINITY) return false;
  const auto excess = [&](double depth) {
    double given = 0;
    for (const Tangent& tangent : tangents) given += tangent.ShareAt(top - depth);
    // Calling a near miss exact ends the search on the first linear piece that holds the root.
    return std::abs(given - budget) < 1e-6 * budget ? 0 : given - budget;
  };
  const double depth = FindPositiveRoot(excess, -budget, top - bottom, /*tolerance=*/1e-12).high;
  for (size_t i = 0; i < shares.size(); ++i) shares[i] = tangents[i].ShareAt(top - depth);
  const double scale = budget / std::reduce(shares.begin(), shares.end());
  for (double& share : shares) share *= scale;
  return true;
}

}  // namespace

absl::Status EqualizeMarginals(double budget, absl::FunctionRef<Marginal(int, double)> marginal,
                               const Cancellation& cancellation, std::span<double> shares) {
  const int count = static_cast<int>(shares.size());
  std::ranges::fill(shares, budget / count);
  // With a smaller budget the amounts could underflow.
  if (count == 1 || !(budget / count > 1e-200)) return absl::OkStatus();

  absl::InlinedVector<Tangent, 8> tangents(count);
  const auto holds = [&](int item) {
    return tangents[item].amount > 0 && tangents[item].HoldsAt(shares[item]);
  };
  const auto update = [&](int task) {
    for (int item = task * kTangentsPerTask; item < std::min(count, (task + 1) * kTangentsPerTask);
         ++item) {
      if (holds(item)) continue;
      const double amount = std::max(shares[item], tangents[item].amount / kMostShrinkage);
      tangents[item].MoveTo(amount, marginal(item, amount));
    }
    return absl::OkStatus();
  };
  for (int round = 0, settled = 0; round < kMostRounds && settled < count; ++round) {
    RETURN_IF_ERROR(
        TryParallelFor((count + kTangentsPerTask - 1) / kTangentsPerTask, cancellation, update));
    if (!FillToOneLevel(tangents, budget, shares)) break;
    for (settled = 0; settled < count && holds(settled);) ++settled;
  }
  return absl::OkStatus();
}

}  // namespace precoder
