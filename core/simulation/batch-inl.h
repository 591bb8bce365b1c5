// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_SIMULATION_BATCH_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_SIMULATION_BATCH_INL_H_
#undef PRECODER_CORE_SIMULATION_BATCH_INL_H_
#else
#define PRECODER_CORE_SIMULATION_BATCH_INL_H_
#endif

#include <hwy/contrib/math/math-inl.h>

#include <utility>

#include "core/information/kernels/scratch.h"
#include "core/linalg/simd-inl.h"
#include "core/simulation/batch.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

// A target with fewer lanes than kBatch takes a batch in parts. Throughout the kernels, `first` is
// the burst in a part's first lane; Part loads that part, and SetPart stores it.
using Floats = Vec<float>;
using Complexes = ComplexVec<float>;
using Mask = hn::Mask<Tag<float>>;

inline constexpr float kBitsPerNat = std::numbers::log2e_v<float>;

HWY_INLINE Floats Part(const BatchReal& all, int first) { return Load(all.data() + first); }
HWY_INLINE Complexes Part(const BatchComplex& all, int first) {
  return {Part(all.re, first), Part(all.im, first)};
}
HWY_INLINE void SetPart(Floats part, BatchReal& all, int first) { Store(part, all.data() + first); }

// Lane k as bit k.
HWY_INLINE unsigned BitsOf(Mask mask) {
  uint8_t bytes[8] = {};
  hn::StoreMaskBits(Tag<float>(), mask, bytes);
  return bytes[0] | bytes[1] << 8;
}

HWY_INLINE Floats Clamp(Floats x, float least, float most) {
  return hn::Min(hn::Max(x, Splat(least)), Splat(most));
}

HWY_INLINE Floats Exp(Floats x) { return Exp2<float>(x * Splat(kBitsPerNat)); }
HWY_INLINE Floats Log(Floats x) { return hn::Log(Tag<float>(), x); }

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
