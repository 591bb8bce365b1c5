#include "core/design/linear/linear_designer.h"

#include <Eigen/Jacobi>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// Stands for a mode without gain: -160 dB.
constexpr double kLargestInverseGain = 1e8;
// Below -60 dB, the powers are lost in the rounding of the MSEs. Only one stream is worth sending
// long before that, so such a channel is designed for as if it were this strong.
constexpr double kLeastGain = 1e-3;
// Updates of the Lagrange multipliers where there are caps.
constexpr int kCapRounds = 24;

// Rotates the columns of `rotation`, which start as the identity's, until diag(Q^T diag(modes) Q)
// is `streams` on these ranks. Each Givens rotation fixes the lowest target that is left, between
// the two values that enclose it, and leaves the rest diagonal and sorted.
void RotatePool(PerStream<double>& modes, const PerStream<double>& streams, int begin, int end,
                Eigen::Ref<Eigen::MatrixXd> rotation) {
  for (int rank = begin; rank + 1 < end; ++rank) {
    int low = rank;
    while (low + 2 < end && modes[low + 1] < streams[rank]) ++low;
    const double gap = modes[low + 1] - modes[low];
    const double share = gap > 0 ? std::clamp((streams[rank] - modes[low]) / gap, 0.0, 1.0) : 0;
    rotation.applyOnTheRight(
        low, low + 1, Eigen::JacobiRotation<double>(std::sqrt(1 - share), -std::sqrt(share)));
    modes[low + 1] -= share * gap;
    for (; low > rank; --low) {
      modes[low] = modes[low - 1];
      rotation.col(low).swap(rotation.col(low - 1));
    }
  }
}

}  // namespace

absl::StatusOr<LinearDesigner> LinearDesigner::Create(const Alphabet& alphabet,
                                                      const Cancellation& cancellation) {
  LinearDesigner designer;
  for (size_t i = 0; i < alphabet.size(); ++i) {
    RETURN_IF_ERROR(ScalarCurve::Prepare(alphabet[i], /*bitwise=*/true, cancellation));
    const bool repeated = i > 0 && alphabet[i] == alphabet[i - 1];
    designer.rates_.push_back(repeated ? designer.rates_.back() : StreamRate::For(alphabet[i]));
  }
  return designer;
}

double LinearDesigner::Work(const Alphabet& alphabet, bool has_caps) {
  // A start for each stream, and about 400 terms for each stream in it. Forming the pools, trading
  // streams and rotating add the cube.
  const auto streams = static_cast<double>(alphabet.size());
  return streams * streams * (400 + 20 * streams) * (has_caps ? 1 + kCapRounds : 1);
}

struct LinearDesigner::Allocation {
  // By rank.
  PerStream<int> modes;
  PerStream<double> inverse_gains;
  MseAllocation mses;
};

LinearDesigner::Allocation LinearDesigner::Allocate(const RealVector& gains,
                                                    std::span<const double> weights) const {
  const int size = static_cast<int>(gains.size());
  PerStream<double> weighted(size);
  for (int mode = 0; mode < size; ++mode) weighted[mode] = gains[mode] / std::sqrt(weights[mode]);
  PerStream<int> modes(size);
  std::iota(modes.begin(), modes.end(), 0);
  std::sort(modes.begin(), modes.end(),
            [&](int a, int b) { return std::pair(-weighted[a], a) < std::pair(-weighted[b], b); });
  const double strongest = weighted[modes[0]];
  PerStream<double> h(size);
  PerStream<const StreamRate*> rates(size);
  for (int rank = 0; rank < size; ++rank) {
    const double gain = weighted[modes[rank]] / strongest * std::max(strongest, kLeastGain);
    h[rank] = std::min(1 / gain, kLargestInverseGain);
    rates[rank] = rates_[rank].get();
  }
  MseAllocation mses = AllocateMses(h, rates);
  if (strongest < kLeastGain) mses.marginal.log_value += 2 * std::log(strongest / kLeastGain);
  return {std::move(modes), std::move(h), std::move(mses)};
}

Marginal LinearDesigner::MarginalAt(const BlockProblem& problem, double power) const {
  if (!(problem.gains[0] > 0)) return {-INFINITY, 0};
  const Marginal relative =
      Allocate(problem.gains, PerStream<double>(problem.size(), 1 / power)).mses.marginal;
  return {relative.log_value - std::log(power), relative.decay};
}

