// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_INFORMATION_KERNELS_WINDOWS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_INFORMATION_KERNELS_WINDOWS_INL_H_
#undef PRECODER_CORE_INFORMATION_KERNELS_WINDOWS_INL_H_
#else
#define PRECODER_CORE_INFORMATION_KERNELS_WINDOWS_INL_H_
#endif

// Separable window sums over the table of differences, one axis at a time: see difference_table.h.

#include <span>

#include "core/information/kernels/difference_table.h"
#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

// Summing takes a term for each difference to a sum for each point. Spreading is its adjoint: it
// gives each difference the weights of all windows that hold it.
enum class Direction { kSum, kSpread };

// For evenly spaced points, window m is terms m to m + points - 1. Each is a suffix of the first
// half plus a prefix of the second: a running sum that subtracts would lose the small terms.
template <Direction kDirection, class V>
HWY_INLINE void AlongEvenLine(int points, const V* HWY_RESTRICT from, int from_stride,
                              V* HWY_RESTRICT to, int to_stride) {
  const int last = points - 1;
  if constexpr (kDirection == Direction::kSum) {
    V running = to[last * to_stride] = from[last * from_stride];
    for (int m = last - 1; m >= 0; --m) to[m * to_stride] = running += from[m * from_stride];
    to[to_stride] += running = from[points * from_stride];
    for (int m = 2; m < points; ++m) to[m * to_stride] += running += from[(last + m) * from_stride];
  } else {
    V running = to[0] = from[0];
    for (int m = 1; m < points; ++m) to[m * to_stride] = running += from[m * from_stride];
    running = to[2 * last * to_stride] = from[last * from_stride];
    for (int m = last - 1; m > 0; --m)
      to[(last + m) * to_stride] = running += from[m * from_stride];
  }
}

// The passes below go between differences laid out [outer][axis.differences][inner] and points laid
// out [outer][axis.points][inner].

template <Direction kDirection, class V>
void AlongEvenAxis(const WindowAxis& axis, int outer, int inner, const V* from, V* to) {
  const bool summing = kDirection == Direction::kSum;
  for (int o = 0; o < outer; ++o) {
    for (int i = 0; i < inner; ++i)
      AlongEvenLine<kDirection>(axis.points, from + i, inner, to + i, inner);
    from += (summing ? axis.differences : axis.points) * inner;
    to += (summing ? axis.points : axis.differences) * inner;
  }
}

// Both axes of a small QAM at once, with the half-way results in registers: stores are the limit.
template <Direction kDirection, int kSide, class V>
void AlongSquare(int outer, int inner, const V* from, V* to) {
  constexpr int kFrom = kDirection == Direction::kSum ? 2 * kSide - 1 : kSide;
  constexpr int kTo = kDirection == Direction::kSum ? kSide : 2 * kSide - 1;
  for (int o = 0; o < outer; ++o, from += kFrom * kFrom * inner, to += kTo * kTo * inner) {
    for (int i = 0; i < inner; ++i) {
      V halfway[kFrom * kTo];
      HWY_UNROLL(7)
      for (int row = 0; row < kFrom; ++row) {
        AlongEvenLine<kDirection>(kSide, from + row * kFrom * inner + i, inner, halfway + row * kTo,
                                  1);
      }
      HWY_UNROLL(7)
      for (int col = 0; col < kTo; ++col) {
        V line[kTo];
        AlongEvenLine<kDirection>(kSide, halfway + col, kTo, line, 1);
        for (int row = 0; row < kTo; ++row) to[(row * kTo + col) * inner + i] = line[row];
      }
    }
  }
}

