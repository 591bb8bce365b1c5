// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_INFORMATION_KERNELS_HYPOTHESIS_TREE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_INFORMATION_KERNELS_HYPOTHESIS_TREE_INL_H_
#undef PRECODER_CORE_INFORMATION_KERNELS_HYPOTHESIS_TREE_INL_H_
#else
#define PRECODER_CORE_INFORMATION_KERNELS_HYPOTHESIS_TREE_INL_H_
#endif

// A depth-first tree search over transmit vectors, as in a soft-output sphere decoder, with one
// sample in each SIMD lane. It sums the likelihood ratios w of posterior.h, where d is the sent
// vector less the hypothesis. A path's metric is log2 of w over the rows of R decided so far, so it
// starts at |n|^2 and only falls. R and n are scaled by sqrt(log2 e) to give base 2.

#include <complex>

#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

using Floats = Vec<float>;
using Complexes = ComplexVec<float>;

// What a walk over the hypotheses gathers beside the sum of their weights.
enum class Gather {
  kSum,
  kMarginals,     // The sum for each slot: its posterior probability, unnormalised.
  kMoments,       // The sums of w d and w d d^H.
  kTiltedMoments  // The same, with w times the sum of the hypothesis's slots' tilts.
};

// One stream, for one sample in each lane. Its slots are its points, or for QAM its I levels and
// then its Q levels. A slot's tilt is the derivative of the bitwise loss by its marginal.
struct TreeLevel {
  int side;
  int slots;
  float gain;                         // R's diagonal entry.
  const std::complex<float>* column;  // R's entries above it.
  Floats* differences;                // Sent less hypothesis: [slot], or [point][re, im].
  Floats* marginals;                  // [slot]
  Floats* tilts;                      // [slot]
  Complexes* residuals;               // n + R d so far, for rows 0 to this one.
  Complexes* means;                   // The last subtree's sum of w d, for the same rows.
  Complexes* seconds;                 // The running sum of w d conj(this stream's d), likewise.
};

// Sums 2^(metric - |n + R d|^2) over all hypotheses, choosing the streams' points from the last to
// the first. R is triangular, so each choice settles one row, and a branch whose metric is too low
// in every lane is pruned. A non-zero kSide is stream 0's QAM side, and unrolls the leaves.
template <Gather kGather, int kSide>
class HypothesisTree {
 public:
  // Branches whose metric falls below `floor` are pruned.
  HypothesisTree(const TreeLevel* levels, float floor) : levels_(levels), floor_(floor) {}

  // The top level's residuals hold the noise.
  Floats Sum(int top, Floats metric) const {
    return top == 0 ? Leaf(metric, levels_[0].residuals[0], Zeros<float>(), levels_[0].means[0])
                    : Descend(top, metric, Zeros<float>());
  }

 private:
  static constexpr bool kTilted = kGather == Gather::kTiltedMoments;
  static constexpr bool kMoments = kGather == Gather::kMoments || kTilted;
  static constexpr int kMaxSide = kSide > 0 ? kSide : Constellation::kMaxQamSide;

  HWY_INLINE bool Pruned(Floats metric) const {
    return hn::AllTrue(Tag<float>(), metric < Splat(floor_));
  }

  HWY_INLINE Floats Descend(int stream, Floats metric, Floats tilt) const {
    if (stream > 1) return Branch<false, 0>(stream, metric, tilt);
    return levels_[1].side == kSide ? Branch<true, kSide>(stream, metric, tilt)
                                    : Branch<true, 0>(stream, metric, tilt);
  }

  // A non-zero kBranchSide is this stream's side, and unrolls its loops.
  template <bool kAboveLeaves, int kBranchSide>
  HWY_NOINLINE Floats Branch(int any_stream, Floats metric, Floats tilt) const {
    const int stream = kAboveLeaves ? 1 : any_stream;
    const TreeLevel& level = levels_[stream];
    const TreeLevel& below = levels_[stream - 1];
    const Floats gain = Splat(level.gain);
    const Complexes own = level.residuals[stream];
    if constexpr (kMoments) {
      for (int row = 0; row <= stream; ++row) level.means[row] = Complexes::Zero();
    }
    // QAM is a grid of I rows and Q columns. Any other constellation has a row for each point, and
    // one column.
    const int side = kBranchSide > 0 ? kBranchSide : level.side;
    // Small subtrees are not pruned: a mispredicted branch costs more than evaluating them.
    constexpr bool kPruneRows = kBranchSide != 2;
    constexpr bool kPrunePoints = !kAboveLeaves || kSide == 0;
    const int rows = side > 0 ? side : level.slots;
    const int cols = side > 0 ? side : 1;
    Floats total = Zeros<float>();
    for (int i = 0; i < rows; ++i) {
      const Floats d_re = level.differences[side > 0 ? i : 2 * i];
      const Floats error_re = hn::MulAdd(gain, d_re, own.re);
      const Floats row_metric = hn::NegMulAdd(error_re, error_re, metric);
      if (kPruneRows && Pruned(row_metric)) continue;
      for (int q = 0; q < cols; ++q) {
        const Complexes d{d_re, level.differences[side > 0 ? side + q : 2 * i + 1]};
        const Floats error_im = hn::MulAdd(gain, d.im, own.im);
        const Floats child_metric = hn::NegMulAdd(error_im, error_im, row_metric);
        if (kPrunePoints && Pruned(child_metric)) continue;
        Floats tilted = tilt;
        if constexpr (kTilted) {
          tilted += side > 0 ? level.tilts[i] + level.tilts[side + q] : level.tilts[i];
        }

        Floats sum;
        Complexes leaf_mean;
        if constexpr (kAboveLeaves) {
          const Complexes residual = level.residuals[0].Plus(Complexes::Of(level.column[0]), d);
          sum = Leaf(child_metric, residual, tilted, leaf_mean);
        } else {
          for (int row = 0; row < stream; ++row) {
            below.residuals[row] = level.residuals[row].Plus(Complexes::Of(level.column[row]), d);
          }
          sum = Descend(stream - 1, child_metric, tilted);
        }

        total += sum;
        if constexpr (kGather == Gather::kMarginals) {
          level.marginals[i] += sum;
          if (side > 0) level.marginals[side + q] += sum;
        }
        if constexpr (kMoments) {
          for (int row = 0; row < stream; ++row) {
            const Complexes mean = kAboveLeaves ? leaf_mean : below.means[row];
            level.means[row] = level.means[row] + mean;
            level.seconds[row] = level.seconds[row].PlusOuter(mean, d);
          }
          level.means[stream] = level.means[stream].Plus(sum, d);
          level.seconds[stream].re = hn::MulAdd(sum, d.Norm(), level.seconds[stream].re);
        }
      }
    }
    return total;
  }

