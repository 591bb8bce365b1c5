#ifndef PRECODER_CORE_SIMULATION_EXPERIMENTS_KNOWN_CHANNEL_H_
#define PRECODER_CORE_SIMULATION_EXPERIMENTS_KNOWN_CHANNEL_H_

// Coded error rates of y = A x + CN(0, I) with perfect channel knowledge at the receiver, under
// iterative detection and decoding (see coded_burst.h).

#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/simulation/coded_burst.h"
#include "core/simulation/detectors/detector.h"
#include "core/simulation/experiment.h"

namespace precoder {

// One group's effective channel A = H G / sigma, (rx, streams).
struct PrecodedChannel {
  // The user of a column that carries random symbols for some other receiver. The detector whitens
  // them as Gaussian noise, which makes the MMSE detector the interference-rejection combiner.
  static constexpr int kInterference = -1;

  Matrix a;
  // For each column.
  Alphabet alphabet;
  std::vector<int> users;
};

// A link, a multiple-access channel or a relay network, whose receiver knows the channel.
struct KnownChannel {
  int groups = 1;
  absl::FunctionRef<PrecodedChannel(int group)> group;
  int users = 1;
  // The subcarriers or time slots of all groups together.
  double channel_uses = 1;
};

// How a coded link is sent and received.
struct CodingOptions {
  const std::shared_ptr<const Code>& CodeOf(int user) const {
    return codes[codes.size() == 1 ? 0 : user];
  }

  // One for all users, or one for each.
  std::vector<std::shared_ptr<const Code>> codes;
  SimulationOptions options;
};

// Each user interleaves its codewords over all its streams in all groups. Streams that do not
// interfere are detected apart, and the bits of a stream with no gain are erasures. A code with a
// symbol format needs that constellation on all its user's streams.
NewExperiment SimulateKnownChannel(const KnownChannel& channel, const CodingOptions& coding,
                                   const Cancellation& cancellation = Cancellation::Never());

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_EXPERIMENTS_KNOWN_CHANNEL_H_
