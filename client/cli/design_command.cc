#include <cmath>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/commands.h"
#include "client/cli/comparison.h"
#include "client/cli/link_input.h"
#include "client/cli/npy.h"
#include "client/cli/output_file.h"
#include "client/cli/stopwatch.h"
#include "client/cli/text.h"
#include "client/cpp/messages.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

using Request = v1::DesignPrecoderRequest;
using Response = v1::DesignPrecoderResponse;

absl::StatusOr<std::vector<double>> ReadCaps(const std::string& text) {
  if (text.empty()) return std::vector<double>();
  if (!absl::EndsWithIgnoreCase(text, ".npy")) return ParseNumbers("--power-cap", text, 1 << 20);
  ASSIGN_OR_RETURN(const v1::ComplexArray array, LoadNpy(text));
  std::vector<double> caps;
  for (const std::complex<double> cap : client::Entries(array)) {
    if (cap.imag() != 0)
      return BadInput("--power-cap[%d] is complex; caps are powers", caps.size());
    caps.push_back(cap.real());
  }
  if (caps.empty()) return BadInput("--power-cap %s holds no numbers", Quoted(text));
  return caps;
}

absl::StatusOr<Request> ReadRequest(const DesignFlags& flags) {
  Request request;
  ASSIGN_OR_RETURN(*request.mutable_link(), ReadLink(flags.link));
  ASSIGN_OR_RETURN(const auto method, Parse<v1::Method>("--method", flags.method));
  ASSIGN_OR_RETURN(const auto effort, Parse<v1::Effort>("--effort", flags.effort));
  ASSIGN_OR_RETURN(const auto receiver, Parse<v1::Receiver>("--receiver", flags.receiver));
  ASSIGN_OR_RETURN(const auto scope, Parse<v1::PowerScope>("--power-scope", flags.power_scope));
  ASSIGN_OR_RETURN(const std::vector<double> caps, ReadCaps(flags.power_cap));
  request.set_method(method);
  request.set_effort(effort);
  request.set_receiver(receiver);
  request.set_power_scope(scope);
  request.mutable_power_caps()->Add(caps.begin(), caps.end());
  if (flags.block_size) request.set_block_size(*flags.block_size);
  request.set_align_phases(flags.align_phases);
  request.set_evaluate(flags.evaluate || flags.compare);
  if (flags.link.tolerance) request.set_tolerance_bits(*flags.link.tolerance);
  if (flags.link.seed) request.set_seed(*flags.link.seed);

  v1::SearchOptions& search = *request.mutable_search();
  if (flags.grid_levels) search.set_grid_levels(*flags.grid_levels);
  if (flags.restarts) search.set_restarts(*flags.restarts);
  if (flags.max_iterations) search.set_max_iterations(*flags.max_iterations);
  if (flags.samples) search.set_samples(*flags.samples);
  if (flags.time_budget) search.set_time_budget_seconds(*flags.time_budget);
  if (!flags.start.empty()) {
    ASSIGN_OR_RETURN(*search.mutable_start_precoders(), LoadNpy(flags.start));
  }
  return request;
}

void AddActiveStreams(const Response& response, Report& report) {
  const auto& shape = response.precoders().shape();
  const int group_size =
      *std::max_element(response.groups().sizes().begin(), response.groups().sizes().end());
  const int64_t each = shape[shape.size() - 1] / std::max(group_size, 1);
  const int64_t all = each * response.groups().indices_size();
  const auto& active = response.active_streams().indices();
  if (active.size() >= all) return;
  std::string text = absl::StrFormat("%d of %d are on", active.size(), all);
  if (response.groups().sizes_size() == 1 && !active.empty() && active.size() <= 16) {
    absl::StrAppend(&text, ": ", absl::StrJoin(active, ", "));
  }
  report.AddLine("Streams", text + "; the others must carry no data");
}

