#ifndef PRECODER_CLIENT_CLI_SWEEP_H_
#define PRECODER_CLIENT_CLI_SWEEP_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/cli/command.h"
#include "client/cli/output_array.h"
#include "client/cli/report.h"
#include "precoder/v1/link.pb.h"

namespace precoder::cli {

struct NoiseFlags {
  Section Declare(
      const char* heading,
      const char* snr_help = "The mean unprecoded SNR instead; 0,5,10 or 0:5:20 sweeps");

  bool given() const { return variance || !snr_db.empty(); }

  // The same, with a variance of 1 if neither flag was given.
  NoiseFlags OrUnit() const { return given() ? *this : NoiseFlags{.variance = 1}; }

  std::optional<double> variance;
  std::string snr_db;
};

// A command's result at one noise level.
struct Outcome {
  // How the input was read.
  std::string input;
  Report report;
  // One for each output path.
  std::vector<OutputArray> arrays;
};

// Runs a command at each noise level that its flags give, and writes its files.
class Sweep {
 public:
  // Finds what is wrong with the levels or the paths before any work is done. An empty path asks
  // for no file.
  static absl::StatusOr<Sweep> Create(const NoiseFlags& noise, std::vector<std::string> outputs,
                                      const std::vector<std::string>& inputs);

  // For a command that has no noise level to sweep.
  static absl::StatusOr<Sweep> Once(std::vector<std::string> outputs,
                                    const std::vector<std::string>& inputs) {
    return Create({.variance = 1}, std::move(outputs), inputs);
  }

  // Sets `noise` before each run. Several levels list their reports under "sweep", and stack their
  // arrays along a new first axis.
  absl::StatusOr<Report> Run(v1::Noise& noise,
                             absl::FunctionRef<absl::StatusOr<Outcome>()> run) const;
  absl::StatusOr<Report> Run(absl::FunctionRef<absl::StatusOr<Outcome>()> run) const;

 private:
  absl::Status Append(Outcome next, double snr_db, Outcome& all) const;

  std::vector<v1::Noise> levels_;
  std::vector<std::string> outputs_;
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_SWEEP_H_
