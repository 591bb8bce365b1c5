#include <utility>

#include "absl/strings/str_format.h"
#include "client/cli/commands.h"
#include "client/cli/link_input.h"
#include "client/cli/npy.h"
#include "client/cli/output_file.h"
#include "client/cli/stopwatch.h"
#include "client/cpp/messages.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

using Request = v1::MutualInformationRequest;
using Response = v1::MutualInformationResponse;

absl::StatusOr<Request> ReadRequest(const MiFlags& flags) {
  Request request;
  ASSIGN_OR_RETURN(*request.mutable_link(), ReadLink(flags.link));
  ASSIGN_OR_RETURN(const auto metric, Parse<v1::Metric>("--metric", flags.metric));
  request.set_metric(metric);
  if (!flags.precoder.empty()) {
    ASSIGN_OR_RETURN(*request.mutable_precoders(), LoadNpy(flags.precoder));
  }
  if (flags.link.tolerance) request.set_tolerance_bits(*flags.link.tolerance);
  if (flags.link.seed) request.set_seed(*flags.link.seed);
  request.set_mmse_matrices(!flags.mmse_out.empty());
  return request;
}

Report Describe(const Response& response, bool band, double seconds) {
  Report report;
  report.AddLine("Measured", absl::StrFormat("%s by the %s metric in %s%s",
                                             Counted(response.groups().sizes_size(), "group"),
                                             Spell(response.metric()), DescribeTime(seconds),
                                             response.cached() ? ", from the cache" : ""));
  report.json = {
      {"metric", Spell(response.metric())}, {"noise_variance", response.noise_variance()},
      {"samples", response.samples()},      {"converged", response.converged()},
      {"cached", response.cached()},        {"seconds", seconds}};
  report.AddRate(response.rate(), band);
  report.json["groups"] = client::Unpack(response.groups());
  if (!response.converged()) report.AddLine("Note", "the tolerance is out of reach at this size");
  return report;
}

}  // namespace

absl::StatusOr<Report> RunMi(const MiFlags& flags, const client::Client& service) {
  RETURN_IF_ERROR(CheckOutputPath(flags.mmse_out, {flags.link.channel, flags.precoder}));
  ASSIGN_OR_RETURN(const client::CallOptions options, ReadCallOptions(flags.link));
  ASSIGN_OR_RETURN(Request request, ReadRequest(flags));
  return RunAtEachNoiseLevel(
      flags.link, *request.mutable_link(), flags.mmse_out, [&]() -> absl::StatusOr<Outcome> {
        const Stopwatch stopwatch;
        absl::StatusOr<Response> response = service.MutualInformation(request, options);
        if (!response.ok()) return InFlagTerms(response.status(), flags.link);
        return Outcome{Describe(*response, IsBand(request.link()), stopwatch.seconds()),
                       std::move(*response->mutable_mmse_matrices())};
      });
}

}  // namespace precoder::cli
