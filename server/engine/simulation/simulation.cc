#include "server/engine/simulation/simulation.h"

#include <algorithm>
#include <utility>

#include "core/runtime/checks.h"
#include "core/simulation/codes/standard_codes.h"
#include "generated/read_options.h"
#include "server/engine/convert/simulation.h"

namespace precoder::server {
namespace {

constexpr int kMaxPoints = 1000;
constexpr const char* kWayOut = "Use fewer frames, iterations or points, or set frame_errors";

// Of one point, whatever the system and its precoders. It spares a hopeless request the queue.
double LeastWork(const v1::SimulateLinkRequest& request, const SimulationOptions& options) {
  constexpr double kForEachBit = 20;
  // These codes are not read yet, and a turbo equalizer's own codes are longer than the default.
  const bool is_unknown = request.has_alist() || request.has_mcs() || !request.user_mcs().empty() ||
                          IsStandardCode(options.code);
  const int64_t length = is_unknown ? 1 : options.length;
  return kForEachBit * std::min<double>(length, ParityChecks::kMaxLength) *
         static_cast<double>(options.frames);
}

absl::Status RunPoint(const Point& point, const SimulationOptions& options,
                      const JobContext& context) {
  const auto send_counts = [&](bool finished, const Simulated& counts) {
    context.on_point(finished, [&] {
      v1::SimulateLinkResponse response = point.heading;
      response.set_finished(finished);
      WriteErrors(counts, response);
      if (point.write_readings) point.write_readings(counts.readings, response);
      return response;
    });
  };
  ASSIGN_OR_RETURN(const Simulated counts,
                   Simulate(*point.experiment, options, context.cancellation,
                            std::bind_front(send_counts, false)));
  send_counts(true, counts);
  return absl::OkStatus();
}

}  // namespace

PreparedSimulation PreparePoints(ScenarioPoints* scenario, const v1::SimulateLinkRequest& request,
                                 const Bounds& bounds) {
  const int points = CountPoints(request);
  if (points > kMaxPoints)
    return TooLarge("there are %d points; the limit is %d", points, kMaxPoints);
  SimulationOptions options = ReadOptions(request);
  // Enough to know the frame error rate to about 20%, at 95% confidence.
  constexpr int kUsualFrameErrors = 100;
  if (!request.has_frames() && !options.frame_errors) options.frame_errors = kUsualFrameErrors;
  if (options.code == CodeKind::kUncoded) options.turbo_iterations = 1;
  if (!options.frame_errors)
    RETURN_IF_ERROR(CheckWork("the simulation", points * LeastWork(request, options),
                              bounds.max_work, kWayOut));
  ASSIGN_OR_RETURN(MakePoint make,
                   scenario({request, options, {bounds.max_work / points, bounds.cancellation}}));

  const auto run = [=, make = std::move(make)](
                       const JobContext& context) -> absl::StatusOr<v1::SimulateLinkResponse> {
    for (int index = 0; index < points; ++index) {
      ASSIGN_OR_RETURN(Point point, make(index, context));
      const BurstShape shape = point.experiment->shape();
      SimulationOptions own = options;
      // With frame_errors, `frames` is only a cap, and people set it high.
      if (own.frame_errors)
        own.frames = static_cast<int64_t>(
            std::clamp<double>(FramesWithin(shape, bounds.max_work / points), 1, own.frames));
      RETURN_IF_ERROR(CheckWork("the simulation", points * SimulationWork(shape, own),
                                bounds.max_work, kWayOut));
      point.heading.set_point(index);
      point.heading.set_rate(shape.BitsPerUse());
      RETURN_IF_ERROR(RunPoint(point, own, context));
    }
    return v1::SimulateLinkResponse();
  };
  return Job<v1::SimulateLinkResponse>{run};
}

}  // namespace precoder::server
