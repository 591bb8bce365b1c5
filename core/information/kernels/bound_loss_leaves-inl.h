// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_INFORMATION_KERNELS_BOUND_LOSS_LEAVES_INL_H_) == \
    defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_INFORMATION_KERNELS_BOUND_LOSS_LEAVES_INL_H_
#undef PRECODER_CORE_INFORMATION_KERNELS_BOUND_LOSS_LEAVES_INL_H_
#else
#define PRECODER_CORE_INFORMATION_KERNELS_BOUND_LOSS_LEAVES_INL_H_
#endif

// The innermost loops of the lower bound's kernel, over stream 0: see difference_table.h.

#include <complex>

#include "core/information/kernels/difference_table.h"
#include "core/information/kernels/windows-inl.h"
#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

// A leaf holds the terms 2^(metric - |offset + gain d|^2) for all differences d of stream 0, where
// the gain is R_00. The other streams' differences, which vary from lane to lane, have set the
// metric (the exponent from R's other rows) and the offset (their interference in row 0).
template <class T>
struct LeafInput {
  Vec<T> metric;
  ComplexVec<T> offset;
};

// Sums over a leaf of weight times term times 1, d and |d|^2.
template <class T>
struct LeafMoments {
  Vec<T> mass;
  ComplexVec<T> mean;
  Vec<T> energy;
};

// Any constellation: one exponential for each difference.
template <class T>
class ListedLeaf {
 public:
  // `values` are table.leaf_differences.
  ListedLeaf(const DifferenceTable& table, const std::complex<T>* values, T gain,
             WindowBuffers<Vec<T>> buffers)
      : axes_(table.leaf_axes),
        count_(static_cast<int>(table.leaf_differences.size())),
        values_(values),
        gain_(gain),
        buffers_(buffers) {}

  HWY_INLINE Vec<T> Exponent(const LeafInput<T>& input, int difference) const {
    return input.offset.Plus(Splat(gain_), ComplexVec<T>::Of(values_[difference]))
        .SubtractNormFrom(input.metric);
  }

  HWY_INLINE void Terms(const LeafInput<T>& input, Vec<T>* HWY_RESTRICT terms) const {
    for (int d = 0; d < count_; ++d) terms[d] = Exp2<T>(Exponent(input, d));
  }

  HWY_INLINE void Sum(const Vec<T>* terms, Vec<T>* sums) const {
    if (axes_.size() == 1) return AlongAxis<Direction::kSum>(axes_[0], 1, 1, terms, sums);
    SumWindows(axes_, 1, terms, buffers_, sums);
  }

  HWY_INLINE LeafMoments<T> Moments(const Vec<T>* terms, const Vec<T>* weights) const {
    const Vec<T>* spread = buffers_.first;
    if (axes_.size() == 1) {
      AlongAxis<Direction::kSpread>(axes_[0], 1, 1, weights, buffers_.first);
    } else {
      spread = SpreadWindows(axes_, 1, weights, buffers_);
    }
    LeafMoments<T> moments{Zeros<T>(), ComplexVec<T>::Zero(), Zeros<T>()};
    for (int d = 0; d < count_; ++d) {
      const Vec<T> mass = spread[d] * terms[d];
      moments.mass += mass;
      moments.mean = moments.mean.Plus(mass, ComplexVec<T>::Of(values_[d]));
      moments.energy = hn::MulAdd(mass, Splat(std::norm(values_[d])), moments.energy);
    }
    return moments;
  }

 private:
  std::span<const WindowAxis> axes_;
  int count_;
  const std::complex<T>* values_;
  T gain_;
  WindowBuffers<Vec<T>> buffers_;
};

// Square QAM. The gain is real, so each term is an I factor times a Q factor, and so is each
// window's sum: 14 exponentials for 16QAM instead of 49. A non-zero kSide unrolls the loops.
template <class T, int kSide>
class QamLeaf {
 public:
  // `shifted` says that the metric may be so large that 2^metric would overflow.
  QamLeaf(const DifferenceTable& table, T gain, bool shifted)
      : side_(table.leaf_side), shifted_(shifted) {
    for (int d = 0; d < width(); ++d) {
      values_[d] = static_cast<T>(table.leaf_differences[d].imag());
      squares_[d] = values_[d] * values_[d];
      steps_[d] = gain * values_[d];
    }
  }

