#include "client/cli/service.h"

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "client/cli/enums.h"
#include "client/cli/progress_line.h"
#include "client/cli/stopwatch.h"
#include "client/cli/text.h"

namespace precoder::cli {
namespace {

constexpr std::pair<const char*, const char*> kSharedTerms[] = {
    {"align_phases", "--align-phases"},
    {"block_size", "--block-size"},
    {"fft_size", "--fft-size"},
    {"grid_levels", "--grid-levels"},
    {"group_size", "--group-size"},
    {"mmse_matrices", "--mmse-out"},
    {"modulations is empty", "--modulation is missing"},
    {"modulations has", "--modulation has"},
    {"noise.snr_db", "--snr-db"},
    {"noise.variance", "--noise"},
    {"power is set", "--power is set"},
    {"power_caps", "--power-cap"},
    {"power_scope", "--power-scope"},
    {"search.grid_levels", "--grid-levels"},
    {"search.max_iterations", "--max-iterations"},
    {"search.restarts", "--restarts"},
    {"search.samples", "--samples"},
    {"search.start_precoders", "--start"},
    {"search.time_budget_seconds", "--time-budget"},
    {"tolerance_bits", "--tolerance"},
    {"unused_subcarriers", "--unused"},
};

}  // namespace

template <class Response, class Rpc, class Request>
absl::StatusOr<Answer<Response>> Service::Invoke(Rpc rpc, const Request& request,
                                                 const Terms& terms) const {
  const Stopwatch stopwatch;
  absl::StatusOr<Response> response = ((*client_).*rpc)(request, options_);
  if (!response.ok()) return InFlagTerms(response.status(), terms);
  return Answer<Response>{*std::move(response), stopwatch.seconds()};
}

absl::StatusOr<Answer<v1::DesignPrecoderResponse>> Service::Call(
    const v1::DesignPrecoderRequest& request, const Terms& terms) const {
  return Invoke<v1::DesignPrecoderResponse>(&client::Client::DesignPrecoder, request, terms);
}

absl::StatusOr<Answer<v1::DesignPrecoderResponse>> Service::Stream(
    const v1::DesignPrecoderRequest& request) const {
  const Stopwatch stopwatch;
  if (!stream_) stream_ = client_->StreamDesigns(options_);
  absl::StatusOr<v1::DesignPrecoderResponse> response = stream_->Design(
      request, [](int done, int total) { ProgressLine::Get().ShowWithinStep(1.0 * done / total); });
  if (response.ok())
    return Answer<v1::DesignPrecoderResponse>{*std::move(response), stopwatch.seconds()};
  stream_.reset();
  // Unlike a stream, a single call is tried again.
  if (absl::IsUnavailable(response.status())) return Call(request);
  return InFlagTerms(response.status(), {});
}

absl::StatusOr<Answer<v1::PowerAllocationResponse>> Service::Call(
    const v1::PowerAllocationRequest& request, const Terms& terms) const {
  return Invoke<v1::PowerAllocationResponse>(&client::Client::PowerAllocation, request, terms);
}

absl::StatusOr<Answer<v1::MutualInformationResponse>> Service::Call(
    const v1::MutualInformationRequest& request, const Terms& terms) const {
  return Invoke<v1::MutualInformationResponse>(&client::Client::MutualInformation, request, terms);
}

absl::StatusOr<Answer<v1::CapacityRegionResponse>> Service::Call(
    const v1::CapacityRegionRequest& request, const Terms& terms) const {
  return Invoke<v1::CapacityRegionResponse>(&client::Client::CapacityRegion, request, terms);
}

absl::StatusOr<std::vector<v1::SimulateLinkResponse>> Service::Simulate(
    const v1::SimulateLinkRequest& request, const Terms& terms,
    const client::Client::OnNews& on_news) const {
  auto points = client_->SimulateLink(request, options_, on_news);
  if (!points.ok()) return InFlagTerms(points.status(), terms);
  return points;
}

absl::Status Service::CheckHealth() const {
  if (address_.empty()) return absl::InvalidArgumentError("--server is missing");
  const absl::Status status = client_->CheckHealth(options_);
  return status.ok() ? status : InFlagTerms(status, {});
}

int Service::replicas() const {  // gRPC does not tell how many stand behind a name.
  constexpr int kUsualBehindAName = 4;
  return address_.starts_with("dns:") ? kUsualBehindAName
                                      : 1 + static_cast<int>(std::ranges::count(address_, ','));
}

absl::Status Service::InFlagTerms(const absl::Status& status, Terms terms) const {
  if (absl::IsUnavailable(status)) {
    return absl::UnavailableError(
        absl::StrFormat("no answer from a server at %s: %s", Quoted(address_), status.message()));
  }
  if (absl::IsDeadlineExceeded(status)) {
    return absl::DeadlineExceededError("no answer within --timeout");
  }
  if (absl::IsUnauthenticated(status))
    return absl::UnauthenticatedError(std::string(status.message()) + "; see --token-file");
  if (verbatim_) return status;
  for (const auto& term : kSharedTerms) {
    const auto same = [&](const auto& own) { return own.first == term.first; };
    if (std::none_of(terms.begin(), terms.end(), same)) terms.emplace_back(term);
  }
  for (const auto* type : {v1::PowerMethod_descriptor(), v1::Code_descriptor()}) {
    for (int index = 0; index < type->value_count(); ++index) {
      terms.emplace_back(type->value(index)->name(),
                         SpellEnum(*type, type->value(index)->number()));
    }
  }
  return {status.code(), absl::StrReplaceAll(status.message(), terms)};
}

}  // namespace precoder::cli
