// Minimum-power dirty-paper precoding, by uplink-downlink duality.

#include <Eigen/Core>
#include <array>
#include <cmath>
#include <complex>
#include <numeric>
#include <utility>

#include "tests/benchmarks/baseline.h"

namespace precoder::benchmarks {
namespace {

// On the stack.
constexpr int kMostUsers = 8;
using SmallMatrix =
    Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor, kMostUsers, kMostUsers>;
using SmallVector = Eigen::Matrix<Complex, Eigen::Dynamic, 1, Eigen::ColMajor, kMostUsers, 1>;
using Order = std::array<int, kMostUsers>;

// A depth-first search over orders, which leaves a branch once it costs more than the best order.
// In the dual uplink each user hears those placed before it, with the covariance C.
class BestOrder {
 public:
  BestOrder(const SmallMatrix& dual, double sinr)
      : users_(static_cast<int>(dual.cols())), sinr_(sinr) {
    std::iota(order_.begin(), order_.end(), 0);
    Extend(0, dual.adjoint().lazyProduct(dual), 0);
  }

  const Order& order() const { return best_; }

 private:
  // `gram` is H^H C^-1 H, which each user placed changes by rank one.
  void Extend(int place, const SmallMatrix& gram, double spent) {
    if (place == users_) {
      best_ = order_;
      least_ = spent;
    }
    SmallMatrix next(users_, users_);
    for (int choice = place; choice < users_; ++choice) {
      const int user = order_[choice];
      const double power = sinr_ / gram(user, user).real();
      if (spent + power >= least_) continue;
      std::swap(order_[place], order_[choice]);
      for (int j = place + 1; j < users_; ++j) {
        const Complex factor = gram(user, order_[j]) * (power / (1 + sinr_));
        for (int i = place + 1; i < users_; ++i)
          next(order_[i], order_[j]) = gram(order_[i], order_[j]) - gram(order_[i], user) * factor;
      }
      Extend(place + 1, next, spent + power);
      std::swap(order_[place], order_[choice]);
    }
  }

  int users_;
  double sinr_;
  Order order_{};
  Order best_{};
  double least_ = INFINITY;
};

// The beams are the dual uplink's MMSE filters, C^-1 h. On the downlink each user hears those
// placed after it, so the powers follow by back-substitution.
SmallMatrix Beams(const SmallMatrix& dual, const Order& order, double sinr) {
  const int users = static_cast<int>(dual.cols());
  SmallMatrix beams(dual.rows(), users);
  SmallMatrix inverse = SmallMatrix::Identity(dual.rows(), dual.rows());
  for (int place = 0; place < users; ++place) {
    const SmallVector filter = inverse.lazyProduct(dual.col(order[place]));
    const double power = sinr / filter.dot(dual.col(order[place])).real();
    inverse -= power / (1 + sinr) * filter.lazyProduct(filter.adjoint());
    beams.col(order[place]) = filter;
  }
  for (int place = users - 1; place >= 0; --place) {
    const auto heard = [&](int from) {
      return std::norm(dual.col(order[place]).dot(beams.col(order[from])));
    };
    double interference = 0;
    for (int later = place + 1; later < users; ++later) interference += heard(later);
    beams.col(order[place]) *= std::sqrt(sinr * (1 + interference) / heard(place));
  }
  return beams;
}

}  // namespace

MatrixStack DirectBroadcast(const MatrixStack& channels, double sinr) {
  MatrixStack precoders(channels.count(), channels.cols(), channels.rows());
  for (int index = 0; index < channels.count(); ++index) {
    const SmallMatrix dual = channels[index].adjoint();
    precoders[index] = Beams(dual, BestOrder(dual, sinr).order(), sinr);
  }
  return precoders;
}

}  // namespace precoder::benchmarks
