#include "client/cli/sweep.h"

#include <filesystem>
#include <set>
#include <utility>

#include "client/cli/output_file.h"
#include "client/cli/text.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

constexpr int kMaxSweepPoints = 1000;
constexpr int64_t kMaxSweepValues = 1 << 27;

}  // namespace

Section NoiseFlags::Declare(const char* heading, const char* snr_help) {
  return {heading,
          {{"--noise", "X", &variance, "The noise variance at each receive antenna"},
           {"--snr-db", "LIST", &snr_db, snr_help}}};
}

absl::StatusOr<Sweep> Sweep::Create(const NoiseFlags& noise, std::vector<std::string> outputs,
                                    const std::vector<std::string>& inputs) {
  std::set<std::filesystem::path> places;
  for (const std::string& path : outputs) {
    RETURN_IF_ERROR(CheckOutputPath(path, inputs));
    if (path.empty() || places.insert(std::filesystem::absolute(path).lexically_normal()).second) {
      continue;
    }
    return BadInput("cannot write %s twice; give each output a file of its own", Quoted(path));
  }
  Sweep sweep;
  sweep.outputs_ = std::move(outputs);
  if (!noise.given()) return BadInput("the noise level is missing; give --noise or --snr-db");
  if (noise.variance) {
    if (!noise.snr_db.empty()) return BadInput("--noise excludes --snr-db; give one of them");
    sweep.levels_.emplace_back().set_variance(*noise.variance);
    return sweep;
  }
  ASSIGN_OR_RETURN(const std::vector<double> snrs,
                   ParseNumbers("--snr-db", noise.snr_db, kMaxSweepPoints));
  for (const double snr_db : snrs) sweep.levels_.emplace_back().set_snr_db(snr_db);
  return sweep;
}

absl::Status Sweep::Append(Outcome next, double snr_db, Outcome& all) const {
  all.input = std::move(next.input);
  absl::StrAppendFormat(&all.report.summary, "\n%-10s%g dB\n%s", "SNR", snr_db,
                        next.report.summary);
  all.report.json["sweep"].push_back(std::move(next.report.json));
  for (size_t i = 0; i < outputs_.size(); ++i) {
    OutputArray& array = next.arrays[i];
    if (outputs_[i].empty()) array.values.clear();
    if (array.values.size() * levels_.size() > kMaxSweepValues) {
      return TooLarge(
          "the sweep's output would pass the limit of 1 GiB; sweep fewer SNRs at a time");
    }
    array.shape.insert(array.shape.begin(), levels_.size());
    if (i == all.arrays.size()) {
      all.arrays.push_back(std::move(array));
    } else {
      all.arrays[i].values.insert(all.arrays[i].values.end(), array.values.begin(),
                                  array.values.end());
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<Report> Sweep::Run(v1::Noise& noise,
                                  absl::FunctionRef<absl::StatusOr<Outcome>()> run) const {
  Outcome all;
  for (const v1::Noise& level : levels_) {
    noise = level;
    ASSIGN_OR_RETURN(Outcome outcome, run());
    if (level.has_snr_db()) outcome.report.json["snr_db"] = level.snr_db();
    if (levels_.size() == 1) {
      all = std::move(outcome);
    } else {
      RETURN_IF_ERROR(Append(std::move(outcome), level.snr_db(), all));
    }
  }
  Report report{.json = std::move(all.report.json)};
  report.AddLine("Channel", all.input);
  report.summary += all.report.summary;
  for (size_t i = 0; i < outputs_.size(); ++i) {
    if (outputs_[i].empty()) continue;
    RETURN_IF_ERROR(SaveArray(outputs_[i], all.arrays[i]));
    report.AddLine("Wrote", Quoted(outputs_[i]) + ", " + DescribeShape(all.arrays[i].shape));
  }
  return report;
}

absl::StatusOr<Report> Sweep::Run(absl::FunctionRef<absl::StatusOr<Outcome>()> run) const {
  v1::Noise unused;
  return Run(unused, run);
}

}  // namespace precoder::cli
