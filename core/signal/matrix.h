#ifndef PRECODER_CORE_SIGNAL_MATRIX_H_
#define PRECODER_CORE_SIGNAL_MATRIX_H_

#include <Eigen/Core>
#include <complex>

namespace precoder {

using Complex = std::complex<double>;
using Matrix = Eigen::MatrixXcd;
using RealVector = Eigen::VectorXd;

}  // namespace precoder

#endif  // PRECODER_CORE_SIGNAL_MATRIX_H_
