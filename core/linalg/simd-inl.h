// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_LINALG_SIMD_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_LINALG_SIMD_INL_H_
#undef PRECODER_CORE_LINALG_SIMD_INL_H_
#else
#define PRECODER_CORE_LINALG_SIMD_INL_H_
#endif

// Short names for Highway's operations, complex vectors, and a fast 2^x and log2.

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <complex>
#include <numbers>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// At most 16 lanes, which is what the kernels' arrays are padded to.
template <class T>
using Tag = hn::CappedTag<T, 16>;
template <class T>
using Vec = hn::Vec<Tag<T>>;
template <class T>
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(Tag<T>()));

template <class T>
HWY_INLINE Vec<T> Splat(T value) {
  return hn::Set(Tag<T>(), value);
}

template <class T>
HWY_INLINE Vec<T> Zeros() {
  return hn::Zero(Tag<T>());
}

template <class T>
HWY_INLINE Vec<T> Load(const T* from) {
  return hn::LoadU(Tag<T>(), from);
}

template <class T>
HWY_INLINE void Store(Vec<T> values, T* to) {
  hn::StoreU(values, Tag<T>(), to);
}

template <class T>
HWY_INLINE double LaneSum(Vec<T> values) {
  return hn::GetLane(hn::SumOfLanes(Tag<T>(), values));
}

// 32-bit fixed point to a number inside (0, 1), in steps of 2^-23.
HWY_INLINE Vec<float> ToUniform(Vec<uint32_t> bits) {
  const Vec<int32_t> steps = hn::BitCast(Tag<int32_t>(), hn::ShiftRight<9>(bits));
  return hn::MulAdd(hn::ConvertTo(Tag<float>(), steps), Splat(0x1p-23f), Splat(0x1p-24f));
}

// One complex number in each lane.
template <class T>
struct ComplexVec {
  Vec<T> re;
  Vec<T> im;

  static HWY_INLINE ComplexVec Zero() { return {Zeros<T>(), Zeros<T>()}; }
  static HWY_INLINE ComplexVec Of(std::complex<T> z) { return {Splat(z.real()), Splat(z.imag())}; }

  HWY_INLINE ComplexVec operator+(const ComplexVec& z) const { return {re + z.re, im + z.im}; }
  HWY_INLINE ComplexVec operator*(Vec<T> scale) const { return {re * scale, im * scale}; }

  HWY_INLINE ComplexVec Conjugate() const { return {re, hn::Neg(im)}; }

  // This plus a b.
  HWY_INLINE ComplexVec Plus(Vec<T> a, const ComplexVec& b) const {
    return {hn::MulAdd(a, b.re, re), hn::MulAdd(a, b.im, im)};
  }
  HWY_INLINE ComplexVec Plus(const ComplexVec& a, const ComplexVec& b) const {
    return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, re)),
            hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, im))};
  }
  // This plus a conj(b).
  HWY_INLINE ComplexVec PlusOuter(const ComplexVec& a, const ComplexVec& b) const {
    return {hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, re)),
            hn::NegMulAdd(a.re, b.im, hn::MulAdd(a.im, b.re, im))};
  }

  HWY_INLINE Vec<T> Norm() const { return hn::MulAdd(re, re, im * im); }
  // metric - |this|^2: one step of a Euclidean path metric.
  HWY_INLINE Vec<T> SubtractNormFrom(Vec<T> metric) const {
    return hn::NegMulAdd(im, im, hn::NegMulAdd(re, re, metric));
  }
  HWY_INLINE std::complex<double> Sum() const { return {LaneSum<T>(re), LaneSum<T>(im)}; }
};

// Exp2 gives exactly 0 below this, so that a product of two terms is never denormal, which is slow.
template <class T>
inline constexpr T kLeastExponent = std::is_same_v<T, float> ? -56 : -400;

