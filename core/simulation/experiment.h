#ifndef PRECODER_CORE_SIMULATION_EXPERIMENT_H_
#define PRECODER_CORE_SIMULATION_EXPERIMENT_H_

// Monte Carlo simulation of bit and frame error rates: the interface of a simulated system, and the
// loop that runs one and counts its errors.

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/linalg/random.h"
#include "core/runtime/cancellation.h"
#include "core/simulation/batch.h"
#include "core/simulation/error_rates.h"
#include "generated/options.h"

namespace precoder {

// A burst is what is sent and received by itself. It holds one or more frames of each user, and a
// frame is one codeword.
struct BurstShape {
  struct User {
    int frames;
    // The information bits in each.
    int bits;
    // If its bursts are its own, and not of the common length.
    std::optional<double> channel_uses;
  };

  // Information bits for each use of the channel, of one user and of all together.
  double BitsPerUse(int user) const;
  double BitsPerUse() const;

  std::vector<User> users;
  // The receiver's turbo iterations.
  int iterations = 1;
  double channel_uses = 0;
  // The most that a batch takes, in terms.
  double work = 0;
};

// One iteration of an EXIT trajectory: the extrinsic information for each coded bit at both
// outputs.
struct ExitStep {
  double detector = 0;
  double decoder = 0;
};

// What some experiments measure beside errors, as means over the bursts.
struct Readings {
  // For each user and iteration.
  std::vector<std::vector<ExitStep>> trajectories;
  // The measured transmit power, over the nominal one that the SNR assumes.
  double sent_power = 0;
  // The share of bursts in which frame synchronisation failed.
  double missed_bursts = 0;
  // The channel estimate's normalised mean square error.
  double estimate_error = 0;
};

// The wrong information bits in each frame of a user.
using FrameErrors = std::vector<BatchCount>;

struct BatchOutcome {
  // For each user and iteration. If the receiver stopped early, its last entry stands for the rest.
  std::vector<std::vector<FrameErrors>> errors;
  Readings readings;
};

// One system at one noise level. Thread-safe.
class Experiment {
 public:
  virtual ~Experiment() = default;

  virtual BurstShape shape() const = 0;

  // Sends and receives one batch. Once it is cancelled, the outcome means nothing.
  virtual BatchOutcome Run(Random& random, const Cancellation& cancellation) const = 0;
};

using NewExperiment = absl::StatusOr<std::unique_ptr<const Experiment>>;

struct Simulated {
  // Of all users, after each iteration.
  std::vector<ErrorRates> iterations;
  // Of each user, after the last iteration.
  std::vector<ErrorRates> users;
  Readings readings;
};

// The most frames of each user whose worst-case cost is within `work` terms.
double FramesWithin(const BurstShape& shape, double work);

// The worst-case cost, in terms.
double SimulationWork(const BurstShape& shape, const SimulationOptions& options);

// Runs batches in parallel and counts them in order, so the result is the same on any number of
// threads. `on_progress` gets the counts so far, on the calling thread.
absl::StatusOr<Simulated> Simulate(
    const Experiment& experiment, const SimulationOptions& options,
    const Cancellation& cancellation = Cancellation::Never(),
    absl::FunctionRef<void(const Simulated&)> on_progress = [](const Simulated&) {});

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_EXPERIMENT_H_
