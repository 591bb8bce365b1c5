// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_DESIGN_SUBBAND_EQUALIZER_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_DESIGN_SUBBAND_EQUALIZER_INL_H_
#undef PRECODER_CORE_DESIGN_SUBBAND_EQUALIZER_INL_H_
#else
#define PRECODER_CORE_DESIGN_SUBBAND_EQUALIZER_INL_H_
#endif

// The rate of a linear MMSE receiver (see estimators/linear_receiver.h) and its gradient, with a
// precoded channel in each SIMD lane.

#include <bit>

#include "core/design/subband/lane_algebra-inl.h"
#include "core/design/subband/stream_bits.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

struct BitsAndSlope {
  Floats bits;
  // By the SINR.
  Floats slope;
};

HWY_INLINE BitsAndSlope BitsAt(const StreamBits& table, Floats sinr) {
  constexpr int kShift = StreamBits::kShift;
  constexpr int32_t kFirst = std::bit_cast<int32_t>(StreamBits::kOffset);
  constexpr int32_t kLast = kFirst + ((StreamBits::kKnots - 1) << kShift);
  const Tag<float> floats;
  // Clamping the bits, and not the number, keeps even NaN inside the table.
  const Vec<int32_t> bits = hn::Min(
      hn::Max(hn::BitCast(Tag<int32_t>(), sinr + Splat(StreamBits::kOffset)), Splat(kFirst)),
      Splat(kLast));
  const Vec<int32_t> knot = hn::ShiftRight<kShift>(bits - Splat(kFirst));
  const Floats t =
      hn::ConvertTo(floats, bits & Splat((1 << kShift) - 1)) * Splat(1.0f / (1 << kShift));
  // 2^-e for the exponent e, times the knots in an octave.
  const Floats knots_per_sinr =
      hn::BitCast(floats, Splat<int32_t>((254 + 23 - kShift) << 23) - (bits & Splat(0xff << 23)));
  const Floats bend = t * hn::GatherIndex(floats, table.quadratic.data(), knot);
  const Floats secant = hn::GatherIndex(floats, table.linear.data(), knot) + bend;
  return {hn::MulAdd(t, secant, hn::GatherIndex(floats, table.value.data(), knot)),
          (secant + bend) * knots_per_sinr};
}

// Factors [A; I] = [Q; U] R by modified Gram-Schmidt, with orthogonal columns of squared lengths
// 1 / d. Then U is unit upper triangular, and the error covariance is E = (I + A^H A)^-1 = U D U^H.
// No Gram matrix squares the condition number, so single precision serves to about 100 dB.
//
// `kStreams` is for the compiler to unroll by, or 0 for any number up to kMostLaneStreams.
template <int kStreams>
class LaneEqualizer {
 public:
  static constexpr int kMost = kStreams > 0 ? kStreams : kMostLaneStreams;

  LaneEqualizer(int rx, const StreamTables& tables)
      : rx_(rx), streams_(static_cast<int>(tables.size())) {
    for (int s = 0; s < streams(); ++s) tables_[s] = tables[s].get();
  }

  HWY_INLINE int streams() const { return kStreams > 0 ? kStreams : streams_; }

  // The sum of the streams' bits. `a` is rx by streams and row-major, and is overwritten with Q.
  HWY_INLINE Floats Rate(Entries* HWY_RESTRICT a) {
    Factor(a);
    Floats sum = Zeros<float>();
    for (int s = 0; s < streams(); ++s) {
      Floats mse = d_[s];
      for (int j = s + 1; j < streams(); ++j) mse = hn::MulAdd(d_[j], u_[s][j].Norm(), mse);
      const Floats inverse = Splat(1.0f) / mse;
      sinrs_[s] = inverse - Splat(1.0f);
      const auto [bits, slope] = BitsAt(*tables_[s], sinrs_[s]);
      sum += bits;
      worths_[s] = slope * inverse * inverse;
    }
    return sum;
  }

  // After Rate: a stream's SINR, what a lower MSE is worth in bits, and an entry of E.
  HWY_INLINE Floats sinr(int s) const { return sinrs_[s]; }
  HWY_INLINE Floats worth(int s) const { return worths_[s]; }
  HWY_INLINE Entries Covariance(int s, int k) const {
    Entries entry = Entries::Zero();
    for (int j = std::max(s, k); j < streams(); ++j)
      entry = entry.PlusOuter(u_[s][j] * d_[j], u_[k][j]);
    return entry;
  }