// 2^x for |x| <= 1/2: to 3e-6 in float, by the minimax quartic that is exact at 0.
HWY_INLINE Vec<float> Exp2NearZero(Vec<float> x) {
  Vec<float> power = hn::MulAdd(Splat(0.00958285306f), x, Splat(0.0559064247f));
  power = hn::MulAdd(power, x, Splat(0.240240986f));
  power = hn::MulAdd(power, x, Splat(0.693124193f));
  return hn::MulAdd(power, x, Splat(1.0f));
}

// To rounding in double, by Taylor's series.
HWY_INLINE Vec<double> Exp2NearZero(Vec<double> x) {
  constexpr int kDegree = 12;
  constexpr auto kTaylor = [] {
    std::array<double, kDegree + 1> terms = {1};
    for (int k = 1; k <= kDegree; ++k) terms[k] = terms[k - 1] * std::numbers::ln2 / k;
    return terms;
  }();
  Vec<double> power = Splat(kTaylor[kDegree]);
  HWY_UNROLL(12)
  for (int k = kDegree - 1; k >= 0; --k) power = hn::MulAdd(power, x, Splat(kTaylor[k]));
  return power;
}

// 2^x. The kernels spend most of their time here, and Highway's Exp, which covers the whole range
// to an ulp, takes over twice the instructions.
template <class T>
HWY_INLINE Vec<T> Exp2(Vec<T> x) {
  constexpr bool kFloat = std::is_same_v<T, float>;
  const auto in_range = x > Splat(kLeastExponent<T>);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  // Splitting off the fraction and scaling are one instruction each, which Highway does not wrap.
  constexpr int kToNearest = _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC;
  if constexpr (kFloat) {
    const Vec<T> fraction{_mm512_reduce_ps(x.raw, kToNearest)};
    return {_mm512_maskz_scalef_ps(in_range.raw, Exp2NearZero(fraction).raw, (x - fraction).raw)};
  } else {
    const Vec<T> fraction{_mm512_reduce_pd(x.raw, kToNearest)};
    return {_mm512_maskz_scalef_pd(in_range.raw, Exp2NearZero(fraction).raw, (x - fraction).raw)};
  }
#else
  // Adding this rounds x to an integer, and leaves that integer in the low bits.
  const Vec<T> rounder = Splat<T>(kFloat ? 0x1.8p23 : 0x1.8p52);
  const Vec<T> rounded = x + rounder;
  const hn::RebindToSigned<Tag<T>> integers;
  const auto power = hn::BitCast(integers, Exp2NearZero(x - (rounded - rounder)));
  const auto exponent = hn::ShiftLeft<kFloat ? 23 : 52>(hn::BitCast(integers, rounded));
  return hn::IfThenElseZero(in_range, hn::BitCast(Tag<T>(), power + exponent));
#endif
}

// log2(x) for a normal x > 0, to 2e-6: the exponent, and a minimax polynomial in the mantissa.
HWY_INLINE Vec<float> Log2(Vec<float> x) {
  constexpr std::array kFit = {-0.20659184f, 0.32215507f,   -0.367490032f,
                               0.479347995f, -0.721131855f, 1.44271348f};
  // Counting from the bits of sqrt(1/2) centres the mantissa on 1.
  const Vec<int32_t> bits = hn::BitCast(Tag<int32_t>(), x);
  const Vec<int32_t> exponent = hn::ShiftRight<23>(bits - Splat(0x3f3504f3));
  const Vec<float> excess =
      hn::BitCast(Tag<float>(), bits - hn::ShiftLeft<23>(exponent)) - Splat(1.0f);
  Vec<float> ratio = Splat(kFit[0]);
  HWY_UNROLL(5)
  for (size_t k = 1; k < kFit.size(); ++k) ratio = hn::MulAdd(ratio, excess, Splat(kFit[k]));
  return hn::MulAdd(ratio, excess, hn::ConvertTo(Tag<float>(), exponent));
}

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
