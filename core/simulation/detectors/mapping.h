#ifndef PRECODER_CORE_SIMULATION_DETECTORS_MAPPING_H_
#define PRECODER_CORE_SIMULATION_DETECTORS_MAPPING_H_

// From label bits to constellation points.

#include <complex>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/model/constellation.h"
#include "core/simulation/batch.h"
#include "generated/options.h"

namespace precoder {

// A constellation of 2^bits points, in the order of their labels. A label's lowest bit is the first
// that is sent.
struct Mapping {
  // Some of the label's bits, which choose a term of the point by themselves.
  struct Factor {
    int bits;
    // They are the label's bits first_bit, first_bit + stride, and so on.
    int first_bit;
    int stride;
    std::vector<std::complex<float>> points;
  };
  static constexpr int kMaxFactors = 2;

  int bits;
  std::vector<std::complex<float>> points;
  // A point is the sum of one from each. Square QAM has two, I and Q, and the others one.
  std::vector<Factor> factors;
};

// Whether NR and 802.11 have labels for it: BPSK and square QAM.
bool HasStandardLabels(const Constellation& constellation);

// Keeps one mapping for each different constellation and labelling.
class Mappings {
 public:
  // With the labels of TS 38.211, 5.1 or of 802.11, where that standard has any, or else the
  // constellation's own. NR's BPSK lies on the diagonal.
  //
  // Refuses a size that is not a power of two. The result lasts as long as this.
  absl::StatusOr<const Mapping*> Of(const Constellation& constellation,
                                    std::optional<CodeStandard> standard = std::nullopt);

 private:
  struct Known {
    Constellation constellation;
    std::optional<CodeStandard> standard;
    std::shared_ptr<const Mapping> mapping;
  };

  std::vector<Known> known_;
};

// Maps each burst's label bits, lowest first, to their constellation point.
BatchComplex Modulate(const Mapping& mapping, const BatchBit* bits);

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_DETECTORS_MAPPING_H_
