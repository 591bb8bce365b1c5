#ifndef PRECODER_CORE_POWER_TUNNEL_H_
#define PRECODER_CORE_POWER_TUNNEL_H_

#include <vector>

#include "absl/status/statusor.h"
#include "core/power/equalizer_curve.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// What the equalizer must deliver at one prior.
struct Demand {
  EqualizerPoint point;
  double needed;
};

struct TunnelPowers {
  Eigen::VectorXd powers;
  int iterations = 0;
  bool converged = false;
};

// The least powers on bins with these power gains that meet every demand. Each `needed` is above 0
// and below its point's ceiling, and neighbours in the list are alike.
absl::StatusOr<TunnelPowers> OpenTunnel(const Eigen::ArrayXd& gains,
                                        const std::vector<Demand>& demands,
                                        const Cancellation& cancellation);

}  // namespace precoder

#endif  // PRECODER_CORE_POWER_TUNNEL_H_
