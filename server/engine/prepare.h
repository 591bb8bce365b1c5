#ifndef PRECODER_SERVER_ENGINE_PREPARE_H_
#define PRECODER_SERVER_ENGINE_PREPARE_H_

// The engine's door: each request is validated, converted and priced by its scenario's file.

#include <exception>
#include <new>

#include "precoder/v1/adapt.pb.h"
#include "precoder/v1/design.pb.h"
#include "precoder/v1/information.pb.h"
#include "precoder/v1/power.pb.h"
#include "precoder/v1/region.pb.h"
#include "server/engine/job.h"

namespace precoder::server {

using PreparedDesign = absl::StatusOr<Job<v1::DesignPrecoderResponse>>;
using PreparedAdaptation = absl::StatusOr<Job<v1::AdaptLinkResponse>>;
using PreparedRate = absl::StatusOr<Job<v1::MutualInformationResponse>>;
using PreparedPower = absl::StatusOr<Job<v1::PowerAllocationResponse>>;
using PreparedRegion = absl::StatusOr<Job<v1::CapacityRegionResponse>>;
// Its points go to the context's listener, and its response stays empty.
using PreparedSimulation = absl::StatusOr<Job<v1::SimulateLinkResponse>>;

// OUT_OF_RANGE for more than `bounds.max_work` terms. The request must outlive the job.
PreparedDesign Prepare(const v1::DesignPrecoderRequest& request, const Bounds& bounds);
PreparedAdaptation Prepare(const v1::AdaptLinkRequest& request, const Bounds& bounds);
PreparedRate Prepare(const v1::MutualInformationRequest& request, const Bounds& bounds);
PreparedPower Prepare(const v1::PowerAllocationRequest& request, const Bounds& bounds);
PreparedRegion Prepare(const v1::CapacityRegionRequest& request, const Bounds& bounds);
PreparedSimulation Prepare(const v1::SimulateLinkRequest& request, const Bounds& bounds);

// Frees what a prepared job has converted and will not read again: a channel, of which a
// large design would otherwise hold two copies.
inline void FreeConverted(v1::DesignPrecoderRequest& request) {
  if (request.has_link()) request.mutable_link()->clear_channel();
  if (request.has_mu_mimo()) request.mutable_mu_mimo()->clear_channel();
}
inline void FreeConverted(google::protobuf::Message& /*request*/) {}

// Prepares and runs in one go, with no queue or cache.
template <class Request>
auto PrepareAndRun(const Request& request, const Bounds& bounds, const JobContext& context)
    -> decltype(Prepare(request, bounds)->run(context)) {
  ASSIGN_OR_RETURN(const auto job, Prepare(request, bounds));
  RETURN_IF_ERROR(context.cancellation.status());
  return job.run(context);
}

// An exception that left a pool's task would end the process.
template <class Step>
auto WithoutExceptions(const Step& step) -> decltype(step()) {
  try {
    return step();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("memory ran out; send the band in parts");
  } catch (const std::exception& error) {
    return absl::InternalError(error.what());
  }
}

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_PREPARE_H_
