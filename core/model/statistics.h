#ifndef PRECODER_CORE_MODEL_STATISTICS_H_
#define PRECODER_CORE_MODEL_STATISTICS_H_

#include <cmath>
#include <cstdint>
#include <optional>
#include <variant>

#include "absl/status/statusor.h"
#include "core/linalg/matrix_stack.h"
#include "core/linalg/modes.h"
#include "core/model/constellation.h"
#include "core/model/noise.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// The Kronecker model H = rx^(1/2) W tx^(1/2), where W has H's shape and independent CN(0, 1)
// entries (Wu, Wen, Ng, Schober and Lozano, eq. 10). So E[H^H H] = tr(rx) tx, and
// E[H H^H] = tr(tx) rx.
struct Correlations {
  Matrix tx;
  Matrix rx;
};

// A link whose transmitter has only statistical channel state information, as its user gives it.
struct StatisticsSpec {
  // The matrices, or channels to estimate them from: (samples, rx, tx).
  std::variant<Correlations, MatrixStack> knowledge;
  // None, one for all streams, or one for each.
  Alphabet modulations;
  NoiseLevel noise = NoiseVariance{1};
  // The limit on tr(G G^H). Default: tx.
  std::optional<double> power;
  // Default: tx.
  std::optional<int64_t> streams;
};

// That link in its eigenbases, at unit noise and with tr(G G^H) <= 1:
//
//   y = diag(rx_spectrum)^(1/2) W diag(tx.gains) tx.vectors^H G x + CN(0, I).
struct StatisticalLink {
  Modes tx;
  // The receive correlation's eigenvalues, scaled to a mean of 1, or all 0.
  RealVector rx_spectrum;
  // Their mean before that scaling.
  double rx_scale = 0;
  double noise_variance = 0;
  // If the user gave samples. Its receive side has a mean diagonal of 1.
  std::optional<Correlations> estimated;

  // diag(tx.gains) tx.vectors^H G, for a precoder G at this scale.
  Matrix Precoded(const Matrix& precoder) const {
    return tx.gains.asDiagonal() * (tx.vectors.adjoint() * precoder);
  }
};

// Statistics that have passed the checks that need no decomposition. Immutable.
class Statistics {
 public:
  static absl::StatusOr<Statistics> Create(StatisticsSpec spec);

  int rx() const { return rx_; }
  int tx() const { return tx_; }
  int streams() const { return static_cast<int>(*spec_.streams); }
  // Empty if none was given.
  const Alphabet& alphabet() const { return spec_.modulations; }
  double power() const { return *spec_.power; }

  // G = I at the link's scale, on the first antennas if there are fewer streams.
  Matrix NoPrecoder() const { return Matrix::Identity(tx(), streams()) / std::sqrt(streams()); }

  // Checks a precoder as the user gives it, and brings it to the link's scale.
  absl::StatusOr<Matrix> ScalePrecoder(const MatrixStack& precoder) const;

  // The cost of Decompose, in terms.
  double work() const;

  // Refuses a matrix that is not positive semidefinite, beyond rounding.
  absl::StatusOr<StatisticalLink> Decompose(const Cancellation& cancellation) const;

 private:
  Statistics() = default;

  StatisticsSpec spec_;
  int rx_ = 0;
  int tx_ = 0;
};

}  // namespace precoder

#endif  // PRECODER_CORE_MODEL_STATISTICS_H_
