#ifndef PRECODER_CLIENT_CLI_FLAGS_SIMULATION_FLAGS_H_
#define PRECODER_CLIENT_CLI_FLAGS_SIMULATION_FLAGS_H_

#include <optional>
#include <string>
#include <vector>

#include "client/cli/command.h"
#include "client/cli/flags/shared_flags.h"
#include "client/cli/flags/sweep.h"
#include "client/cli/flags/transport_flags.h"
#include "client/cli/output/error_curves.h"

namespace precoder::cli {

// What the simulate commands share.

inline constexpr const char* kErrorPlotHelp =
    "Draw the bit error rate over the points, or else the iterations";

// A simulation's options but its points, and any in `except`.
struct SimulationFlags {
  explicit SimulationFlags(const char* scenario, std::string_view except = "")
      : options(OptionFlags::Of<v1::SimulateLinkRequest>(
            scenario, {"snr_db", "method", "power_method", "scheme", "codebook", "transport",
                       "user_mcs", except})),
        transport(scenario) {}

  // With --alist where the code is a binary one.
  std::vector<Section> Declare(bool binary_code = true);
  absl::Status Fill(v1::SimulateLinkRequest& request) const;

  OptionFlags options;
  TransportFlags transport;
  std::string alist;
};

// Those of the systems with a precoder and a detector.
struct PrecodedFlags {
  explicit PrecodedFlags(const char* scenario) : simulation(scenario) {}

  std::vector<Section> Declare(const char* method_help);

  // A curve for the precoders in `request`, if it has any, one for its codebook, and one for each
  // method. `design_noise` is the request's scenario's.
  absl::StatusOr<std::vector<Curve>> Curves(v1::SimulateLinkRequest& request,
                                            const NoiseFlags& noise, v1::Noise& design_noise) const;

  std::string precoder;
  std::string methods;
  std::optional<double> design_snr_db;
  SimulationFlags simulation;
};

// Refuses precoders that were designed for other groups than the link's. Its group size becomes
// theirs, so that the methods beside them are designed alike.
absl::Status LoadPrecoders(const std::string& path, const LinkInput& input, const Service& service,
                           v1::Link& link, v1::SimulateLinkRequest& request);

// Sets the request's SNRs, or else `own` to the variance.
absl::Status FillNoise(const NoiseFlags& noise, v1::SimulateLinkRequest& request, v1::Noise& own);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_SIMULATION_FLAGS_H_