Report Describe(const Response& response, bool band, double seconds) {
  Report report;
  const auto& shape = response.precoders().shape();
  report.AddLine("Designed", absl::StrFormat("%s of %d x %d by %s in %s%s",
                                             Counted(response.groups().sizes_size(), "precoder"),
                                             shape[shape.size() - 2], shape[shape.size() - 1],
                                             Spell(response.method()), DescribeTime(seconds),
                                             response.cached() ? ", from the cache" : ""));
  report.json = {{"method", Spell(response.method())},
                 {"shape", shape},
                 {"noise_variance", response.noise_variance()},
                 {"block_size", response.block_size()},
                 {"fell_back_to_search", response.fell_back_to_search()},
                 {"iterations", response.iterations()},
                 {"converged", response.converged()},
                 {"cached", response.cached()},
                 {"seconds", seconds}};
  if (response.has_rate()) report.AddRate(response.rate(), band);
  report.json["groups"] = client::Unpack(response.groups());
  report.json["active_streams"] = client::Unpack(response.active_streams());
  if (response.method() == v1::METHOD_AUTO && response.block_size() < shape[shape.size() - 1]) {
    report.AddLine("Blocks", "of up to " + Counted(response.block_size(), "stream"));
  }
  AddActiveStreams(response, report);
  if (response.fell_back_to_search())
    report.AddLine("Note", "the atlas lacks this case, so it was searched for");
  if (!response.converged())
    report.AddLine("Note", "not converged: this is the best found within the limits");
  return report;
}

std::string DescribeGain(std::optional<double> gain_db) {
  if (!gain_db) return "n/a";
  if (std::isinf(*gain_db))
    return absl::StrFormat("%s %g dB", *gain_db > 0 ? "over" : "below",
                           std::copysign(kMaxSnrGainDb, *gain_db));
  return absl::StrFormat("%+.2f dB", *gain_db);
}

void AddRivals(const std::vector<Rival>& rivals, double bits, Report& report) {
  report.AddLine("Against", absl::StrFormat("%-15s%9s%11s%12s", "method", "its rate", "rate gain",
                                            "SNR gain"));
  for (const Rival& rival : rivals) {
    Json& row = report.json["comparison"].emplace_back(
        Json{{"method", Spell(rival.method)}, {"rate", nullptr}, {"snr_gain_db", nullptr}});
    if (rival.snr_gain_db) row["snr_gain_db"] = *rival.snr_gain_db;
    if (!rival.bits) {
      report.AddLine("",
                     absl::StrFormat("%-15s too large to design or evaluate", Spell(rival.method)));
      continue;
    }
    row["rate"] = *rival.bits;
    report.AddLine("", absl::StrFormat("%-15s%9.3f%+11.3f%12s", Spell(rival.method), *rival.bits,
                                       bits - *rival.bits, DescribeGain(rival.snr_gain_db)));
  }
  if (rivals[0].bits && !rivals[0].snr_gain_db) {
    report.AddLine("Note", "this design is saturated, so no one SNR corresponds to its rate");
  }
}

}  // namespace

absl::StatusOr<Report> RunDesign(const DesignFlags& flags, const client::Client& service) {
  if (flags.compare && !flags.power_cap.empty()) {
    return BadInput("--compare cannot go with --power-cap, which the other methods would break");
  }
  // The start may be overwritten: that is how a loop follows a drifting channel.
  RETURN_IF_ERROR(CheckOutputPath(flags.out, {flags.link.channel, flags.power_cap}));
  ASSIGN_OR_RETURN(const client::CallOptions options, ReadCallOptions(flags.link));
  ASSIGN_OR_RETURN(Request request, ReadRequest(flags));
  const auto design = [&](const Request& each) -> absl::StatusOr<Response> {
    absl::StatusOr<Response> response = service.DesignPrecoder(each, options);
    return response.ok() ? std::move(response) : InFlagTerms(response.status(), flags.link);
  };
  return RunAtEachNoiseLevel(
      flags.link, *request.mutable_link(), flags.out, [&]() -> absl::StatusOr<Outcome> {
        const Stopwatch stopwatch;
        ASSIGN_OR_RETURN(Response response, design(request));
        Report report = Describe(response, IsBand(request.link()), stopwatch.seconds());
        if (flags.compare) {
          ASSIGN_OR_RETURN(const std::vector<Rival> rivals, Compare(request, response, design));
          AddRivals(rivals, response.rate().bits(), report);
        }
        return Outcome{std::move(report), std::move(*response.mutable_precoders())};
      });
}

}  // namespace precoder::cli
