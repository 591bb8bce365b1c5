#ifndef PRECODER_CORE_DESIGN_RIVALS_H_
#define PRECODER_CORE_DESIGN_RIVALS_H_

// Simple precoders that the default design must never fall below. Each replaces `design`, which has
// a rate, if it beats it. The link has no caps, and `modes` are its own.

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/design/design.h"
#include "core/information/curves/scalar_curve.h"
#include "core/linalg/modes.h"
#include "core/model/link.h"

namespace precoder {

// One stream on each eigenmode, water-filled or at equal powers on the modes that have gain. Their
// rates take no sampling. Thread-safe.
class EigenmodeRivals {
 public:
  // Fails only when cancelled.
  static absl::StatusOr<EigenmodeRivals> Create(const Alphabet& alphabet, Receiver receiver,
                                                const Cancellation& cancellation);

  struct Rival {
    // On the modes that have gain.
    std::vector<double> powers;
    double bits = 0;
    double standard_error = 0;
  };
  // The better one, if it beats `bits`. There is a gain for each stream.
  std::optional<Rival> FindBetterThan(double bits, std::span<const double> gains,
                                      double power) const;

  void Try(const Link& link, const Modes& modes, Design& design) const;

 private:
  // One for each stream.
  std::vector<std::shared_ptr<const ScalarCurve>> curves_;
};

// Superposition and no precoding, which can put any number of streams on a mode. Their rates are
// sampled, so either must win by more than its standard error.
absl::Status TryWithoutBlocks(const Link& link, const Modes& modes, const DesignOptions& options,
                              const Cancellation& cancellation, Design& design);

// What that is likely to cost a link of several blocks, in terms.
double WithoutBlocksWork(const Alphabet& alphabet, Receiver receiver);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_RIVALS_H_
