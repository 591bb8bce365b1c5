#ifndef PRECODER_CORE_LINALG_DECOMPOSITIONS_H_
#define PRECODER_CORE_LINALG_DECOMPOSITIONS_H_

// Each of Eigen's decompositions is instantiated behind this header, because each costs seconds of
// compile time. The SVD is in modes.h.

#include <vector>

#include "core/linalg/matrix.h"

namespace precoder {

// A Hermitian matrix's eigenvalues, descending, and its eigenvectors if they were asked for.
struct Spectrum {
  RealVector values;
  Matrix vectors;
};
Spectrum FindSpectrum(const Matrix& hermitian, bool with_vectors);

// The R of the QR decomposition of A: sets `triangle` to the square, upper triangular R with a real
// diagonal and R^H R = A^H A. Made for inner loops: it overwrites `a`, and allocates nothing once
// `triangle` has its size.
void Triangularize(Matrix& a, Matrix& triangle);

// The Cholesky factor R with R^H R = I + A^H A, found as the QR decomposition of [A; I] (MMSE-QR).
Matrix RegularizedTriangle(const Matrix& a);

// The inverse of that R. R^-1 R^-H = (I + A^H A)^-1 is the linear MMSE filter's error covariance.
Matrix RegularizedInverse(const Matrix& a);

// The whitening filter for y = A x + CN(0, I) with E[x x^H] = I: F with F^H F = (I + A A^H)^-1.
Matrix Whitener(const Matrix& a);

// The inverse of an upper triangular matrix with no zero on its diagonal.
Matrix InvertTriangle(const Matrix& triangle);

// The column order of the sorted QR decomposition (SQRD; Wuebben et al., 2001). It makes R's last
// diagonal entries large, so that a tree search, which starts there, can prune early.
std::vector<int> SortedQrOrder(Matrix a);

// The full QR decomposition, A = unitary * triangle. R has A's shape, and a real diagonal.
struct QrFactors {
  Matrix unitary;
  Matrix triangle;
};
QrFactors FactorQr(const Matrix& a);

// The unitary polar factor U V^H of an invertible A = U S V^H: the nearest in the Frobenius norm.
Matrix NearestUnitary(const Matrix& a);

}  // namespace precoder

#endif  // PRECODER_CORE_LINALG_DECOMPOSITIONS_H_
