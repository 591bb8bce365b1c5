#include "core/linalg/decompositions.h"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <numeric>

#include "core/linalg/modes.h"

namespace precoder {
namespace {

// A column with less energy counts as zero, well before its reciprocal would overflow.
constexpr double kZeroEnergy = 1e-280;

}  // namespace

Spectrum FindSpectrum(const Matrix& hermitian, bool with_vectors) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(
      hermitian, with_vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  Spectrum spectrum{.values = solver.eigenvalues().reverse()};
  if (with_vectors) spectrum.vectors = solver.eigenvectors().rowwise().reverse();
  for (int mode = 0; mode < spectrum.vectors.cols(); ++mode) FixPhase(spectrum.vectors.col(mode));
  return spectrum;
}

// Modified Gram-Schmidt, whose R is as accurate as Householder's.
void Triangularize(Matrix& a, Matrix& triangle) {
  const int rows = static_cast<int>(a.rows());
  const int cols = static_cast<int>(a.cols());
  triangle.setZero(cols, cols);
  for (int i = 0; i < cols; ++i) {
    const Complex* pivot = &a(0, i);
    double energy = 0;
    for (int row = 0; row < rows; ++row) energy += std::norm(pivot[row]);
    if (energy < kZeroEnergy) continue;
    const double inverse = 1 / energy;
    const double length = std::sqrt(energy);
    triangle(i, i) = length;
    for (int j = i + 1; j < cols; ++j) {
      Complex* column = &a(0, j);
      Complex projection = 0;
      for (int row = 0; row < rows; ++row) projection += std::conj(pivot[row]) * column[row];
      projection *= inverse;
      for (int row = 0; row < rows; ++row) column[row] -= projection * pivot[row];
      triangle(i, j) = projection * length;
    }
  }
}

QrFactors FactorQr(const Matrix& a) {
  const Eigen::HouseholderQR<Matrix> qr(a);
  return {qr.householderQ(), qr.matrixQR().triangularView<Eigen::Upper>()};
}

// Gram-Schmidt that takes the weakest remaining column next, which leaves the strongest for last.
std::vector<int> SortedQrOrder(Matrix a) {
  std::vector<int> order(a.cols());
  std::iota(order.begin(), order.end(), 0);
  for (int place = 0; place + 1 < a.cols(); ++place) {
    int weakest = 0;
    const double energy = a.rightCols(a.cols() - place).colwise().squaredNorm().minCoeff(&weakest);
    std::swap(order[place], order[place + weakest]);
    a.col(place).swap(a.col(place + weakest));
    for (int later = place + 1; energy > kZeroEnergy && later < a.cols(); ++later) {
      a.col(later) -= a.col(place).dot(a.col(later)) / energy * a.col(place);
    }
  }
  return order;
}

Matrix InvertTriangle(const Matrix& triangle) {
  return triangle.triangularView<Eigen::Upper>().solve(
      Matrix::Identity(triangle.rows(), triangle.cols()));
}

Matrix RegularizedTriangle(const Matrix& a) {
  Matrix stacked(a.rows() + a.cols(), a.cols());
  stacked << a, Matrix::Identity(a.cols(), a.cols());
  Matrix triangle;
  Triangularize(stacked, triangle);
  return triangle;
}

Matrix RegularizedInverse(const Matrix& a) { return InvertTriangle(RegularizedTriangle(a)); }

Matrix Whitener(const Matrix& a) { return RegularizedInverse(a.adjoint()).adjoint(); }

Matrix NearestUnitary(const Matrix& a) {
  const Modes modes = FindModes(a);
  const Matrix left = a * modes.vectors * modes.gains.cwiseInverse().asDiagonal();
  return left * modes.vectors.adjoint();
}

}  // namespace precoder
