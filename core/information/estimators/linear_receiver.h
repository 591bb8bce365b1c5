#ifndef PRECODER_CORE_INFORMATION_ESTIMATORS_LINEAR_RECEIVER_H_
#define PRECODER_CORE_INFORMATION_ESTIMATORS_LINEAR_RECEIVER_H_

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "core/information/curves/scalar_curve.h"
#include "core/information/rate.h"
#include "core/linalg/matrix.h"
#include "core/model/constellation.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// The BICM rate of a linear MMSE equaliser for y = A x + CN(0, I), followed by one demapping pass
// on each stream. A has a column for each stream.
//
// Stream i has the SINR 1 / E_ii - 1, where E = (I + A^H A)^-1 is the error covariance. Its rate is
// its constellation's bitwise rate at that SINR, which treats the residual interference as
// Gaussian.
class LinearReceiver {
 public:
  // Fails only when cancelled.
  static absl::StatusOr<LinearReceiver> Create(const Alphabet& alphabet,
                                               const Cancellation& cancellation);

  Rate RateOf(const Matrix& a) const;

  // The rate's level (see rate_curve.h). Unless `gradient` is null, also the level's derivatives by
  // the real and imaginary parts of A's entries. A has moderate gains.
  double Level(const Matrix& a, Matrix* gradient = nullptr) const;

 private:
  LinearReceiver() = default;

  std::vector<std::shared_ptr<const ScalarCurve>> curves_;
  RealVector bits_;
};

// Each stream's SINR after that equaliser.
RealVector MmseSinrs(const Matrix& a);

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_ESTIMATORS_LINEAR_RECEIVER_H_
