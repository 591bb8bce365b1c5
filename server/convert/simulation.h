#ifndef PRECODER_SERVER_CONVERT_SIMULATION_H_
#define PRECODER_SERVER_CONVERT_SIMULATION_H_

#include "absl/status/statusor.h"
#include "core/link/coded_burst.h"
#include "core/link/codes/families.h"
#include "core/link/detectors/detector.h"
#include "core/link/dirty_paper/paper_code.h"
#include "precoder/v1/simulation.pb.h"

namespace precoder::server {

absl::StatusOr<SimulationOptions> ReadSimulationOptions(const v1::SimulateLinkRequest& request);

// These take the scenario's own defaults.
absl::StatusOr<ParityChecks> ReadChecks(const v1::SimulateLinkRequest& request,
                                        v1::Code code = v1::CODE_WIMAX_1_2, int length = 2304);
absl::StatusOr<IterationOptions> ReadIterations(const v1::SimulateLinkRequest& request, int turbo);

absl::StatusOr<DetectorOptions> ReadDetector(const v1::SimulateLinkRequest& request);
absl::StatusOr<PaperCodeOptions> ReadScheme(const v1::SimulateLinkRequest& request);

void WriteErrors(const Simulated& counts, v1::SimulateLinkResponse& response);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_CONVERT_SIMULATION_H_
