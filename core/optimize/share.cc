#include "core/optimize/share.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/runtime/pool.h"

namespace precoder {
namespace {

// The first pass tries amounts that double from this share of the mean.
constexpr double kLeastShare = 1.0 / 64;
// Later passes try two steps to either side, with steps of these shares of the amount, or of a
// typical one if that is more.
constexpr double kSteps[] = {0.25, 0.08, 0.025, 0.008, 0.002};
constexpr int kMostPassesPerStep = 3;
constexpr int kTakersPerTask = 16;

// A straight piece of one taker's concave envelope.
struct Piece {
  double slope;
  double length;
  int taker;
};

void AppendEnvelope(int taker, const std::vector<double>& amounts,
                    absl::FunctionRef<double(int, double)> utility, std::vector<Piece>& pieces) {
  const size_t first = pieces.size();
  double last = utility(taker, amounts[0]);
  for (size_t i = 1; i < amounts.size(); ++i) {
    const double value = utility(taker, amounts[i]);
    double length = amounts[i] - amounts[i - 1];
    double rise = value - last;
    for (; pieces.size() > first && pieces.back().slope * length <= rise; pieces.pop_back()) {
      rise += pieces.back().slope * pieces.back().length;
      length += pieces.back().length;
    }
    pieces.push_back({rise / length, length, taker});
    last = value;
  }
}

// Gives each taker the first of its trial amounts, and the rest to the steepest pieces.
absl::Status Improve(std::vector<double>& shares, double budget,
                     absl::FunctionRef<void(double share, std::vector<double>&)> list_trials,
                     absl::FunctionRef<double(int, double)> utility,
                     const Cancellation& cancellation) {
  const int count = static_cast<int>(shares.size());
  std::vector<std::vector<Piece>> parts((count + kTakersPerTask - 1) / kTakersPerTask);
  RETURN_IF_ERROR(TryParallelFor(static_cast<int>(parts.size()), cancellation, [&](int task) {
    std::vector<double> amounts;
    for (int taker = task * kTakersPerTask; taker < std::min(count, (task + 1) * kTakersPerTask);
         ++taker) {
      amounts.clear();
      list_trials(shares[taker], amounts);
      shares[taker] = amounts[0];
      AppendEnvelope(taker, amounts, utility, parts[task]);
    }
    return absl::OkStatus();
  }));

  std::vector<Piece> pieces;
  for (const std::vector<Piece>& part : parts)
    pieces.insert(pieces.end(), part.begin(), part.end());
  std::stable_sort(pieces.begin(), pieces.end(),
                   [](const Piece& a, const Piece& b) { return a.slope > b.slope; });
  double left = budget - std::reduce(shares.begin(), shares.end());
  for (const Piece& piece : pieces) {
    if (left <= 0 || piece.slope <= 0) break;
    shares[piece.taker] += std::min(left, piece.length);
    left -= piece.length;
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<double>> ShareBudget(int count, double budget,
                                                absl::FunctionRef<double(int, double)> utility,
                                                const Cancellation& cancellation) {
  const double mean = budget / count;
  std::vector<double> shares(count, mean);
  if (count == 1 || !(mean > 1e-200)) return shares;

  const auto doubling = [&](double, std::vector<double>& amounts) {
    amounts = {0, kLeastShare * mean};
    while (amounts.back() < budget) amounts.push_back(std::min(2 * amounts.back(), budget));
  };
  RETURN_IF_ERROR(Improve(shares, budget, doubling, utility, cancellation));
  const auto served =
      std::count_if(shares.begin(), shares.end(), [](double share) { return share > 0; });
  const double typical = budget / static_cast<double>(std::max<int64_t>(served, 1));
  for (const double share_of_amount : kSteps) {
    const auto step_at = [&](double share) { return share_of_amount * std::max(share, typical); };
    const auto nearby = [&](double share, std::vector<double>& amounts) {
      for (int steps = -2; steps <= 2; ++steps) {
        const double amount = std::max(0.0, share + steps * step_at(share));
        if (amounts.empty() || amount > amounts.back()) amounts.push_back(amount);
      }
    };
    // Takers that went as far as they could may want to go further. Among very many, a few such
    // are not worth another pass.
    for (int pass = 0, hemmed_in = count; pass < kMostPassesPerStep && hemmed_in > count / 32;
         ++pass) {
      const std::vector<double> before = shares;
      RETURN_IF_ERROR(Improve(shares, budget, nearby, utility, cancellation));
      hemmed_in = 0;
      for (int taker = 0; taker < count; ++taker) {
        hemmed_in += std::abs(shares[taker] - before[taker]) > 1.99 * step_at(before[taker]);
      }
    }
  }

  // What nobody gains from, to rounding, still cannot hurt.
  const double spent = std::reduce(shares.begin(), shares.end());
  for (double& share : shares) share = spent > 0 ? share * (budget / spent) : mean;
  return shares;
}

}  // namespace precoder
