#ifndef PRECODER_CORE_ADAPTATION_MU_MIMO_ADAPTATION_H_
#define PRECODER_CORE_ADAPTATION_MU_MIMO_ADAPTATION_H_

// A downlink's precoders, and an MCS for each user. Its blocks are spread over its streams that are
// on, in whichever subbands those are.
//
// The first design has the table's largest constellation for everyone. Each later one starts from
// the last, with the modulations that the users then chose, and without some of those whom no MCS
// reaches.

#include <vector>

#include "absl/status/statusor.h"
#include "core/adaptation/mcs_selector.h"
#include "core/design/mu_mimo/mu_mimo_design.h"

namespace precoder {

struct MuMimoAdaptation {
  // A user that is left out has no streams.
  std::vector<McsChoice> users;
  // Its rates are at the chosen modulations.
  MuMimoDesign design;
};

// Checked when it is made, and then free to run.
class MuMimoAdaptationJob {
 public:
  // The downlink's own modulations are not read. OUT_OF_RANGE past `max_work` terms.
  static absl::StatusOr<MuMimoAdaptationJob> Create(const MuMimoBand& downlink,
                                                    McsSelector selector,
                                                    const DesignOptions& options, double max_work);

  const MuMimoBand& downlink() const { return first_.downlink(); }
  // In terms.
  double work() const;

  absl::StatusOr<MuMimoAdaptation> Run(
      const Cancellation& cancellation = Cancellation::Never()) const;

 private:
  MuMimoAdaptationJob(MuMimoJob first, McsSelector selector)
      : first_(std::move(first)), selector_(std::move(selector)) {}

  // The downlink for the next design.
  MuMimoBand Refined(const MuMimoBand& last, const MuMimoAdaptation& found) const;
  absl::StatusOr<MuMimoAdaptation> Choose(MuMimoDesign design,
                                          const Cancellation& cancellation) const;
  // The objective, of the throughputs.
  double Score(const MuMimoAdaptation& adaptation) const;

  MuMimoJob first_;
  McsSelector selector_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_ADAPTATION_MU_MIMO_ADAPTATION_H_
