#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/benchmarks/baseline.h"

namespace precoder::benchmarks {
namespace {

// The mercury tables reach an MMSE of exp(-16).
constexpr int kKnots = 1024;
constexpr double kKnotsPerNat = 64;

// Where a rising function passes `goal`, to about seven digits of the range.
template <class Rising>
double Bisect(double low, double high, double goal, Rising rising) {
  for (int step = 0; step < 25; ++step)
    (rising((low + high) / 2) < goal ? low : high) = (low + high) / 2;
  return (low + high) / 2;
}

// The mean of a function of a QPSK bit's LLR, which is N(2 snr, 4 snr).
template <class Function>
double MeanOverLlr(double snr, Function function) {
  double mean = 0;
  for (int node = -100; node <= 100; ++node) {
    const double z = 0.1 * node;
    mean += 0.1 * std::exp(-z * z / 2) * function(2 * snr + 2 * std::sqrt(snr) * z);
  }
  return mean / std::sqrt(2 * std::numbers::pi);
}

double QpskMmse(double snr) {
  return MeanOverLlr(snr, [](double llr) { return 2 / (1 + std::exp(llr)); });
}

double QpskBits(double snr) {
  return 2 - 2 * MeanOverLlr(snr, [](double llr) { return std::log2(1 + std::exp(-llr)); });
}

double Interpolate(const std::vector<double>& table, double nats) {
  const double position = std::clamp(nats * kKnotsPerNat, 0.0, kKnots - 1.0);
  const int knot = static_cast<int>(position);
  return table[knot] + (position - knot) * (table[knot + 1] - table[knot]);
}

}  // namespace

DirectMercury::DirectMercury() : snrs_(kKnots + 1), bits_(kKnots + 1) {
  for (int knot = 1; knot <= kKnots; ++knot) {
    snrs_[knot] =
        Bisect(0, 40, knot / kKnotsPerNat, [](double snr) { return -std::log(QpskMmse(snr)); });
    bits_[knot] = QpskBits(snrs_[knot]);
  }
}

// The KKT condition is that gain times MMSE is exp(-level) on every active channel.
DirectMercury::Allocation DirectMercury::Allocate(std::span<const double> gains) const {
  const Eigen::Map<const Eigen::ArrayXd> all(gains.data(), std::ssize(gains));
  const Eigen::ArrayXd logs = all.log();
  const Eigen::ArrayXd inverses = all.inverse();
  const auto power = [&](size_t k, double level) {
    return Interpolate(snrs_, logs[k] + level) * inverses[k];
  };
  const double level = Bisect(-10, 10, static_cast<double>(gains.size()), [&](double trial) {
    double total = 0;
    for (size_t k = 0; k < gains.size(); ++k) total += power(k, trial);
    return total;
  });
  Allocation allocation{std::vector<double>(gains.size()), std::vector<double>(gains.size())};
  for (size_t k = 0; k < gains.size(); ++k) {
    allocation.powers[k] = power(k, level);
    allocation.bits[k] = Interpolate(bits_, logs[k] + level);
  }
  return allocation;
}

double DirectTunnelPower(const RealVector& gains, const RealVector& residuals,
                         const RealVector& zetas) {
  const auto bins = static_cast<double>(gains.size());
  const auto kept = [&](const RealVector& powers) -> Eigen::ArrayXXd {
    return (1 + (gains.cwiseProduct(powers) * residuals.transpose()).array()).inverse();
  };
  const auto slacks = [&](const RealVector& powers) -> RealVector {
    return kept(powers).matrix().transpose() * gains.cwiseProduct(powers) / bins - zetas;
  };
  RealVector powers = RealVector::Ones(gains.size());
  while (slacks(powers).minCoeff() <= 0) powers *= 2;
  for (double weight = 1; bins / weight > 1e-6 * powers.sum(); weight *= 10) {
    const auto barrier = [&](const RealVector& at) {
      return weight * at.sum() - at.array().log().sum() - slacks(at).array().log().sum();
    };
    for (double promised = 1; promised > 1e-4;) {
      const Eigen::ArrayXXd d = kept(powers);
      const Eigen::MatrixXd pulls = gains.asDiagonal() * d.square().matrix() *
                                    (slacks(powers) * bins).cwiseInverse().asDiagonal();
      const RealVector gradient = weight - powers.array().inverse() - pulls.rowwise().sum().array();
      Eigen::MatrixXd hessian = pulls * pulls.transpose();
      hessian.diagonal() += powers.cwiseAbs2().cwiseInverse() +
                            2 * gains.cwiseProduct((pulls.array() * d).matrix() * residuals);
      RealVector step = -hessian.llt().solve(gradient);
      promised = -gradient.dot(step);
      while (!(barrier(powers + step) <= barrier(powers) + 0.01 * gradient.dot(step))) step /= 2;
      powers += step;
    }
  }
  return powers.sum();
}

}  // namespace precoder::benchmarks
