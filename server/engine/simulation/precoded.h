#ifndef PRECODER_SERVER_ENGINE_SIMULATION_PRECODED_H_
#define PRECODER_SERVER_ENGINE_SIMULATION_PRECODED_H_

// What the scenarios with a precoder, a detector and a binary code share.

#include <functional>
#include <optional>

#include "core/simulation/experiments/known_channel.h"
#include "server/engine/convert/link.h"
#include "server/engine/convert/simulation.h"
#include "server/engine/simulation/simulation.h"

namespace precoder::server {

// A system with its precoders, at any noise.
using AtNoise = std::function<absl::StatusOr<Point>(const v1::Noise&, const CodingOptions&,
                                                    const Cancellation&)>;

// Has a simulation's precoders designed, by the jobs that the other RPCs make.
struct Designer : Simulation {
  // Of the scenario in `design`.
  absl::StatusOr<v1::DesignPrecoderResponse> Design(v1::DesignPrecoderRequest design) const;

  // The caller's, or by the method, or else none.
  absl::StatusOr<std::optional<v1::ComplexArray>> Precoders(
      const v1::DesignPrecoderRequest& design) const;

  const JobContext& context;
};

struct Precoded {
  // The scenario's own.
  v1::Noise noise;
  // Finds what is wrong with the system before it waits for a core.
  std::function<absl::Status(const v1::Noise&)> check;
  absl::StatusOr<AtNoise> (*design)(const v1::Noise&, const Designer&);
};

absl::StatusOr<MakePoint> PrecodedPoints(const Simulation& simulation, const Precoded& scenario);

template <class System>
System With(System system, const v1::Noise& noise) {
  *system.mutable_noise() = noise;
  return system;
}

// Appends one user's streams.
void AddStreams(const v1::SimulateLinkRequest& request, int user, const Link& link,
                const Matrix& precoder, PrecodedChannel& all);

absl::Status CheckModulated(bool has_modulations);

// A band with checked precoders, or with none.
struct PrecodedBand {
  static absl::StatusOr<PrecodedBand> Of(LinkInput input, bool checks_power = true);
  static absl::StatusOr<PrecodedBand> Of(const v1::Link& link, const v1::ComplexArray* precoders,
                                         const Cancellation& cancellation);

  NewExperiment Simulate(const v1::SimulateLinkRequest& request, double channel_uses,
                         const CodingOptions& coding, const Cancellation& cancellation) const;

  Band band;
  std::optional<MatrixStack> precoders;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_SIMULATION_PRECODED_H_
