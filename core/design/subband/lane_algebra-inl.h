// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_DESIGN_SUBBAND_LANE_ALGEBRA_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_DESIGN_SUBBAND_LANE_ALGEBRA_INL_H_
#undef PRECODER_CORE_DESIGN_SUBBAND_LANE_ALGEBRA_INL_H_
#else
#define PRECODER_CORE_DESIGN_SUBBAND_LANE_ALGEBRA_INL_H_
#endif

// Dense linear algebra in single precision, with a different matrix in each SIMD lane.

#include "core/design/subband/lane_matrices.h"
#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

using Floats = Vec<float>;
using Flags = hn::Mask<Tag<float>>;
using Entries = ComplexVec<float>;
inline constexpr int kWidth = kLanes<float>;

// Keeps quotients finite in lanes that have no channel.
inline constexpr float kTiny = 1e-30f;

HWY_INLINE Entries* EntriesOf(const LaneMatrices& matrices) {
  return reinterpret_cast<Entries*>(matrices.data());
}

HWY_INLINE Floats InverseRoot(Floats x) { return Splat(1.0f) / hn::Sqrt(x + Splat(kTiny)); }

// Re(a^H b).
HWY_INLINE Floats Dot(const Entries* a, const Entries* b, int size) {
  Entries sum = Entries::Zero();
  for (int k = 0; k < size; ++k)
    sum = {hn::MulAdd(a[k].re, b[k].re, sum.re), hn::MulAdd(a[k].im, b[k].im, sum.im)};
  return sum.re + sum.im;
}

// to += factor from.
HWY_INLINE void AddScaled(Floats factor, const Entries* from, Entries* to, int size) {
  for (int k = 0; k < size; ++k) to[k] = to[k].Plus(factor, from[k]);
}

HWY_INLINE void Scale(Floats factor, Entries* entries, int size) {
  for (int k = 0; k < size; ++k) entries[k] = entries[k] * factor;
}

// A row-major matrix, or a part of one.
struct LaneView {
  // Of all the matrices, one below the other.
  static LaneView Of(const LaneMatrices& matrices) {
    return {EntriesOf(matrices), matrices.count() * matrices.rows(), matrices.cols(),
            matrices.cols()};
  }

  HWY_INLINE Entries* operator[](int row) const { return data + row * stride; }
  LaneView Rows(int first, int count) const { return {(*this)[first], count, cols, stride}; }
  LaneView Cols(int first, int count) const { return {data + first, rows, count, stride}; }

  HWY_INLINE Floats ColumnPower(int col) const {
    Floats power = Zeros<float>();
    for (int row = 0; row < rows; ++row) power += (*this)[row][col].Norm();
    return power;
  }

  HWY_INLINE void ScaleColumn(int col, Floats factor) const {
    for (int row = 0; row < rows; ++row) (*this)[row][col] = (*this)[row][col] * factor;
  }

  Entries* data;
  int rows;
  int cols;
  int stride;
};

enum class Form { kPlain, kAdjoint };

// One tile of C = op(A) B, whose sums stay in registers.
template <Form kForm, int kRows, int kCols>
HWY_INLINE void MultiplyTile(LaneView a, LaneView b, LaneView c, int row, int col) {
  Entries sums[kRows][kCols];
  for (int i = 0; i < kRows; ++i) {
    for (int j = 0; j < kCols; ++j) sums[i][j] = Entries::Zero();
  }
  for (int k = 0; k < b.rows; ++k) {
    const Entries* right = b[k] + col;
    for (int i = 0; i < kRows; ++i) {
      const Entries left = kForm == Form::kPlain ? a[row + i][k] : a[k][row + i];
      for (int j = 0; j < kCols; ++j) {
        sums[i][j] = kForm == Form::kPlain ? sums[i][j].Plus(left, right[j])
                                           : sums[i][j].PlusOuter(right[j], left);
      }
    }
  }
  for (int i = 0; i < kRows; ++i) {
    for (int j = 0; j < kCols; ++j) c[row + i][col + j] = sums[i][j];
  }
}

template <Form kForm, int kRows>
HWY_INLINE void MultiplyRows(LaneView a, LaneView b, LaneView c, int row) {
  // AVX-512 has twice the registers.
  constexpr int kCols = kWidth == 16 ? 4 : 2;
  int col = 0;
  for (; col + kCols <= c.cols; col += kCols) MultiplyTile<kForm, kRows, kCols>(a, b, c, row, col);
  for (; col < c.cols; ++col) MultiplyTile<kForm, kRows, 1>(a, b, c, row, col);
}

// C = A B, or A^H B.
template <Form kForm>
HWY_NOINLINE void Multiply(LaneView a, LaneView b, LaneView c) {
  int row = 0;
  for (; row + 2 <= c.rows; row += 2) MultiplyRows<kForm, 2>(a, b, c, row);
  if (row < c.rows) MultiplyRows<kForm, 1>(a, b, c, row);
}

HWY_INLINE void CopyAdjoint(LaneView from, LaneView to) {
  for (int row = 0; row < from.rows; ++row) {
    for (int col = 0; col < from.cols; ++col) to[col][row] = from[row][col].Conjugate();
  }
}

// Takes the unit row `unit` out of so many rows from `first` on.
template <int kRows>
HWY_INLINE void ProjectOut(const Entries* unit, int width, LaneView rows, int first) {
  Entries dots[kRows];
  for (Entries& dot : dots) dot = Entries::Zero();
  for (int k = 0; k < width; ++k) {
    for (int i = 0; i < kRows; ++i) dots[i] = dots[i].PlusOuter(rows[first + i][k], unit[k]);
  }
  for (Entries& dot : dots) dot = dot * Splat(-1.0f);
  for (int k = 0; k < width; ++k) {
    for (int i = 0; i < kRows; ++i) rows[first + i][k] = rows[first + i][k].Plus(dots[i], unit[k]);
  }
}

// Normalises a row, or clears it if its power is below `least`, and takes it out of the later rows:
// one step of modified Gram-Schmidt. The row is zero from `width` on.
HWY_INLINE void OrthogonalizeFrom(LaneView rows, int row, int width, Floats least) {
  const Floats power = Dot(rows[row], rows[row], width);
  Scale(hn::IfThenElseZero(power > least, InverseRoot(power)), rows[row], width);
  int later = row + 1;
  for (; later + 4 <= rows.rows; later += 4) ProjectOut<4>(rows[row], width, rows, later);
  for (; later < rows.rows; ++later) ProjectOut<1>(rows[row], width, rows, later);
}

// Turns [Z, anything] into L^-1 [Z, sqrt(loading) I], where L L^H = Z Z^H + loading I is the
// Cholesky factorisation. No Gram matrix is formed, which would square the condition number.
HWY_INLINE void OrthonormalizeLoaded(LaneView augmented, Floats loading) {
  const int width = augmented.cols - augmented.rows;
  for (int row = 0; row < augmented.rows; ++row) {
    std::fill_n(augmented[row] + width, augmented.rows, Entries::Zero());
    augmented[row][width + row].re = hn::Sqrt(loading);
  }
  for (int row = 0; row < augmented.rows; ++row)
    OrthogonalizeFrom(augmented, row, width + row + 1, Zeros<float>());
}

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