BlockDesign LinearDesigner::Solve(const RealVector& gains, std::span<const double> weights,
                                  const PowerLimits& limits, Matrix spare) const {
  const int size = static_cast<int>(gains.size());
  auto [modes, h, mses] = Allocate(gains, weights);
  const int used = static_cast<int>(mses.streams.size());
  PerStream<double> powers(size);
  for (int rank = 0; rank < used && h[rank] < kLargestInverseGain; ++rank) {
    powers[modes[rank]] =
        h[rank] * h[rank] * std::max(1 / mses.mode_mses[rank] - 1, 0.0) / weights[modes[rank]];
  }
  const double load = limits.Load(RealVector::Map(powers.data(), size));
  for (double& power : powers) power /= load;
  absl::InlinedVector<double, 64> entries(used * used);
  auto rotation = Eigen::MatrixXd::Map(entries.data(), used, used);
  rotation.diagonal().setOnes();
  for (int begin = 0; const int end : mses.pool_ends) {
    RotatePool(mses.mode_mses, mses.stream_mses, std::exchange(begin, end), end, rotation);
  }

  BlockDesign design{.mixing = std::move(spare.setZero(size, size)), .converged = mses.converged};
  PerStream<double> sinrs(size);
  for (int column = 0; column < used; ++column) {
    // The equaliser's gain on the stream is 1 - mse, but this sum keeps its digits at low SNR.
    double gain = 0;
    double mse = 0;
    for (int rank = 0; rank < used; ++rank) {
      const int mode = modes[rank];
      const double entry = rotation(rank, column);
      if (entry == 0) continue;
      design.mixing(mode, mses.streams[column]) = std::sqrt(powers[mode]) * entry;
      const double snr = gains[mode] * gains[mode] * powers[mode];
      mse += entry * entry / (1 + snr);
      gain += entry * entry * snr / (1 + snr);
    }
    sinrs[mses.streams[column]] = gain / mse;
  }
  double level = 0;
  double shortfall = 0;
  for (int stream = 0; stream < size; ++stream) {
    const ScalarCurve& curve = rates_[stream]->curve();
    // A pool's streams mostly have one SINR, up to rounding.
    if (stream == 0 || rates_[stream] != rates_[stream - 1] ||
        std::abs(sinrs[stream] - sinrs[stream - 1]) > 1e-13 * sinrs[stream]) {
      level = curve.curve.At(sinrs[stream]).level;
      shortfall = ShortfallAtLevel(level);
    }
    design.bits += curve.total_bits * (shortfall < 0.5 ? 1 - shortfall : ShareAtLevel(level));
    design.shortfall += curve.total_bits * shortfall;
    design.standard_error += curve.standard_error;
  }
  return design;
}

BlockDesign LinearDesigner::Design(const BlockProblem& problem, double power, Matrix spare) const {
  const int size = problem.size();
  if (!(problem.gains[0] > 0 && power > 0)) {
    return {.mixing = std::move(spare.setZero(size, size)),
            .shortfall = TotalBits(problem.alphabet)};
  }
  const PowerLimits limits{power, problem.limits.caps};
  BlockDesign best =
      Solve(problem.gains, PerStream<double>(size, 1 / power), limits, std::move(spare));
  if (limits.caps.size() == 0) return best;

  // Lagrangian relaxation: a weighted sum of the limits is one limit, which weakens each mode by
  // its weight. Limits that are slack lose weight, by exponentiated gradient.
  Eigen::MatrixXd rows(1 + limits.caps.rows(), size);
  rows << Eigen::RowVectorXd::Constant(size, 1 / power), limits.caps;
  RealVector multipliers = RealVector::Ones(rows.rows());
  for (int round = 0; round < kCapRounds; ++round) {
    multipliers /= multipliers.sum();
    const RealVector weights = rows.transpose() * multipliers;
    BlockDesign design =
        Solve(problem.gains, {weights.data(), weights.data() + size}, limits, /*spare=*/{});
    const RealVector loads = rows * design.mixing.rowwise().squaredNorm();
    // The floor lets a limit that one round leaves unused come back.
    multipliers.array() *= loads.array().max(0.2);
    if (std::pair(design.bits, -design.shortfall) > std::pair(best.bits, -best.shortfall)) {
      best = std::move(design);
    }
  }
  return best;
}

}  // namespace precoder
