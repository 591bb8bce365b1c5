#ifndef PRECODER_CLIENT_CLI_FLAGS_SWEEP_H_
#define PRECODER_CLIENT_CLI_FLAGS_SWEEP_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/cli/flags/capture_flags.h"
#include "client/cli/output/report.h"
#include "precoder/v1/link.pb.h"

namespace precoder::cli {

struct NoiseFlags {
  Section Declare(
      const char* heading,
      const char* snr_help = "The mean unprecoded SNR instead; 0,5,10 or 0:5:20 sweeps");

  // With --common-noise too.
  Section DeclareForCapture(const char* heading);

  bool given() const { return variance || !snr_db.empty(); }

  // The same, with a variance of 1 if neither flag was given.
  NoiseFlags OrUnit() const { return given() ? *this : NoiseFlags{.variance = 1}; }

  std::optional<double> variance;
  std::string snr_db;
  bool is_common = false;
};

// A command's result for one snapshot at one noise level.
struct Outcome {
  // What the channel was taken for.
  std::string input;
  Report report;
  // Those that outputs ask for, by name; and perhaps "groups", "scale" and "indices", which go with
  // each.
  std::vector<OutputArray> arrays;
};

struct Output {
  // Empty asks for no file.
  std::string path;
  const char* array;
};

// Runs a command on each snapshot, at each noise level that its flags give. Several of either are
// listed in the JSON under "snapshots" or "sweep", and give the arrays a new first axis.
class Sweep {
 public:
  using Run = absl::FunctionRef<absl::StatusOr<Outcome>(int snapshot)>;

  // Finds what is wrong with the levels or the paths before any work is done.
  static absl::StatusOr<Sweep> Create(const NoiseFlags& noise, std::vector<Output> outputs);

  // For a command that has no noise level to sweep.
  static absl::StatusOr<Sweep> Once(std::vector<Output> outputs) {
    return Create({.variance = 1}, std::move(outputs));
  }

  int levels() const { return static_cast<int>(levels_.size()); }
  v1::Noise level(int index) const;

  // What --common-noise sets each SNR against.
  void set_mean_received_power(double power) { mean_received_power_ = power; }

  // Sets `noise`, unless it is null, before each run. A command without a channel's file has empty
  // `channels`.
  absl::StatusOr<Report> Over(const Channels& channels, v1::Noise* noise, Run run) const;

 private:
  absl::StatusOr<Outcome> OverSnapshots(const Channels& channels, int level, Run run) const;

  std::vector<v1::Noise> levels_;
  std::vector<Output> outputs_;
  bool is_common_ = false;
  double mean_received_power_ = 0;
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_SWEEP_H_
