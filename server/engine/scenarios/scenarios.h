#ifndef PRECODER_SERVER_ENGINE_SCENARIOS_SCENARIOS_H_
#define PRECODER_SERVER_ENGINE_SCENARIOS_SCENARIOS_H_

// Prepare's work for one scenario, on a request whose options are valid.

#include "generated/read_options.h"
#include "server/engine/prepare.h"

namespace precoder::server {

PreparedDesign PrepareLinkDesign(const v1::DesignPrecoderRequest& request, const Bounds& bounds);
PreparedDesign PrepareStatisticalDesign(const v1::DesignPrecoderRequest& request,
                                        const Bounds& bounds);
PreparedDesign PrepareRelayDesign(const v1::DesignPrecoderRequest& request, const Bounds& bounds);
PreparedDesign PrepareUplinkDesign(const v1::DesignPrecoderRequest& request, const Bounds& bounds);
PreparedDesign PrepareBroadcastDesign(const v1::DesignPrecoderRequest& request,
                                      const Bounds& bounds);
PreparedDesign PrepareMuMimoDesign(const v1::DesignPrecoderRequest& request, const Bounds& bounds);
PreparedAdaptation PrepareLinkAdaptation(const v1::AdaptLinkRequest& request, const Bounds& bounds);
PreparedAdaptation PrepareMuMimoAdaptation(const v1::AdaptLinkRequest& request,
                                           const Bounds& bounds);
PreparedRate PrepareMuMimoRate(const v1::MutualInformationRequest& request, const Bounds& bounds);
PreparedRate PrepareLinkRate(const v1::MutualInformationRequest& request, const Bounds& bounds);
PreparedRate PrepareErgodicRate(const v1::MutualInformationRequest& request, const Bounds& bounds);
PreparedPower PrepareParallelPower(const v1::PowerAllocationRequest& request, const Bounds& bounds);
PreparedPower PrepareEigenmodePower(const v1::PowerAllocationRequest& request,
                                    const Bounds& bounds);
PreparedPower PrepareRelayPower(const v1::PowerAllocationRequest& request, const Bounds& bounds);
PreparedPower PrepareEqualizerPower(const v1::PowerAllocationRequest& request,
                                    const Bounds& bounds);
PreparedRegion PrepareUplinkRegion(const v1::CapacityRegionRequest& request, const Bounds& bounds);
PreparedRegion PrepareBroadcastRegion(const v1::CapacityRegionRequest& request,
                                      const Bounds& bounds);
PreparedRegion PrepareMuMimoRegion(const v1::CapacityRegionRequest& request, const Bounds& bounds);
PreparedRegion PrepareOutage(const v1::CapacityRegionRequest& request, const Bounds& bounds);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_SCENARIOS_SCENARIOS_H_
