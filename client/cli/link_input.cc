#include "client/cli/link_input.h"

#include <chrono>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/cli/npy.h"
#include "client/cli/output_file.h"
#include "client/cli/text.h"
#include "client/cpp/messages.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

constexpr int kMaxSweepPoints = 1000;
constexpr int64_t kMaxSweepValues = 1 << 27;

absl::Status ReadModulations(const LinkFlags& flags, v1::Link& link) {
  const bool has_points = !flags.constellation.empty();
  if (flags.modulation.empty() && !has_points) return absl::OkStatus();
  bool points_used = false;
  for (const std::string& name :
       SplitList(flags.modulation.empty() ? "custom" : flags.modulation)) {
    if (name != "custom") {
      ASSIGN_OR_RETURN(*link.add_modulations(), client::ParseModulation(name));
      continue;
    }
    if (!has_points) return BadInput("--modulation custom needs its points in --constellation");
    ASSIGN_OR_RETURN(const auto points,
                     ParseComplexNumbers("--constellation", flags.constellation));
    *link.add_modulations()->mutable_points() =
        client::MakeArray({static_cast<uint32_t>(points.size())}, points);
    points_used = true;
  }
  if (has_points && !points_used) {
    return BadInput("--constellation is given, but no stream's --modulation is custom");
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<v1::Noise>> ReadNoiseLevels(const LinkFlags& flags) {
  std::vector<v1::Noise> levels;
  if (flags.noise) {
    levels.emplace_back().set_variance(*flags.noise);
    return levels;
  }
  if (flags.snr_db.empty()) return BadInput("the noise level is missing; give --noise or --snr-db");
  ASSIGN_OR_RETURN(const std::vector<double> sweep,
                   ParseNumbers("--snr-db", flags.snr_db, kMaxSweepPoints));
  for (const double snr_db : sweep) levels.emplace_back().set_snr_db(snr_db);
  return levels;
}

// Says how the file's axes were read.
std::string DescribeChannel(const v1::Link& link) {
  const auto& shape = (link.has_channel() ? link.channel() : link.channel_taps().taps()).shape();
  std::string text =
      absl::StrFormat("%d rx x %d tx", shape[shape.size() - 2], shape[shape.size() - 1]);
  if (link.has_channel_taps()) {
    absl::StrAppend(&text, ", ", Counted(link.channel_taps().fft_size(), "subcarrier"), " from ",
                    Counted(shape.size() == 3 ? shape[0] : 1, "tap"));
  } else if (IsBand(link)) {
    absl::StrAppend(&text, ", ", Counted(shape[0], "subcarrier"));
  }
  return text;
}

}  // namespace

std::string SpellEnum(const google::protobuf::EnumDescriptor& type, int value) {
  const google::protobuf::EnumValueDescriptor* found = type.FindValueByNumber(value);
  if (found == nullptr) return std::to_string(value);
  const size_t prefix = type.value(0)->name().rfind("UNSPECIFIED");
  return absl::StrReplaceAll(absl::AsciiStrToLower(found->name().substr(prefix)), {{"_", "-"}});
}

absl::StatusOr<int> ParseEnum(const google::protobuf::EnumDescriptor& type, const char* flag,
                              const std::string& text) {
  if (text.empty()) return 0;
  std::vector<std::string> names;
  for (int index = 1; index < type.value_count(); ++index) {
    names.push_back(SpellEnum(type, type.value(index)->number()));
    if (names.back() == absl::AsciiStrToLower(text)) return type.value(index)->number();
  }
  return BadInput("%s is %s; it must be one of %s", flag, Quoted(text), absl::StrJoin(names, ", "));
}

absl::StatusOr<v1::Link> ReadLink(const LinkFlags& flags) {
  v1::Link link;
  if (flags.fft_size) link.mutable_channel_taps()->set_fft_size(*flags.fft_size);
  v1::ComplexArray& channel =
      flags.fft_size ? *link.mutable_channel_taps()->mutable_taps() : *link.mutable_channel();
  ASSIGN_OR_RETURN(channel, LoadNpy(flags.channel));
  RETURN_IF_ERROR(ReadModulations(flags, link));
  if (flags.power) link.set_power(*flags.power);
  if (flags.streams) link.set_streams(*flags.streams);

  v1::Band& band = *link.mutable_band();
  if (flags.group_size) band.set_group_size(*flags.group_size);
  ASSIGN_OR_RETURN(const auto grouping, Parse<v1::Grouping>("--grouping", flags.grouping));
  band.set_grouping(grouping);
  if (!flags.unused.empty()) {
    ASSIGN_OR_RETURN(const std::vector<uint32_t> unused, ParseIndices("--unused", flags.unused));
    band.mutable_unused_subcarriers()->Add(unused.begin(), unused.end());
  }
  return link;
}

absl::StatusOr<client::CallOptions> ReadCallOptions(const LinkFlags& flags) {
  if (!flags.timeout) return client::CallOptions();
  if (!(*flags.timeout > 0))
    return BadInput("--timeout is %g; it must be positive", *flags.timeout);
  return client::CallOptions{.timeout = std::chrono::duration<double>(*flags.timeout)};
}

absl::StatusOr<Report> RunAtEachNoiseLevel(const LinkFlags& flags, v1::Link& link,
                                           const std::string& out,
                                           absl::FunctionRef<absl::StatusOr<Outcome>()> run) {
  ASSIGN_OR_RETURN(const std::vector<v1::Noise> levels, ReadNoiseLevels(flags));
  Report report;
  v1::ComplexArray array;
  std::string body;
  for (const v1::Noise& level : levels) {
    *link.mutable_noise() = level;
    ASSIGN_OR_RETURN(Outcome outcome, run());
    if (level.has_snr_db()) outcome.report.json["snr_db"] = level.snr_db();
    if (levels.size() == 1) {
      report.json = std::move(outcome.report.json);
      body = std::move(outcome.report.summary);
      array = std::move(outcome.array);
      break;
    }
    absl::StrAppendFormat(&body, "\n%-10s%g dB\n%s", "SNR", level.snr_db(), outcome.report.summary);
    report.json["sweep"].push_back(std::move(outcome.report.json));
    if (out.empty()) continue;
    if (outcome.array.values_size() * levels.size() > kMaxSweepValues) {
      return TooLarge(
          "the sweep's output would pass the limit of 1 GiB; sweep fewer SNRs at a time");
    }
    if (array.shape().empty()) {
      array.add_shape(levels.size());
      array.mutable_shape()->MergeFrom(outcome.array.shape());
    }
    array.mutable_values()->MergeFrom(outcome.array.values());
  }
  report.AddLine("Channel", DescribeChannel(link));
  report.summary += body;
  RETURN_IF_ERROR(SaveArray(out, array));
  if (!out.empty()) report.AddLine("Wrote", absl::StrCat(Quoted(out), ", ", DescribeShape(array)));
  return report;
}

absl::Status InFlagTerms(const absl::Status& status, const LinkFlags& flags) {
  if (absl::IsUnavailable(status)) {
    return absl::UnavailableError(absl::StrFormat("no answer from a server at %s: %s",
                                                  Quoted(flags.server), status.message()));
  }
  if (absl::IsDeadlineExceeded(status))
    return absl::DeadlineExceededError("no answer within --timeout");
  return {status.code(), absl::StrReplaceAll(status.message(),
                                             {{"align_phases", "--align-phases"},
                                              {"block_size", "--block-size"},
                                              {"fft_size", "--fft-size"},
                                              {"grid_levels", "--grid-levels"},
                                              {"group_size", "--group-size"},
                                              {"mmse_matrices", "--mmse-out"},
                                              {"modulations is empty", "--modulation is missing"},
                                              {"modulations has", "--modulation has"},
                                              {"noise.snr_db", "--snr-db"},
                                              {"noise.variance", "--noise"},
                                              {"power_caps", "--power-cap"},
                                              {"power_scope", "--power-scope"},
                                              {"search.grid_levels", "--grid-levels"},
                                              {"search.max_iterations", "--max-iterations"},
                                              {"search.restarts", "--restarts"},
                                              {"search.samples", "--samples"},
                                              {"search.start_precoders", "--start"},
                                              {"search.time_budget_seconds", "--time-budget"},
                                              {"tolerance_bits", "--tolerance"},
                                              {"unused_subcarriers", "--unused"}})};
}

}  // namespace precoder::cli
