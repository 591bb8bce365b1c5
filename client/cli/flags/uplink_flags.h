#ifndef PRECODER_CLIENT_CLI_FLAGS_UPLINK_FLAGS_H_
#define PRECODER_CLIENT_CLI_FLAGS_UPLINK_FLAGS_H_

#include <optional>
#include <string>
#include <vector>

#include "client/cli/flags/shared_flags.h"
#include "client/cli/flags/sweep.h"

namespace precoder::cli {

// A multiple-access channel without its channels and noise, and the channels to put in it.
struct UplinkInput {
  void SetSnapshot(int snapshot, v1::MultipleAccess& target) const;

  // From all users together.
  double MeanReceivedPower() const;
  v1::ComplexArray PrecodersFor(int snapshot, const v1::ComplexArray& precoders) const;

  v1::MultipleAccess scenario;
  // The first describes them all.
  std::vector<Channels> users;
};

struct UplinkFlags {
  std::vector<Section> Declare();
  absl::StatusOr<UplinkInput> Read() const;

  std::vector<std::string> paths;
  CaptureFlags capture;
  std::string powers;
  std::string streams;
  ModulationFlags modulation;
  NoiseFlags noise;
};

std::string DescribeUsers(const v1::MultipleAccess& scenario);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_UPLINK_FLAGS_H_
