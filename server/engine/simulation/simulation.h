#ifndef PRECODER_SERVER_ENGINE_SIMULATION_SIMULATION_H_
#define PRECODER_SERVER_ENGINE_SIMULATION_SIMULATION_H_

// SimulateLink: each scenario makes its points, and one loop runs them.

#include <functional>
#include <memory>

#include "core/runtime/errors.h"
#include "core/simulation/experiment.h"
#include "server/engine/prepare.h"

namespace precoder::server {

// One point of an error-rate curve, ready to run.
struct Point {
  std::unique_ptr<const Experiment> experiment;
  // All that is known before it runs.
  v1::SimulateLinkResponse heading;
  // May be null.
  std::function<void(const Readings&, v1::SimulateLinkResponse&)> write_readings;
};

// Makes each point in turn, and may keep what they share.
using MakePoint = std::function<absl::StatusOr<Point>(int index, const JobContext&)>;

struct Simulation {
  // Must outlive the points.
  const v1::SimulateLinkRequest& request;
  SimulationOptions options;
  // For each design that it makes.
  Bounds bounds;
};

// Each converts and checks one scenario.
using ScenarioPoints = absl::StatusOr<MakePoint>(const Simulation&);
ScenarioPoints LinkPoints, UplinkPoints, RelayPoints, RelayNetworkPoints, TestBedPoints,
    EqualizerPoints, DirtyPaperPoints, DownlinkPoints, MuMimoPoints;

// The work depends on the precoders, so most of that check waits until they are designed.
PreparedSimulation PreparePoints(ScenarioPoints* scenario, const v1::SimulateLinkRequest& request,
                                 const Bounds& bounds);

template <ScenarioPoints* kScenario>
PreparedSimulation PrepareSimulation(const v1::SimulateLinkRequest& request, const Bounds& bounds) {
  return PreparePoints(kScenario, request, bounds);
}

// A point's noise, where the scenario has `own`.
inline v1::Noise NoiseAt(const v1::SimulateLinkRequest& request, int index, v1::Noise own) {
  if (!request.snr_db().empty()) own.set_snr_db(request.snr_db(index));
  return own;
}

inline absl::Status NothingToDesignAtNoise() {
  return BadInput("noise and snr_db are both set, but nothing is designed here; give one of them");
}

inline double PowerOffsetDbAt(const v1::SimulateLinkRequest& request, int index) {
  return request.power_offset_db().empty() ? 0 : request.power_offset_db(index);
}

inline absl::StatusOr<Point> PointOf(NewExperiment experiment, double noise_variance) {
  RETURN_IF_ERROR(experiment.status());
  Point point{*std::move(experiment)};
  point.heading.set_noise_variance(noise_variance);
  return point;
}

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_SIMULATION_SIMULATION_H_
