#include "core/linalg/jacobi_svd.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/jacobi_svd.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

using Reals = Vec<double>;
using Complexes = ComplexVec<double>;
using Flags = hn::Mask<Tag<double>>;
constexpr int kWidth = kLanes<double>;

// Rows are orthogonal once the cosine between them is below this, which is about its rounding.
constexpr double kOrthogonal = 1e-14;
// Convergence is quadratic, so a sweep whose cosines and angles all stay below this is the last.
constexpr double kLastSweep = 1e-7;
// A backstop: 4 by 4 takes about 5 sweeps, and 32 by 32 about 10.
constexpr int kMostSweeps = 40;

// A view of one matrix for each lane: [row][col][real or imaginary part][lane].
struct LaneMatrix {
  HWY_INLINE double* Entry(int row, int col) const {
    return entries + (row * cols + col) * 2 * kWidth;
  }
  HWY_INLINE Complexes Get(int row, int col) const {
    return {Load(Entry(row, col)), Load(Entry(row, col) + kWidth)};
  }
  HWY_INLINE void Set(int row, int col, const Complexes& z) const {
    Store(z.re, Entry(row, col));
    Store(z.im, Entry(row, col) + kWidth);
  }
  HWY_INLINE Reals RowEnergy(int row) const {
    Reals energy = Zeros<double>();
    for (int col = 0; col < cols; ++col) energy += Get(row, col).Norm();
    return energy;
  }

  double* entries;
  int rows;
  int cols;
};

// Spare lanes repeat the last matrix. Each is divided by its largest part, so that no square
// overflows or underflows. Returns those divisors.
HWY_INLINE Reals LoadMatrices(const SvdBatch& batch, size_t first, const LaneMatrix& a) {
  const int parts = 2 * a.rows * a.cols;
  const double* sources[kWidth];
  for (int lane = 0; lane < kWidth; ++lane) {
    const size_t index = batch.which[std::min(first + lane, batch.which.size() - 1)];
    sources[lane] = reinterpret_cast<const double*>(batch.matrices) + index * parts;
  }
  for (int part = 0; part < parts; ++part) {
    for (int lane = 0; lane < kWidth; ++lane) a.entries[part * kWidth + lane] = sources[lane][part];
  }
  Reals largest = Splat(1e-300);
  for (int part = 0; part < parts; ++part)
    largest = hn::Max(largest, hn::Abs(Load(a.entries + part * kWidth)));
  const Reals inverse = Splat(1.0) / largest;
  for (int part = 0; part < parts; ++part)
    Store(Load(a.entries + part * kWidth) * inverse, a.entries + part * kWidth);
  return largest;
}

// Modified Gram-Schmidt, whose R is as accurate as Householder's. Overwrites `a`.
void Triangularize(const LaneMatrix& a, const LaneMatrix& triangle) {
  for (int i = 0; i < a.cols; ++i) {
    Reals energy = Zeros<double>();
    for (int row = 0; row < a.rows; ++row) energy += a.Get(row, i).Norm();
    const Reals length = hn::Sqrt(energy);
    const Reals inverse = hn::IfThenElseZero(energy > Splat(1e-280), Splat(1.0) / length);
    for (int j = 0; j < i; ++j) triangle.Set(i, j, Complexes::Zero());
    triangle.Set(i, i, {length, Zeros<double>()});
    for (int j = i + 1; j < a.cols; ++j) {
      Complexes inner = Complexes::Zero();
      for (int row = 0; row < a.rows; ++row) inner = inner.PlusOuter(a.Get(row, j), a.Get(row, i));
      triangle.Set(i, j, inner * inverse);
      const Complexes step = inner * hn::Neg(inverse * inverse);
      for (int row = 0; row < a.rows; ++row) a.Set(row, j, a.Get(row, j).Plus(step, a.Get(row, i)));
    }
  }
}

// x <- cosine x + sine y, and y <- cosine y - conj(sine) x, for the rows x and y.
struct Rotation {
  int x;
  int y;
  Reals cosine;
  Complexes sine;
};

