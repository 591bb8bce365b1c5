// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_INFORMATION_KERNELS_WINDOWS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_INFORMATION_KERNELS_WINDOWS_INL_H_
#undef PRECODER_CORE_INFORMATION_KERNELS_WINDOWS_INL_H_
#else
#define PRECODER_CORE_INFORMATION_KERNELS_WINDOWS_INL_H_
#endif

#include <span>
#include <utility>

#include "core/information/kernels/difference_table.h"
#include "core/information/kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

// sums[m] = terms[m] + ... + terms[m + points - 1]. Each is a suffix of the first half plus a
// prefix of the second: a running sum that subtracts would lose the small terms.
template <class V>
HWY_INLINE void SumEvenWindows(int points, const V* HWY_RESTRICT terms, V* HWY_RESTRICT sums,
                               int stride = 1) {
  V running = terms[(points - 1) * stride];
  sums[(points - 1) * stride] = running;
  for (int m = points - 2; m >= 0; --m) sums[m * stride] = running += terms[m * stride];
  running = terms[points * stride];
  sums[stride] += running;
  for (int m = 2; m < points; ++m) sums[m * stride] += running += terms[(points - 1 + m) * stride];
}

// Its adjoint: each term gets the weights of all windows that hold it.
template <class V>
HWY_INLINE void SpreadEvenWindows(int points, const V* HWY_RESTRICT weights, V* HWY_RESTRICT terms,
                                  int stride = 1) {
  V running = terms[0] = weights[0];
  for (int m = 1; m < points; ++m) terms[m * stride] = running += weights[m * stride];
  running = terms[(2 * points - 2) * stride] = weights[(points - 1) * stride];
  for (int m = points - 2; m > 0; --m) {
    terms[(points - 1 + m) * stride] = running += weights[m * stride];
  }
}

enum class Direction { kSum, kSpread };

// Between differences laid out [outer][axis.differences][inner] and points laid out
// [outer][axis.points][inner]. A non-zero kPoints unrolls the axis.
template <class T, Direction kDirection, int kPoints>
void AlongEvenAxis(const WindowAxis& axis, int outer, int inner, const Vec<T>* from, Vec<T>* to) {
  const int points = kPoints > 0 ? kPoints : axis.points;
  const int wide = (2 * points - 1) * inner;
  const int narrow = points * inner;
  for (int o = 0; o < outer; ++o) {
    for (int i = 0; i < inner; ++i) {
      if constexpr (kDirection == Direction::kSum) {
        SumEvenWindows(points, from + o * wide + i, to + o * narrow + i, inner);
      } else {
        SpreadEvenWindows(points, from + o * narrow + i, to + o * wide + i, inner);
      }
    }
  }
}

template <class T, Direction kDirection, int kPoints>
void AlongListedAxis(const WindowAxis& axis, int outer, int inner, const Vec<T>* HWY_RESTRICT from,
                     Vec<T>* HWY_RESTRICT to) {
  const int points = kPoints > 0 ? kPoints : axis.points;
  const int wide = axis.differences * inner;
  const int narrow = points * inner;
  for (int o = 0; o < outer; ++o) {
    if constexpr (kDirection == Direction::kSpread) {
      for (int i = 0; i < wide; ++i) to[o * wide + i] = Zeros<T>();
    }
    for (int m = 0; m < points; ++m) {
      const int* HWY_RESTRICT members = &axis.members[m * points];
      for (int i = 0; i < inner; ++i) {
        if constexpr (kDirection == Direction::kSum) {
          const Vec<T>* terms = from + o * wide + i;
          Vec<T> sum = terms[members[0] * inner];
          for (int k = 1; k < points; ++k) sum += terms[members[k] * inner];
          to[o * narrow + m * inner + i] = sum;
        } else {
          Vec<T>* terms = to + o * wide + i;
          const Vec<T> weight = from[o * narrow + m * inner + i];
          for (int k = 0; k < points; ++k) terms[members[k] * inner] += weight;
        }
      }
    }
  }
}

template <class T, Direction kDirection>
void AlongAxis(const WindowAxis& axis, int outer, int inner, const Vec<T>* from, Vec<T>* to) {
  const auto along = !axis.members.empty() ? (axis.points == 8 ? AlongListedAxis<T, kDirection, 8>
                                                               : AlongListedAxis<T, kDirection, 0>)
                     : axis.points == 2    ? AlongEvenAxis<T, kDirection, 2>
                     : axis.points == 4    ? AlongEvenAxis<T, kDirection, 4>
                                           : AlongEvenAxis<T, kDirection, 0>;
  along(axis, outer, inner, from, to);
}

// Two buffers that passes along successive axes alternate between. Each holds all differences.
template <class T>
struct WindowBuffers {
  Vec<T>* first;
  Vec<T>* second;

  Vec<T>* Other(const Vec<T>* used) const { return used == first ? second : first; }
};

// Sums `terms`, laid out [last axis]...[first axis][inner], over every window. Returns where the
// sums are: `destination` if one is given and there are axes, else `terms` or one of the buffers.
template <class T>
const Vec<T>* SumWindows(std::span<const WindowAxis> axes, int inner, const Vec<T>* terms,
                         WindowBuffers<T> buffers, Vec<T>* destination = nullptr) {
  for (size_t a = 0; a < axes.size(); ++a) {
    int outer = 1;
    for (const WindowAxis& later : axes.subspan(a + 1)) outer *= later.differences;
    Vec<T>* sums = destination && a + 1 == axes.size() ? destination : buffers.Other(terms);
    AlongAxis<T, Direction::kSum>(axes[a], outer, inner, terms, sums);
    inner *= axes[a].points;
    terms = sums;
  }
  return terms;
}

// The adjoint of SumWindows. Returns `weights` or one of the buffers.
template <class T>
const Vec<T>* SpreadWindows(std::span<const WindowAxis> axes, int inner, const Vec<T>* weights,
                            WindowBuffers<T> buffers) {
  int outer = 1;
  for (size_t a = axes.size(); a-- > 0;) {
    int faster = inner;
    for (const WindowAxis& earlier : axes.first(a)) faster *= earlier.points;
    Vec<T>* spread = buffers.Other(weights);
    AlongAxis<T, Direction::kSpread>(axes[a], outer, faster, weights, spread);
    outer *= axes[a].differences;
    weights = spread;
  }
  return weights;
}

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
