#include "core/design/multiuser/gaussian_uplink.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/information/estimators/closed_forms.h"
#include "core/linalg/decompositions.h"
#include "core/linalg/modes.h"
#include "core/linalg/random.h"
#include "core/optimize/spheres.h"
#include "core/power/water_filling.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// A safeguard; reaching it is reported as not converged.
constexpr int kMostIterations = 3000;
// As a share of the rate. That is flat at its maximum, so the covariances get only half these
// digits.
constexpr double kCovarianceTolerance = 1e-13;
// An ascent only approaches zero, so an amplitude below this (-80 dB) counts as zero.
constexpr double kZeroAmplitude = 1e-4;

// Iterative water-filling: each user at the places from `first` up to `last` in turn water-fills,
// with all others before `last` as noise.
void IterateWaterFilling(const DecodingOrder& decoding, int first, int last, Matrix& point,
                         UplinkPrecoders& result, const Cancellation& cancellation) {
  const int streams = decoding.place(last - 1).first_stream + decoding.place(last - 1).streams;
  Matrix received = decoding.Received(point).leftCols(streams);
  double rate = 0;
  for (int sweep = 0; sweep < kMostIterations; ++sweep, ++result.iterations) {
    for (int index = first; index < last && !cancellation.cancelled(); ++index) {
      const DecodingOrder::Place& place = decoding.place(index);
      const Matrix channel = decoding.channel().middleCols(place.first_antenna, place.antennas);
      received.middleCols(place.first_stream, place.streams).setZero();
      const Modes modes = FindModes(Matrix(Whitener(received) * channel));
      const Matrix precoder =
          modes.vectors.leftCols(place.streams) *
          WaterFill(modes.gains.head(place.streams), 1).cwiseSqrt().asDiagonal();
      point.middleCols(place.first_stream, place.streams).setZero();
      point.block(0, place.first_stream, place.antennas, place.streams) = precoder;
      received.middleCols(place.first_stream, place.streams) = channel * precoder;
    }
    const double before = std::exchange(rate, GaussianRate(received));
    if (rate <= before * (1 + kCovarianceTolerance)) return;
  }
  result.converged = false;
}

// The logarithm of the weighted sum rate, which makes the tolerance relative. The gradient of
// ln det(I + A A^H) is 2 (I + A A^H)^-1 A.
double LogRate(const DecodingOrder& decoding, const Matrix& point, Matrix* gradient) {
  const Matrix received = decoding.Received(point);
  Matrix by_received = Matrix::Zero(received.rows(), received.cols());
  double bits = 1e-300;  // Keeps the logarithm finite.
  for (const DecodingOrder::Prefix& prefix : decoding.prefixes()) {
    const Matrix a = received.leftCols(prefix.streams);
    const Matrix whitener = Whitener(a);
    bits += prefix.weight_drop * GaussianRate(a.adjoint());
    by_received.leftCols(prefix.streams) +=
        prefix.weight_drop * whitener.adjoint() * (whitener * a);
  }
  *gradient = decoding.PullBack(by_received) * (2 * std::numbers::log2e / bits);
  return std::log(bits);
}

// L-BFGS on the factors G_k of the covariances (Burer-Monteiro). Where they are square, every local
// maximum is global.
Matrix Maximize(const DecodingOrder& decoding, const Manifold& manifold, const Matrix& start,
                UplinkPrecoders& result, const Cancellation& cancellation) {
  Ascent ascent = Ascend(
      [&](const Matrix& point, Matrix* gradient) { return LogRate(decoding, point, gradient); },
      manifold, start,
      {.max_iterations = kMostIterations, .tolerance = kCovarianceTolerance, .should_stop = [&] {
         return cancellation.cancelled();
       }});
  result.iterations += ascent.iterations;
  result.converged &= ascent.converged;
  return std::move(ascent.point);
}

// The precoder with the same covariance whose columns are orthogonal.
Matrix Orthogonalize(const Matrix& precoder) {
  const Modes modes = FindModes(precoder);
  const RealVector kept = (modes.gains.array() > kZeroAmplitude).cast<double>();
  return (precoder * modes.vectors * kept.asDiagonal()).normalized();
}

}  // namespace

absl::StatusOr<UplinkPrecoders> DesignGaussianUplink(const Uplink& uplink,
                                                     std::span<const double> weights,
                                                     const Cancellation& cancellation) {
  const DecodingOrder decoding(uplink, weights);
  const int weighted = decoding.prefixes().back().users;
  UplinkPrecoders result{NoPrecoders(uplink)};
  Matrix point = decoding.Pack(result.precoders);
  IterateWaterFilling(decoding, 0, weighted, point, result, cancellation);
  if (decoding.prefixes().size() > 1) {
    // A mode without power has no gradient, so a small perturbation lets it be switched on.
    Random random(0);
    Precoders start = decoding.Unpack(point);
    for (Matrix& own : start) {
      own = (own + 0.1 * random.Gaussian(own.rows(), own.cols()).normalized()).normalized();
    }
    Precoders found = decoding.Unpack(Maximize(decoding, ProductOfSpheres(decoding.widths()),
                                               decoding.Pack(start), result, cancellation));
    std::transform(found.begin(), found.end(), found.begin(), Orthogonalize);
    point = decoding.Pack(found);
  }
  if (weighted < uplink.size()) {
    IterateWaterFilling(decoding, weighted, decoding.everyone().users, point, result, cancellation);
  }
  RETURN_IF_ERROR(cancellation.status());
  result.precoders = decoding.Unpack(point);
  return result;
}

absl::StatusOr<UplinkPrecoders> DesignSumPowerUplink(const Uplink& uplink,
                                                     std::span<const double> weights,
                                                     const Cancellation& cancellation) {
  const DecodingOrder decoding(uplink, weights);
  UplinkPrecoders result;
  Matrix point = Maximize(decoding, ProductOfSpheres({decoding.everyone().streams}),
                          decoding.Pack(NoPrecoders(uplink)), result, cancellation);
  RETURN_IF_ERROR(cancellation.status());
  point =
      (point.array().abs() > kZeroAmplitude / static_cast<double>(uplink.size())).select(point, 0);
  result.precoders = decoding.Unpack(point.normalized());
  return result;
}

double GaussianUplinkWork(const Uplink& uplink, bool equal_weights) {
  double antennas = 0;
  for (const Link& user : uplink) antennas += user.antennas();
  const double rows = std::min<double>(antennas, uplink[0].subcarriers.rows());
  // A cost model: one whitening for each user in each iteration.
  const double whitening = 5000 + 20 * rows * rows * (rows + antennas);
  return (equal_weights ? 30 : 200) * static_cast<double>(uplink.size()) * whitening;
}

}  // namespace precoder
