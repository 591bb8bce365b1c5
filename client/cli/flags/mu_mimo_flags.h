#ifndef PRECODER_CLIENT_CLI_FLAGS_MU_MIMO_FLAGS_H_
#define PRECODER_CLIENT_CLI_FLAGS_MU_MIMO_FLAGS_H_

#include <string>
#include <vector>

#include "client/cli/flags/shared_flags.h"
#include "client/cli/flags/sweep.h"

namespace precoder::cli {

// A multi-user downlink without its channel and common noise, and the channels to put in it.
struct MuMimoInput {
  // Users with fewer antennas are filled up with zeros.
  absl::Status SetSnapshot(int snapshot, v1::MuMimo& target) const;
  // Gives `target` the streams that they were designed with, if they are a capture's.
  v1::ComplexArray PrecodersFor(int snapshot, const v1::ComplexArray& precoders,
                                v1::MuMimo& target) const;

  // Sets `target` to the scenario at each noise level and snapshot, and runs that.
  absl::StatusOr<Report> Over(std::vector<Output> outputs, v1::MuMimo& target,
                              Sweep::Run run) const;

  v1::MuMimo scenario;
  // The first describes them all.
  std::vector<Channels> users;
  // Whether the streams were set from the whole capture, and not by the user.
  bool has_usual_streams = false;
  // Not given where each user has its own.
  NoiseFlags noise;
};

class MuMimoFlags {
 public:
  explicit MuMimoFlags(const char* scenario)
      : has_modulations_(!std::string_view(scenario).starts_with("AdaptLink")),
        options_(OptionFlags::Of<v1::MuMimo>(scenario, {"noise_variances", "unused"})) {}

  std::vector<Section> Declare();
  absl::StatusOr<MuMimoInput> Read() const;

 private:
  bool has_modulations_;
  std::vector<std::string> paths_;
  CaptureFlags capture_;
  ModulationFlags modulation_;
  std::string variances_;
  NoiseFlags noise_;
  OptionFlags options_;
};

// "64 tx, and 16 users with 1 rx, on 273 subcarriers".
std::string DescribeDownlink(const v1::MuMimo& scenario);

// Adds each user's rate, and who was left out.
void AddDownlinkRates(const v1::MuMimoDetails& details, Report& report);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_MU_MIMO_FLAGS_H_
