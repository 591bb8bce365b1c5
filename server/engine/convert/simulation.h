#ifndef PRECODER_SERVER_ENGINE_CONVERT_SIMULATION_H_
#define PRECODER_SERVER_ENGINE_CONVERT_SIMULATION_H_

#include <algorithm>

#include "absl/status/statusor.h"
#include "core/model/mcs.h"
#include "core/simulation/codes/code_spec.h"
#include "core/simulation/experiment.h"
#include "precoder/v1/simulation.pb.h"

namespace precoder::server {

inline int CountPoints(const v1::SimulateLinkRequest& request) {
  return std::max({1, request.snr_db_size(), request.power_offset_db_size()});
}

// A link's MCS, which is known to carry its blocks.
struct ChosenMcs {
  CodeStandard standard;
  Mcs mcs;
  int block_bits;
};

// `index` is the request's `mcs`, or one of its `user_mcs`.
absl::StatusOr<ChosenMcs> ReadMcs(const v1::SimulateLinkRequest& request, uint32_t index);

// By its MCS, its alist or its name.
absl::StatusOr<CodeSpec> ReadCode(const v1::SimulateLinkRequest& request,
                                  const SimulationOptions& options);

// The same, or one for each of `user_mcs`.
absl::StatusOr<std::vector<CodeSpec>> ReadCodes(const v1::SimulateLinkRequest& request,
                                                const SimulationOptions& options);

void WriteErrors(const Simulated& counts, v1::SimulateLinkResponse& response);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_CONVERT_SIMULATION_H_