  // After Rate, turns Q into the MMSE filters A E = Q D U^H.
  HWY_INLINE void MakeFilters(Entries* HWY_RESTRICT q) const {
    for (Entries* row = q; row < q + rx_ * streams(); row += streams()) {
      for (int s = 0; s < streams(); ++s) {
        Entries filter = Entries::Zero();
        for (int j = s; j < streams(); ++j) filter = filter.PlusOuter(row[j] * d_[j], u_[s][j]);
        row[s] = filter;
      }
    }
  }

  // Rate if each stream is cancelled once it is decoded (MMSE-SIC), last first.
  HWY_INLINE Floats RateWithCancelling(Entries* HWY_RESTRICT a) {
    Factor(a);
    Floats sum = Zeros<float>();
    for (int s = 0; s < streams(); ++s)
      sum += BitsAt(*tables_[s], Splat(1.0f) / d_[s] - Splat(1.0f)).bits;
    return sum;
  }

  // After Rate, turns Q into `weight` times the rate's derivatives by the real and imaginary parts
  // of A's entries: 2 A E W E = Q (D U^H 2 W E), where W holds what a lower MSE is worth.
  HWY_INLINE void Differentiate(Entries* HWY_RESTRICT q, Floats weight) {
    Entries mixing[kMost][kMost];
    for (int j = 0; j < streams(); ++j) {
      for (int k = 0; k < streams(); ++k) mixing[j][k] = Entries::Zero();
    }
    for (int s = 0; s < streams(); ++s) {
      // Column s of D U^H, and row s of 2 W E.
      Entries column[kMost];
      Entries row[kMost];
      for (int j = s; j < streams(); ++j) column[j] = u_[s][j].Conjugate() * d_[j];
      for (int k = 0; k < streams(); ++k) {
        Entries entry = Entries::Zero();
        for (int j = std::max(s, k); j < streams(); ++j) entry = entry.Plus(u_[k][j], column[j]);
        row[k] = entry.Conjugate() * (worths_[s] * (weight + weight));
      }
      for (int j = s; j < streams(); ++j) {
        for (int k = 0; k < streams(); ++k) mixing[j][k] = mixing[j][k].Plus(column[j], row[k]);
      }
    }
    for (Entries* row = q; row < q + rx_ * streams(); row += streams()) {
      Entries sums[kMost];
      for (int k = 0; k < streams(); ++k) sums[k] = Entries::Zero();
      for (int j = 0; j < streams(); ++j) {
        for (int k = 0; k < streams(); ++k) sums[k] = sums[k].Plus(row[j], mixing[j][k]);
      }
      for (int k = 0; k < streams(); ++k) row[k] = sums[k];
    }
  }

 private:
  HWY_INLINE void Factor(Entries* HWY_RESTRICT a) {
    Entries* const end = a + rx_ * streams();
    for (int j = 0; j < streams(); ++j) {
      for (int k = j; k < streams(); ++k) u_[j][k] = Entries::Of(k == j ? 1 : 0);
    }
    const int count = streams();
    HWY_UNROLL(4)
    for (int j = 0; j < count; ++j) {
      // Column j's products with itself and with the later ones.
      Entries dots[kMost];
      for (int k = j; k < streams(); ++k) dots[k] = u_[j][k];
      for (const Entries* row = a; row < end; row += streams()) AddDots(row, j, dots);
      for (int i = 0; i < j; ++i) AddDots(u_[i], j, dots);
      d_[j] = Splat(1.0f) / dots[j].re;
      for (int k = j + 1; k < streams(); ++k) dots[k] = dots[k] * hn::Neg(d_[j]);
      for (Entries* row = a; row < end; row += streams()) Eliminate(row, j, dots);
      for (int i = 0; i <= j; ++i) Eliminate(u_[i], j, dots);
    }
  }

  HWY_INLINE void AddDots(const Entries* row, int j, Entries* dots) const {
    dots[j].re += row[j].Norm();
    for (int k = j + 1; k < streams(); ++k) dots[k] = dots[k].PlusOuter(row[k], row[j]);
  }

  HWY_INLINE void Eliminate(Entries* row, int j, const Entries* factors) const {
    for (int k = j + 1; k < streams(); ++k) row[k] = row[k].Plus(factors[k], row[j]);
  }

  Entries u_[kMost][kMost];
  Floats d_[kMost];
  Floats sinrs_[kMost];
  Floats worths_[kMost];
  const StreamBits* tables_[kMost];
  int rx_;
  int streams_;
};

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
