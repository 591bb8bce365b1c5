#ifndef PRECODER_CORE_MODEL_CYCLIC_SHIFTS_H_
#define PRECODER_CORE_MODEL_CYCLIC_SHIFTS_H_

// IEEE 802.11's cyclic shift diversity (CSD). A transmitter delays each stream cyclically before
// its steering matrix Q, so the link is y = H Q D x + n, where D is diagonal and turns with the
// subcarrier. A sounding has Q = I and a stream on each antenna, so its raw estimate is H D.

#include <vector>

#include "absl/status/statusor.h"
#include "core/linalg/matrix.h"

namespace precoder {

// The kinds of packet differ only in their subcarrier spacing, and in their most streams.
enum class WlanFormat { kHt, kVht, kHe };

class CyclicShifts {
 public:
  // `numbers` has each subcarrier's distance from the carrier, in subcarriers.
  static absl::StatusOr<CyclicShifts> Create(WlanFormat format, std::vector<double> numbers,
                                             int antennas);

  // The first `count` entries of D's diagonal.
  Eigen::VectorXcd Phases(int subcarrier, int count) const;

  // In hertz from the carrier.
  const std::vector<double>& frequencies() const { return frequencies_; }

 private:
  explicit CyclicShifts(std::vector<double> frequencies) : frequencies_(std::move(frequencies)) {}

  std::vector<double> frequencies_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_MODEL_CYCLIC_SHIFTS_H_