  HWY_INLINE Floats Leaf(Floats metric, Complexes residual, Floats tilt, Complexes& mean) const {
    if (kSide > 0 || levels_[0].side > 0) return QamLeaf(metric, residual, tilt, mean);
    return ListedLeaf(metric, residual, tilt, mean);
  }

  HWY_INLINE Floats ListedLeaf(Floats metric, Complexes residual, Floats tilt,
                               Complexes& mean) const {
    const TreeLevel& level = levels_[0];
    const Floats gain = Splat(level.gain);
    Floats total = Zeros<float>();
    Floats energy = Zeros<float>();
    mean = Complexes::Zero();
    for (int k = 0; k < level.slots; ++k) {
      const Complexes d{level.differences[2 * k], level.differences[2 * k + 1]};
      Floats weight = Exp2<float>(residual.Plus(gain, d).SubtractNormFrom(metric));
      if constexpr (kTilted) weight *= tilt + level.tilts[k];
      total += weight;
      if constexpr (kGather == Gather::kMarginals) level.marginals[k] += weight;
      if constexpr (kMoments) {
        mean = mean.Plus(weight, d);
        energy = hn::MulAdd(weight, d.Norm(), energy);
      }
    }
    if constexpr (kMoments) level.seconds[0].re += energy;
    return total;
  }

  // The gain is real, so each weight is an I factor times a Q factor.
  HWY_INLINE Floats QamLeaf(Floats metric, Complexes residual, Floats tilt, Complexes& mean) const {
    const TreeLevel& level = levels_[0];
    const int side = kSide > 0 ? kSide : level.side;
    const Floats gain = Splat(level.gain);
    const Floats* d_re = level.differences;
    const Floats* d_im = level.differences + side;
    Floats i_factors[kMaxSide];
    Floats q_factors[kMaxSide];
    Floats i_sum = Zeros<float>();
    Floats q_sum = Zeros<float>();
    for (int k = 0; k < side; ++k) {
      const Complexes error = residual.Plus(gain, {d_re[k], d_im[k]});
      i_factors[k] = Exp2<float>(hn::NegMulAdd(error.re, error.re, metric));
      q_factors[k] = Exp2<float>(hn::NegMulAdd(error.im, error.im, Zeros<float>()));
      i_sum = k == 0 ? i_factors[k] : i_sum + i_factors[k];
      q_sum = k == 0 ? q_factors[k] : q_sum + q_factors[k];
    }
    if constexpr (kGather == Gather::kSum) return i_sum * q_sum;

    Floats i_tilt = tilt * i_sum;
    Floats q_tilt = tilt * q_sum;
    if constexpr (kTilted) {
      for (int k = 0; k < side; ++k) {
        i_tilt = hn::MulAdd(i_factors[k], level.tilts[k], i_tilt);
        q_tilt = hn::MulAdd(q_factors[k], level.tilts[side + k], q_tilt);
      }
    }
    Floats total = kTilted ? Zeros<float>() : i_sum * q_sum;
    Floats energy = Zeros<float>();
    mean = Complexes::Zero();
    for (int k = 0; k < side; ++k) {
      const Floats i_marginal =
          i_factors[k] * (kTilted ? hn::MulAdd(level.tilts[k], q_sum, q_tilt) : q_sum);
      const Floats q_marginal =
          q_factors[k] * (kTilted ? hn::MulAdd(level.tilts[side + k], i_sum, i_tilt) : i_sum);
      if constexpr (kTilted) total += i_marginal;
      if constexpr (kMoments) {
        const Complexes first{i_marginal * d_re[k], q_marginal * d_im[k]};
        mean = k == 0 ? first : mean + first;
        energy = hn::MulAdd(first.re, d_re[k], hn::MulAdd(first.im, d_im[k], energy));
      } else {
        level.marginals[k] += i_marginal;
        level.marginals[side + k] += q_marginal;
      }
    }
    if constexpr (kMoments) level.seconds[0].re += energy;
    return total;
  }

  const TreeLevel* levels_;
  float floor_;
};

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
