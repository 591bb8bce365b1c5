#include "core/information/estimators/linear_receiver.h"

#include <algorithm>
#include <cmath>

#include "core/information/curves/depth.h"
#include "core/information/estimators/gains.h"
#include "core/linalg/decompositions.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

struct Equalized {
  Matrix covariance;  // E
  RealVector sinrs;
};

Equalized Equalize(const Matrix& a) {
  const Matrix inverse = RegularizedInverse(a);
  Equalized equalized{inverse * inverse.adjoint(), RealVector(a.cols())};
  // The filter's gain on its own stream is 1 - E_ii. That loses digits at low SNR, so once three
  // have gone it is taken from the diagonal of A^H A E, which is equal.
  const Matrix filter = a * equalized.covariance;
  for (int i = 0; i < a.cols(); ++i) {
    const double mse = equalized.covariance(i, i).real();
    const double gain = mse < 0.999 ? 1 - mse : a.col(i).dot(filter.col(i)).real();
    // The floor keeps the SINR's logarithm finite.
    equalized.sinrs[i] = std::max(gain / mse, 1e-300);
  }
  return equalized;
}

}  // namespace

RealVector MmseSinrs(const Matrix& a) { return Equalize(a).sinrs; }

absl::StatusOr<LinearReceiver> LinearReceiver::Create(const Alphabet& alphabet,
                                                      const Cancellation& cancellation) {
  LinearReceiver receiver;
  receiver.bits_.resize(std::ssize(alphabet));
  for (int i = 0; i < alphabet.size(); ++i) {
    RETURN_IF_ERROR(ScalarCurve::Prepare(alphabet[i], /*bitwise=*/true, cancellation));
    const bool repeated = i > 0 && alphabet[i] == alphabet[i - 1];
    receiver.curves_.push_back(repeated ? receiver.curves_.back()
                                        : ScalarCurve::For(alphabet[i], /*bitwise=*/true));
    receiver.bits_[i] = std::log2(alphabet[i].size());
  }
  return receiver;
}

Rate LinearReceiver::RateOf(const Matrix& a) const {
  const RealVector sinrs = MmseSinrs(ModerateModes(a));
  Rate rate;
  for (int i = 0; i < sinrs.size(); ++i) {
    rate.bits += curves_[i]->BitsAt(sinrs[i]);
    rate.unseen_error += curves_[i]->standard_error;
  }
  return rate;
}

double LinearReceiver::Level(const Matrix& a, Matrix* gradient) const {
  const Equalized equalized = Equalize(a);
  const int streams = static_cast<int>(a.cols());
  Eigen::ArrayXd depths(streams);
  Eigen::ArrayXd depth_slopes(streams);
  for (int i = 0; i < streams; ++i) {
    const RateCurve::Point point = curves_[i]->curve.At(equalized.sinrs[i]);
    depths[i] = std::exp(point.level);
    depth_slopes[i] = depths[i] * point.slope / equalized.sinrs[i];
  }
  const auto [depth, by_depth] = DepthOfSum(depths, bits_.array() / bits_.sum());
  if (gradient != nullptr) {
    // The chain rule, through dSINR_i = -dE_ii / E_ii^2 and dE = -E d(A^H A) E.
    const RealVector by_mse =
        by_depth * depth_slopes / equalized.covariance.diagonal().real().array().square();
    const Matrix weighted = equalized.covariance * by_mse.asDiagonal();
    *gradient = a * Matrix(weighted * equalized.covariance) * (2 / depth);
  }
  return std::log(depth);
}

}  // namespace precoder
