#ifndef PRECODER_CORE_SIMULATION_DETECTORS_DETECTOR_H_
#define PRECODER_CORE_SIMULATION_DETECTORS_DETECTOR_H_

// Chooses and plans one of the soft detectors of kernels.h for a channel.

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/linalg/matrix.h"
#include "core/model/constellation.h"
#include "core/simulation/detectors/kernels.h"
#include "generated/options.h"

namespace precoder {

// Refuses a stream's SNR, as a ratio, that is too high for the single-precision detectors.
absl::Status CheckDetectable(double gain);

// A detector for streams that interfere with each other. Immutable.
class Detector {
 public:
  // For y = A x + CN(0, I), or a channel close to it. `mappings` has one for each column, and they
  // must outlive the detector.
  static absl::StatusOr<Detector> Create(const Matrix& a, std::span<const Mapping* const> mappings,
                                         const SimulationOptions& options);

  // The columns of A, in the order in which an observation must have them.
  const std::vector<int>& order() const { return order_; }
  // In that order.
  std::span<const Mapping* const> streams() const { return streams_; }
  int size() const { return static_cast<int>(streams_.size()); }
  int bits() const { return bits_; }
  // The cost of detecting one channel use in a batch, in terms.
  double work() const { return work_; }

  // The arguments are those of an Observation.
  void Detect(const BatchComplex* triangle, const BatchComplex* received, const BatchReal* priors,
              BatchReal* llrs) const;

 private:
  Detector() = default;

  absl::Status PlanSphere(const Matrix& a, std::span<const Mapping* const> mappings,
                          const SimulationOptions& options);

  DetectorKind kind_ = DetectorKind::kMap;
  std::vector<int> order_;
  std::vector<const Mapping*> streams_;
  std::vector<int> nodes_;
  int list_size_ = 0;
  int bits_ = 0;
  double work_ = 0;
};

// The most bits that a design should mix for this detector, if there is a limit, where the largest
// constellation has `stream_bits`.
std::optional<int> DetectableBits(const SimulationOptions& options, int stream_bits);

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_DETECTORS_DETECTOR_H_