  // Writes the I factors and then the Q factors.
  HWY_INLINE void Terms(const LeafInput<T>& input, Vec<T>* HWY_RESTRICT terms) const {
    // If shifted, the least squared Q distance moves from the Q factors' exponents to the I
    // factors', which keeps both at most 0.
    Vec<T> moved = Zeros<T>();
    if (shifted_) {
      moved = hn::Abs(input.offset.im + Splat(steps_[0]));
      for (int d = 1; d < width(); ++d) {
        moved = hn::Min(moved, hn::Abs(input.offset.im + Splat(steps_[d])));
      }
      moved *= moved;
    }
    const Vec<T> metric = input.metric - moved;
    for (int d = 0; d < width(); ++d) {
      const Vec<T> i = input.offset.re + Splat(steps_[d]);
      const Vec<T> q = input.offset.im + Splat(steps_[d]);
      terms[d] = Exp2<T>(hn::NegMulAdd(i, i, metric));
      terms[width() + d] = Exp2<T>(hn::NegMulAdd(q, q, moved));
    }
  }

  HWY_INLINE void Sum(const Vec<T>* HWY_RESTRICT terms, Vec<T>* HWY_RESTRICT sums) const {
    Vec<T> i_sums[kMaxSide];
    Vec<T> q_sums[kMaxSide];
    AlongEvenLine<Direction::kSum>(side(), terms, 1, i_sums, 1);
    AlongEvenLine<Direction::kSum>(side(), terms + width(), 1, q_sums, 1);
    for (int i = 0; i < side(); ++i) {
      for (int q = 0; q < side(); ++q) sums[i * side() + q] = i_sums[i] * q_sums[q];
    }
  }

  HWY_INLINE LeafMoments<T> Moments(const Vec<T>* terms, const Vec<T>* weights) const {
    const AxisMoments i = Marginal(terms, terms + width(), weights, side(), 1);
    const AxisMoments q = Marginal(terms + width(), terms, weights, 1, side());
    return {i.mass, {i.mean, q.mean}, i.energy + q.energy};
  }

 private:
  static constexpr int kMaxSide = kSide > 0 ? kSide : Constellation::kMaxQamSide;

  struct AxisMoments {
    Vec<T> mass;
    Vec<T> mean;
    Vec<T> energy;
  };

  HWY_INLINE int side() const { return kSide > 0 ? kSide : std::max(side_, 2); }
  HWY_INLINE int width() const { return 2 * side() - 1; }

  // The moments along one axis, with the other summed out.
  HWY_INLINE AxisMoments Marginal(const Vec<T>* own, const Vec<T>* other, const Vec<T>* weights,
                                  int own_stride, int other_stride) const {
    Vec<T> other_sums[kMaxSide];
    AlongEvenLine<Direction::kSum>(side(), other, 1, other_sums, 1);
    Vec<T> window_weights[kMaxSide];
    for (int m = 0; m < side(); ++m) {
      Vec<T> weight = weights[m * own_stride] * other_sums[0];
      for (int k = 1; k < side(); ++k) {
        weight = hn::MulAdd(weights[m * own_stride + k * other_stride], other_sums[k], weight);
      }
      window_weights[m] = weight;
    }
    Vec<T> spread[2 * kMaxSide - 1];
    AlongEvenLine<Direction::kSpread>(side(), window_weights, 1, spread, 1);
    const int centre = side() - 1;
    AxisMoments moments{spread[centre] * own[centre], Zeros<T>(), Zeros<T>()};
    for (int d = 1; d < side(); ++d) {
      const Vec<T> above = spread[centre + d] * own[centre + d];
      const Vec<T> below = spread[centre - d] * own[centre - d];
      moments.mass += above + below;
      moments.mean = hn::MulAdd(above - below, Splat(values_[centre + d]), moments.mean);
      moments.energy = hn::MulAdd(above + below, Splat(squares_[centre + d]), moments.energy);
    }
    return moments;
  }

  int side_;
  bool shifted_;
  T values_[2 * kMaxSide - 1];
  T squares_[2 * kMaxSide - 1];
  T steps_[2 * kMaxSide - 1];
};

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