// A non-zero kPoints unrolls the windows.
template <int kPoints, class V>
HWY_INLINE void SumListedAxis(const WindowAxis& axis, int outer, int inner,
                              const V* HWY_RESTRICT from, V* HWY_RESTRICT to) {
  const int points = kPoints > 0 ? kPoints : axis.points;
  for (int o = 0; o < outer; ++o, from += axis.differences * inner) {
    for (int m = 0; m < points; ++m) {
      const int* HWY_RESTRICT members = &axis.members[m * points];
      for (int i = 0; i < inner; ++i) {
        // Two chains, since an addition takes several cycles.
        V sums[2] = {from[members[0] * inner + i], from[members[1] * inner + i]};
        int k = 2;
        for (; k + 1 < points; k += 2) {
          sums[0] += from[members[k] * inner + i];
          sums[1] += from[members[k + 1] * inner + i];
        }
        if (k < points) sums[0] += from[members[k] * inner + i];
        *to++ = sums[0] + sums[1];
      }
    }
  }
}

template <class V>
HWY_INLINE void SpreadListedAxis(const WindowAxis& axis, int outer, int inner,
                                 const V* HWY_RESTRICT from, V* HWY_RESTRICT to) {
  for (int o = 0; o < outer; ++o, from += axis.points * inner, to += axis.differences * inner) {
    for (int i = 0; i < inner; ++i) {
      for (const auto [d, by, unused] : axis.held_once) to[d * inner + i] = from[by * inner + i];
      for (const auto [d, by, and_by] : axis.held_twice) {
        to[d * inner + i] = from[by * inner + i] + from[and_by * inner + i];
      }
      for (const auto [d, by, unused] : axis.held_again) to[d * inner + i] += from[by * inner + i];
    }
  }
}

template <Direction kDirection, class V>
HWY_INLINE void AlongAxis(const WindowAxis& axis, int outer, int inner, const V* from, V* to) {
  if (axis.square_side == 2) return AlongSquare<kDirection, 2>(outer, inner, from, to);
  if (axis.square_side == 4) return AlongSquare<kDirection, 4>(outer, inner, from, to);
  if (axis.members.empty()) return AlongEvenAxis<kDirection>(axis, outer, inner, from, to);
  if (kDirection == Direction::kSpread) return SpreadListedAxis(axis, outer, inner, from, to);
  if (axis.points == 8) return SumListedAxis<8>(axis, outer, inner, from, to);
  SumListedAxis<0>(axis, outer, inner, from, to);
}

// Two buffers that passes along successive axes alternate between. Each holds all differences.
template <class V>
struct WindowBuffers {
  V* first;
  V* second;

  V* Other(const V* used) const { return used == first ? second : first; }
};

// Sums `terms`, laid out [last axis]...[first axis][inner], over every window. Returns where the
// sums are: `destination` if one is given and there are axes, else `terms` or one of the buffers.
template <class V>
HWY_INLINE const V* SumWindows(std::span<const WindowAxis> axes, int inner, const V* terms,
                               WindowBuffers<V> buffers, V* destination = nullptr) {
  for (size_t a = 0; a < axes.size(); ++a) {
    int outer = 1;
    for (const WindowAxis& later : axes.subspan(a + 1)) outer *= later.differences;
    V* sums = destination && a + 1 == axes.size() ? destination : buffers.Other(terms);
    AlongAxis<Direction::kSum>(axes[a], outer, inner, terms, sums);
    inner *= axes[a].points;
    terms = sums;
  }
  return terms;
}

// The adjoint of SumWindows. Returns `weights` or one of the buffers.
template <class V>
HWY_INLINE const V* SpreadWindows(std::span<const WindowAxis> axes, int inner, const V* weights,
                                  WindowBuffers<V> buffers) {
  int outer = 1;
  for (size_t a = axes.size(); a-- > 0;) {
    int faster = inner;
    for (const WindowAxis& earlier : axes.first(a)) faster *= earlier.points;
    V* spread = buffers.Other(weights);
    AlongAxis<Direction::kSpread>(axes[a], outer, faster, weights, spread);
    outer *= axes[a].differences;
    weights = spread;
  }
  return weights;
}

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