// The rotation by the smaller angle that makes two rows orthogonal, in the `open` lanes, and the
// identity in the others. Adds to `unsettled` the lanes where it is not yet a tiny one.
HWY_INLINE Rotation FindRotation(const LaneMatrix& a, int x, int y, Flags open, Reals noise_floor,
                                 Flags& unsettled) {
  Complexes inner = Complexes::Zero();
  for (int col = 0; col < a.cols; ++col) inner = inner.PlusOuter(a.Get(x, col), a.Get(y, col));
  const Reals x_energy = a.RowEnergy(x);
  const Reals y_energy = a.RowEnergy(y);
  const Reals coupling = inner.Norm();
  const Reals product = x_energy * y_energy;
  const Flags turns = hn::And(hn::And(open, hn::Min(x_energy, y_energy) > noise_floor),
                              coupling > Splat(kOrthogonal * kOrthogonal) * product);

  // The larger eigenvalue of the rows' Gram matrix less the smaller energy, without cancellation.
  const Reals half_gap = (x_energy - y_energy) * Splat(0.5);
  const Reals lead = hn::Abs(half_gap) + hn::Sqrt(hn::MulAdd(half_gap, half_gap, coupling));
  const Reals inverse = Splat(1.0) / hn::Sqrt(hn::MulAdd(lead, lead, coupling));
  const Flags large = coupling > Splat(kLastSweep * kLastSweep) * hn::Min(product, lead * lead);
  unsettled = hn::Or(unsettled, hn::And(turns, large));
  return {x, y, hn::IfThenElse(turns, lead * inverse, Splat(1.0)),
          inner * hn::IfThenElseZero(turns, hn::CopySign(inverse, half_gap))};
}

HWY_INLINE void Rotate(const LaneMatrix& a, const Rotation& rotation) {
  const auto [row_x, row_y, cosine, sine] = rotation;
  const Complexes back = {hn::Neg(sine.re), sine.im};
  for (int col = 0; col < a.cols; ++col) {
    const Complexes x = a.Get(row_x, col);
    const Complexes y = a.Get(row_y, col);
    a.Set(row_x, col, (x * cosine).Plus(sine, y));
    a.Set(row_y, col, (y * cosine).Plus(back, x));
  }
}

// Sweeps over the pairs of rows in the order of a round-robin tournament. A round's pairs share no
// row, so the processor overlaps their square roots.
HWY_INLINE void Orthogonalize(const LaneMatrix& a) {
  Reals energy = Zeros<double>();
  for (int row = 0; row < a.rows; ++row) energy += a.RowEnergy(row);
  // What rank deficiency leaves of a row would never come out orthogonal to the others.
  const Reals noise_floor = energy * Splat(1e-4 * kRankThreshold * kRankThreshold);
  const int rounds = a.rows - 1 + a.rows % 2;
  const Tag<double> doubles;
  Flags open = hn::FirstN(doubles, kWidth);
  for (int sweep = 0; sweep < kMostSweeps && !hn::AllFalse(doubles, open); ++sweep) {
    Flags unsettled = hn::FirstN(doubles, 0);
    for (int round = 0; round < rounds; ++round) {
      Rotation rotations[kMaxJacobiSide / 2];
      int count = 0;
      // With an odd number of rows, the one whose turn it is sits out.
      for (int step = a.rows % 2; 2 * step < rounds; ++step) {
        const int x = round + step - (round + step < rounds ? 0 : rounds);
        const int y = step == 0 ? rounds : round - step + (round < step ? rounds : 0);
        rotations[count++] = FindRotation(a, x, y, open, noise_floor, unsettled);
      }
      for (int i = 0; i < count; ++i) Rotate(a, rotations[i]);
    }
    open = unsettled;
  }
}

