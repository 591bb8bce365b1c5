#include "server/engine/prepare.h"

#include <initializer_list>

#include "absl/strings/str_cat.h"
#include "core/runtime/errors.h"
#include "server/engine/scenarios/scenarios.h"
#include "server/engine/simulation/simulation.h"
#include "server/engine/validate.h"

namespace precoder::server {
namespace {

constexpr const char* kMuMimoName = "a multi-user downlink";

template <class Request, class Prepared>
struct ScenarioRow {
  Request::ScenarioCase field;
  // What errors call it.
  const char* name;
  Prepared (*prepare)(const Request&, const Bounds& bounds);
};

template <class Prepared, class Request>
Prepared Dispatch(const Request& request, const Bounds& bounds,
                  std::initializer_list<ScenarioRow<Request, Prepared>> scenarios) {
  for (const auto& [field, name, prepare] : scenarios) {
    if (field != request.scenario_case()) continue;
    RETURN_IF_ERROR(ValidateOptions(request, name));
    return prepare(request, bounds);
  }
  RETURN_IF_ERROR(CheckNoUnknownFields(request));
  std::string known;
  for (const auto& row : scenarios) {
    absl::StrAppend(&known, known.empty() ? "" : ", ",
                    Request::descriptor()->FindFieldByNumber(row.field)->name());
  }
  return BadInput("scenario is not set; give one of %s", known);
}

}  // namespace

PreparedDesign Prepare(const v1::DesignPrecoderRequest& request, const Bounds& bounds) {
  using enum v1::DesignPrecoderRequest::ScenarioCase;
  PreparedDesign job = Dispatch<PreparedDesign>(
      request, bounds,
      {{kLink, "a link", PrepareLinkDesign},
       {kStatistical, "a statistical link", PrepareStatisticalDesign},
       {kRelay, "relays", PrepareRelayDesign},
       {kMultipleAccess, "multiple access", PrepareUplinkDesign},
       {kBroadcast, "a broadcast channel, whose settings are in broadcast", PrepareBroadcastDesign},
       {kMuMimo, kMuMimoName, PrepareMuMimoDesign}});
  // Then the clock decides the answer and the work, so it is neither cached nor priced.
  if (job.ok() && request.search().has_time_budget_seconds())
    *job = {.run = std::move(job->run), .bytes = job->bytes};
  return job;
}

PreparedAdaptation Prepare(const v1::AdaptLinkRequest& request, const Bounds& bounds) {
  using enum v1::AdaptLinkRequest::ScenarioCase;
  return Dispatch<PreparedAdaptation>(
      request, bounds,
      {{kLink, "a link that is adapted", PrepareLinkAdaptation},
       {kMuMimo, "a downlink that is adapted", PrepareMuMimoAdaptation}});
}

PreparedRate Prepare(const v1::MutualInformationRequest& request, const Bounds& bounds) {
  using enum v1::MutualInformationRequest::ScenarioCase;
  return Dispatch<PreparedRate>(request, bounds,
                                {{kLink, "a link with a known channel", PrepareLinkRate},
                                 {kStatistical, "a statistical link", PrepareErgodicRate},
                                 {kMuMimo, kMuMimoName, PrepareMuMimoRate}});
}

PreparedPower Prepare(const v1::PowerAllocationRequest& request, const Bounds& bounds) {
  using enum v1::PowerAllocationRequest::ScenarioCase;
  return Dispatch<PreparedPower>(request, bounds,
                                 {{kParallelChannels, "parallel channels", PrepareParallelPower},
                                  {kEigenmodes, "eigenmodes", PrepareEigenmodePower},
                                  {kRelayNetwork, "relays", PrepareRelayPower},
                                  {kTurboEqualizer, "a turbo equalizer", PrepareEqualizerPower}});
}

PreparedRegion Prepare(const v1::CapacityRegionRequest& request, const Bounds& bounds) {
  using enum v1::CapacityRegionRequest::ScenarioCase;
  return Dispatch<PreparedRegion>(
      request, bounds,
      {{kMultipleAccess, "a multiple-access region", PrepareUplinkRegion},
       {kBroadcast, "a broadcast region", PrepareBroadcastRegion},
       {kOutage, "outage", PrepareOutage},
       {kMuMimo, kMuMimoName, PrepareMuMimoRegion}});
}

PreparedSimulation Prepare(const v1::SimulateLinkRequest& request, const Bounds& bounds) {
  using enum v1::SimulateLinkRequest::ScenarioCase;
  return Dispatch<PreparedSimulation>(
      request, bounds,
      {{kLink, "a link", PrepareSimulation<LinkPoints>},
       {kMultipleAccess, "multiple access", PrepareSimulation<UplinkPoints>},
       {kRelay, "one relay", PrepareSimulation<RelayPoints>},
       {kRelayNetwork, "a relay network", PrepareSimulation<RelayNetworkPoints>},
       {kTestBed, "the test bed", PrepareSimulation<TestBedPoints>},
       {kTurboEqualizer, "a turbo equalizer", PrepareSimulation<EqualizerPoints>},
       {kDirtyPaper, "a dirty-paper channel", PrepareSimulation<DirtyPaperPoints>},
       {kBroadcast, "a broadcast channel", PrepareSimulation<DownlinkPoints>},
       {kMuMimo, kMuMimoName, PrepareSimulation<MuMimoPoints>}});
}

}  // namespace precoder::server
