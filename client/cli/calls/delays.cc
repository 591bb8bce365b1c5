#include "client/cli/calls/delays.h"

#include <algorithm>
#include <set>

#include "absl/strings/str_format.h"
#include "client/cli/files/notices.h"
#include "client/cli/files/text.h"
#include "client/cli/output/progress_line.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "proto/wire/links.h"

namespace precoder::cli {
namespace {

// Adds one source's rates, when it designs on snapshot `first`, to its sums.
absl::Status AddDelayedRates(const LinkInput& input, int first, const std::vector<uint32_t>& delays,
                             const PrecoderSource& source, const Service& service,
                             v1::MutualInformationRequest& request, std::vector<double>& sums) {
  const std::vector<v1::ComplexArray>& snapshots = input.channels.capture.snapshots;
  wire::MutableMatricesOf(*request.mutable_link()) = snapshots[first];
  ASSIGN_OR_RETURN(*request.mutable_precoders(), source.design(first, request.link()));
  for (size_t k = 0; k < delays.size(); ++k) {
    wire::MutableMatricesOf(*request.mutable_link()) = snapshots[first + delays[k]];
    ASSIGN_OR_RETURN(const auto answer, service.Call(request));
    sums[k] += answer.response.rate().bits();
  }
  return absl::OkStatus();
}

void AddDelayTable(const std::vector<uint32_t>& delays, const std::vector<Series>& curves,
                   Report& report) {
  std::string heading;
  for (const Series& curve : curves) {
    absl::StrAppendFormat(&heading, "%15s", curve.name);
    report.json["curves"].push_back({{"method", curve.name}, {"rates", curve.y}});
  }
  report.json["delays"] = delays;
  report.AddLine("Delay", heading);
  for (size_t k = 0; k < delays.size(); ++k) {
    std::string row;
    for (const Series& curve : curves) absl::StrAppendFormat(&row, "%15.3f", curve.y[k]);
    report.AddLine(std::to_string(delays[k]).c_str(), row);
  }
  report.charts = {{"Delay (snapshots)", "Rate (bits)", curves}};
}

}  // namespace

absl::StatusOr<std::vector<uint32_t>> ParseDelays(const std::string& list,
                                                  const Channels& channels) {
  ASSIGN_OR_RETURN(const std::vector<uint32_t> given, ParseIndices("--delay", list));
  const std::set<uint32_t> delays(given.begin(), given.end());
  if (!delays.empty() && *delays.rbegin() < channels.count())
    return std::vector(delays.begin(), delays.end());
  return BadInput("--delay needs a snapshot more than its longest, but %s has %s to use",
                  channels.description, Counted(channels.count(), "snapshot"));
}

void SetSnapshotAfter(const LinkInput& input, int used, int longest, v1::Link& link) {
  input.SetSnapshot(used, link);
  std::set<uint32_t> missing;
  for (int k = used - longest; k < used && !link.has_channel_taps(); ++k) {
    if (input.channels.dead.contains(k)) continue;
    const std::vector<uint32_t> own = MissingSubcarriers(input.channels.capture.snapshots[k]);
    missing.insert(own.begin(), own.end());
  }
  link.mutable_band()->mutable_unused()->Add(missing.begin(), missing.end());
}

absl::StatusOr<Report> RateAgainstDelay(const LinkInput& input,
                                        v1::MutualInformationRequest request,
                                        const std::vector<uint32_t>& delays,
                                        const std::vector<PrecoderSource>& sources,
                                        const Service& service) {
  const Channels& channels = input.channels;
  const auto longest = static_cast<int>(delays.back());
  std::vector<Series> curves;
  curves.reserve(sources.size());
  for (const PrecoderSource& source : sources)
    curves.push_back({source.name,
                      Series::Style::kMarked,
                      {delays.begin(), delays.end()},
                      std::vector<double>(delays.size())});
  int designs = 0;
  for (int first = 0; first + longest < channels.count(); ++first) {
    ProgressLine::Get().ShowStep(first, channels.count() - longest);
    const auto is_dead = [&](uint32_t delay) {
      return channels.dead.contains(first + static_cast<int>(delay));
    };
    if (is_dead(0) || std::ranges::any_of(delays, is_dead)) continue;
    ++designs;
    SetSnapshotAfter(input, first + longest, longest, *request.mutable_link());
    for (size_t k = 0; k < sources.size(); ++k) {
      RETURN_IF_ERROR(Prefixed(
          absl::StrFormat("designing on snapshot %d: ", channels.indices[first]),
          AddDelayedRates(input, first, delays, sources[k], service, request, curves[k].y)));
    }
  }
  if (designs == 0)
    return BadInput("every snapshot of %s, or one at a --delay after it, is empty",
                    channels.description);
  if (!channels.dead.empty())
    PostNotice(
        "snapshots with nothing but zeros or NaN were left out, with the designs that would meet "
        "them");
  for (Series& curve : curves) {
    for (double& rate : curve.y) rate /= designs;
  }

  Report report{.json = {{"designs", designs}}};
  report.AddChannel(channels.description, Counted(channels.count(), "snapshot") + " of " +
                                              DescribeChannel(request.link()));
  report.AddLine("Measured", absl::StrFormat("the mean rate in bits of %s, each on later snapshots",
                                             Counted(designs, "design")));
  AddDelayTable(delays, curves, report);
  return report;
}

}  // namespace precoder::cli