// Turns a row of S V^H into its column of V, under the phase rule.
HWY_INLINE void NormalizeRow(const LaneMatrix& a, int row, Reals inverse_length) {
  const Complexes ratio = Complexes::Of(std::conj(kPhaseRatio));
  Complexes sum = Complexes::Zero();
  for (int col = a.cols; col-- > 0;) sum = a.Get(row, col).Plus(sum, ratio);
  sum = sum * inverse_length;
  const Flags has_phase = sum.Norm() > Splat(1e-200);
  const Reals scale = inverse_length / hn::Sqrt(sum.Norm());
  const Complexes factor = {hn::IfThenElse(has_phase, sum.re * scale, inverse_length),
                            hn::IfThenElseZero(has_phase, sum.im * scale)};
  // Adding to +0 also clears the sign of any zero, which an identity rotation may have flipped.
  for (int col = 0; col < a.cols; ++col)
    a.Set(row, col, Complexes::Zero().Plus(factor, a.Get(row, col).Conjugate()));
}

// Writes the orthogonal rows of `a` out as modes, strongest first.
HWY_INLINE void StoreModes(const SvdBatch& batch, size_t first, const LaneMatrix& a, Reals scale) {
  Reals lengths[kMaxJacobiSide];
  Reals longest = Zeros<double>();
  for (int row = 0; row < a.rows; ++row) {
    lengths[row] = hn::Sqrt(a.RowEnergy(row));
    longest = hn::Max(longest, lengths[row]);
  }
  const int lanes = static_cast<int>(std::min<size_t>(kWidth, batch.which.size() - first));
  for (int row = 0; row < a.rows; ++row) {
    const Flags live = lengths[row] > Splat(kRankThreshold) * longest;
    NormalizeRow(a, row, hn::IfThenElseZero(live, Splat(1.0) / lengths[row]));
    Reals rank = Zeros<double>();
    for (int other = 0; other < a.rows; ++other) {
      const Flags ahead =
          other < row ? lengths[other] >= lengths[row] : lengths[other] > lengths[row];
      rank += hn::IfThenElseZero(ahead, Splat(1.0));
    }
    double ranks[kWidth];
    double gains[kWidth];
    Store(rank, ranks);
    Store(hn::IfThenElseZero(live, lengths[row] * scale), gains);
    for (int lane = 0; lane < lanes; ++lane) {
      if (ranks[lane] >= batch.modes) continue;
      const size_t mode = (first + lane) * batch.modes + static_cast<int>(ranks[lane]);
      batch.gains[mode] = gains[lane];
      for (int col = 0; col < a.cols; ++col) {
        const double* entry = a.Entry(row, col) + lane;
        batch.vectors[mode * a.cols + col] = {entry[0], entry[kWidth]};
      }
    }
  }
}

// The template's side is that of a square matrix, for the compiler to unroll; or 0 for any shape.
template <int kSide>
void DecomposeAll(const SvdBatch& batch) {
  const int rows = kSide > 0 ? kSide : batch.rows;
  const int cols = kSide > 0 ? kSide : batch.cols;
  const bool tall = rows > cols;
  const auto memory = hwy::AllocateAligned<double>((rows + tall * cols) * cols * 2 * kWidth);
  const LaneMatrix whole{memory.get(), rows, cols};
  const LaneMatrix reduced{whole.Entry(tall ? rows : 0, 0), std::min(rows, cols), cols};
  for (size_t first = 0; first < batch.which.size(); first += kWidth) {
    const Reals scale = LoadMatrices(batch, first, whole);
    if (tall) Triangularize(whole, reduced);
    Orthogonalize(reduced);
    StoreModes(batch, first, reduced, scale);
  }
}

void DecomposeBatch(const SvdBatch& batch) {
  if (batch.rows == 2 && batch.cols == 2) return DecomposeAll<2>(batch);
  if (batch.rows == 4 && batch.cols == 4) return DecomposeAll<4>(batch);
  DecomposeAll<0>(batch);
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(DecomposeBatch);

void JacobiSvd(const SvdBatch& batch) { HWY_DYNAMIC_DISPATCH(DecomposeBatch)(batch); }

}  // namespace precoder
#endif
