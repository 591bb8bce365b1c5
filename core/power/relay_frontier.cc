#include "core/power/relay_frontier.h"

#include <algorithm>
#include <cmath>

namespace precoder {

RelayFrontier::RelayFrontier(const RelayNetwork& network) {
  const RealVector heard = network.to_relay.cwiseAbs();
  const RealVector limits = network.from_relay.array().abs() * (1 + heard.array().square()).rsqrt();
  full_levels_.setConstant(network.relays(), INFINITY);
  std::vector<int> order;
  for (int i = 0; i < network.relays(); ++i) {
    if (heard[i] < 1e-100 || limits[i] < 1e-100) continue;
    full_levels_[i] = limits[i] / heard[i];
    order.push_back(i);
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return full_levels_[a] < full_levels_[b]; });
  // Summed from the far end, since subtracting would lose the weak relays.
  std::vector<double> free_energies(order.size() + 1);
  for (size_t m = order.size(); m-- > 0;) {
    free_energies[m] = free_energies[m + 1] + heard[order[m]] * heard[order[m]];
  }

  Stretch stretch;
  for (size_t m = 0; m < order.size(); ++m) {
    const int relay = order[m];
    // The SNR, signal^2 / noise, rises until the level is full_noise / full_signal.
    const bool peaks = stretch.full_noise < full_levels_[relay] * stretch.full_signal;
    const double level = peaks ? stretch.full_noise / stretch.full_signal : full_levels_[relay];
    stretch.free_energy = free_energies[m];
    best_signal_ = stretch.last_signal = stretch.full_signal + level * stretch.free_energy;
    stretches_.push_back(stretch);
    if (peaks) break;
    stretch.full_signal += heard[relay] * limits[relay];
    stretch.full_noise += limits[relay] * limits[relay];
  }
}

RelayFrontier::Point RelayFrontier::At(double signal) const {
  if (stretches_.empty()) return {0, 1};
  const Stretch& stretch =
      *std::partition_point(stretches_.begin(), stretches_.end() - 1,
                            [&](const Stretch& each) { return each.last_signal < signal; });
  const double level = std::max(0.0, signal - stretch.full_signal) / stretch.free_energy;
  return {level, stretch.full_noise + level * level * stretch.free_energy};
}

RealVector RelayFrontier::Amplitudes(double level) const {
  return (level / full_levels_.array()).min(1);
}

}  // namespace precoder
