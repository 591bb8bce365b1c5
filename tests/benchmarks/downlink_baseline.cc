// RZF and WMMSE for users of one antenna, on Eigen in double precision.

#include <Eigen/Cholesky>
#include <cmath>

#include "tests/benchmarks/baseline.h"

namespace precoder::benchmarks {
namespace {

// G = H^H X. These return X, so that they need only the users' Gram matrix H H^H.
Matrix RzfWeights(const Matrix& gram, double power) {
  const auto users = gram.rows();
  Matrix loaded = gram;
  loaded.diagonal().array() += static_cast<double>(users) / power;
  const Matrix inverse = loaded.llt().solve(Matrix::Identity(users, users));
  const RealVector powers = inverse.conjugate().cwiseProduct(gram * inverse).colwise().sum().real();
  return inverse *
         (power / static_cast<double>(users) / powers.array()).sqrt().matrix().asDiagonal();
}

// With the filters u, the weights w and D = diag(w |u|^2), a step is X = (H H^H + mu / D)^-1 diag(1
// / u).
Matrix WmmseWeights(const Matrix& gram, double power, int iterations) {
  Matrix weights = RzfWeights(gram, power);
  Matrix received = gram * weights;
  for (int iteration = 0; iteration < iterations; ++iteration) {
    const Eigen::ArrayXd total = 1 + received.rowwise().squaredNorm().array();
    const Eigen::ArrayXcd filters = received.diagonal().array().conjugate() / total;
    const Eigen::ArrayXd costs =
        (filters.abs2() * total / (total - received.diagonal().array().abs2())).max(1e-100);
    Matrix loaded = gram;
    loaded.diagonal().array() += costs.sum() / power / costs;
    const Eigen::VectorXcd targets = filters.conjugate() / filters.abs2().max(1e-100);
    weights = loaded.llt().solve(Matrix(targets.asDiagonal()));
    received.noalias() = gram * weights;
    const double scale = std::sqrt(power / weights.reshaped().dot(received.reshaped()).real());
    weights *= scale;
    received *= scale;
  }
  return weights;
}

}  // namespace

MatrixStack DirectDownlink(const MatrixStack& channels, double power, int iterations) {
  auto precoders = MatrixStack::Uninitialized(channels.count(), channels.cols(), channels.rows());
  for (int k = 0; k < channels.count(); ++k) {
    const Matrix gram = channels[k] * channels[k].adjoint();
    precoders[k].noalias() =
        channels[k].adjoint() *
        (iterations == 0 ? RzfWeights(gram, power) : WmmseWeights(gram, power, iterations));
  }
  return precoders;
}

}  // namespace precoder::benchmarks
