#ifndef PRECODER_CORE_REGION_MU_MIMO_REGION_H_
#define PRECODER_CORE_REGION_MU_MIMO_REGION_H_

#include <vector>

#include "absl/status/statusor.h"
#include "core/model/mu_mimo.h"
#include "core/region/region.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// The rates that linear precoders give a downlink's users at once, as means over the band.
//
// Beside it stands the dirty-paper region, which is the capacity region (Weingarten, Steinberg and
// Shamai, 2006). By duality, that is the dual uplink's under a sum power constraint.
class MuMimoRegionJob {
 public:
  static absl::StatusOr<MuMimoRegionJob> Create(MuMimoBand downlink, const WeightSpec& weights,
                                                const DesignOptions& options, double max_work);

  const MuMimoBand& downlink() const { return downlink_; }

  absl::StatusOr<Region> Run(const Cancellation& cancellation = Cancellation::Never()) const;

 private:
  MuMimoRegionJob(MuMimoBand downlink, std::vector<Weights> weights, const DesignOptions& options)
      : downlink_(std::move(downlink)), weights_(std::move(weights)), options_(options) {}

  absl::StatusOr<RegionPoint> LinearPoint(const Weights& weights,
                                          const Cancellation& cancellation) const;
  absl::StatusOr<std::vector<RegionPoint>> DirtyPaperPoints(const Weights& weights,
                                                            const Cancellation& cancellation) const;

  MuMimoBand downlink_;
  std::vector<Weights> weights_;
  DesignOptions options_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_REGION_MU_MIMO_REGION_H_
