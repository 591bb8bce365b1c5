#ifndef PRECODER_CORE_LINALG_MATRIX_H_
#define PRECODER_CORE_LINALG_MATRIX_H_

#include <Eigen/Core>
#include <cmath>
#include <complex>

namespace precoder {

using Complex = std::complex<double>;
using Matrix = Eigen::MatrixXcd;
using RealVector = Eigen::VectorXd;

// What the cost estimates allow, in terms (see CheckWork), for allocating and setting up a matrix
// product or decomposition of any size.
inline constexpr double kSetupWork = 2000;

inline bool IsFinite(Complex value) {
  return std::isfinite(value.real()) && std::isfinite(value.imag());
}

// "nan" or "inf", for messages about a value that is not finite.
inline const char* NameNonFinite(Complex value) {
  return std::isnan(value.real()) || std::isnan(value.imag()) ? "nan" : "inf";
}

// The squared Frobenius norm, in a type whose exponent has room for the square of any double.
template <class Derived>
long double Energy(const Eigen::MatrixBase<Derived>& matrix) {
  long double energy = 0;
  for (const std::complex<long double> entry : matrix.template reshaped<Eigen::AutoOrder>()) {
    energy += entry.real() * entry.real() + entry.imag() * entry.imag();
  }
  return energy;
}

// The same in double precision, which is several times quicker, wherever that has the range.
template <class Derived>
long double QuickEnergy(const Eigen::MatrixBase<Derived>& matrix) {
  const double energy = matrix.squaredNorm();
  return energy > 1e-280 && energy < 1e280 ? energy : Energy(matrix);
}

// Multiplies by a factor that a double might not hold.
template <class Entries>
void Rescale(Entries&& entries, long double factor) {
  for (Complex& entry : entries) entry = Complex(factor * std::complex<long double>(entry));
}

// The largest real or imaginary part: a measure of scale that cannot overflow.
template <class Derived>
double LargestPart(const Eigen::MatrixBase<Derived>& matrix) {
  return std::max(matrix.real().cwiseAbs().maxCoeff(), matrix.imag().cwiseAbs().maxCoeff());
}

}  // namespace precoder

#endif  // PRECODER_CORE_LINALG_MATRIX_H_
