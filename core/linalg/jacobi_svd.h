#ifndef PRECODER_CORE_LINALG_JACOBI_SVD_H_
#define PRECODER_CORE_LINALG_JACOBI_SVD_H_

// Thin SVDs of many small matrices, one in each SIMD lane, by one-sided Jacobi (Hestenes, 1958).
//
// Plane rotations from the left make the rows of A = U S V^H orthogonal, which leaves S V^H. So
// there is no U or V to accumulate, the work is linear in the longer side, and no Gram matrix
// squares the condition number. A tall matrix is first reduced to the R of its QR decomposition.
//
// A lane that has converged is left untouched, so a matrix gets the same bits in any company.

#include <complex>
#include <span>

namespace precoder {

// Singular values below this share of the largest are rounding error.
inline constexpr double kRankThreshold = 1e-12;

// The phase rule. An SVD leaves each vector v free to turn, and this turns it until the sum of
// v_i kPhaseRatio^i is real and positive.
//
// Every phase convention is discontinuous somewhere, and this one is where that sum is 0. The ratio
// is arbitrary and near the unit circle, so real, sparse or DFT vectors are unlikely to be there.
// The usual convention, making one entry real, would flip the vector whenever a real channel's
// entry changes sign.
inline constexpr std::complex<double> kPhaseRatio(-0.32, 0.94);

// Past this shorter side, Jacobi's sweeps take longer than a tridiagonal eigensolver.
inline constexpr int kMaxJacobiSide = 32;

struct SvdBatch {
  // (any count, rows, cols), finite and at any scale.
  const std::complex<double>* matrices;
  int rows;
  int cols;
  // The matrices to decompose.
  std::span<const int> which;
  // The modes wanted of each, at most the shorter side.
  int modes;
  // (which, modes): the singular values, descending. Those at rounding level are exactly 0.
  double* gains;
  // (which, modes, cols): their right singular vectors, or zeros where the gain is 0.
  std::complex<double>* vectors;
};

void JacobiSvd(const SvdBatch& batch);

}  // namespace precoder

#endif  // PRECODER_CORE_LINALG_JACOBI_SVD_H_
