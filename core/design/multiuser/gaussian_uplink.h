#ifndef PRECODER_CORE_DESIGN_MULTIUSER_GAUSSIAN_UPLINK_H_
#define PRECODER_CORE_DESIGN_MULTIUSER_GAUSSIAN_UPLINK_H_

#include <span>

#include "absl/status/statusor.h"
#include "core/design/multiuser/decoding_order.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// The Gaussian multiple-access channel's weighted sum capacity (Wang, Zeng and Xiao, eq. 2). With
// the users ordered as in decoding_order.h, and covariances Q_k = G_k G_k^H of trace at most 1,
//
//   maximise the sum of (w_k - w_(k+1)) log det(I + sum over j <= k of H_j Q_j H_j^H),
//
// which is concave in the covariances.

struct UplinkPrecoders {
  Precoders precoders;
  int64_t iterations = 0;
  bool converged = true;
  // Whether auto had too many transmit vectors to search over.
  bool unsearched = false;
};

// Each precoder is its covariance's eigenvectors at their powers, strongest first. Equal weights
// take iterative water-filling (Yu, Rhee, Boyd and Cioffi, 2004), and others go on from there by
// L-BFGS. Users of no weight then water-fill against the rest.
absl::StatusOr<UplinkPrecoders> DesignGaussianUplink(const Uplink& uplink,
                                                     std::span<const double> weights,
                                                     const Cancellation& cancellation);

// The same under a sum power constraint of 1, as in a broadcast channel's dual. The precoders'
// columns are not made orthogonal.
absl::StatusOr<UplinkPrecoders> DesignSumPowerUplink(const Uplink& uplink,
                                                     std::span<const double> weights,
                                                     const Cancellation& cancellation);

// The likely cost of either, in terms.
double GaussianUplinkWork(const Uplink& uplink, bool equal_weights);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_MULTIUSER_GAUSSIAN_UPLINK_H_
