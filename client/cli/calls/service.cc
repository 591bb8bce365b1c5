#include "client/cli/calls/service.h"

#include "absl/strings/str_format.h"
#include "client/cli/calls/stopwatch.h"
#include "client/cli/files/text.h"
#include "client/cli/output/progress_line.h"
#include "proto/wire/packing.h"

namespace precoder::cli {

template <class Response>
Answer<Response> Service::AnswerOf(Response response, double seconds) const {
  if (!verbatim_) wire::UnpackAll(response);
  return {std::move(response), seconds};
}

template <class Response, class Rpc, class Request>
absl::StatusOr<Answer<Response>> Service::Invoke(Rpc rpc, const Request& request,
                                                 const Terms& terms) const {
  const Stopwatch stopwatch;
  absl::StatusOr<Response> response = ((*client_).*rpc)(request, options_);
  if (!response.ok()) return InFlagTerms(response.status(), terms);
  return AnswerOf(*std::move(response), stopwatch.seconds());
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
  if (response.ok()) return AnswerOf(*std::move(response), stopwatch.seconds());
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

int Service::replicas() const {
  // gRPC does not tell how many stand behind a name.
  constexpr int kUsualBehindAName = 4;
  return address_.starts_with("dns:") ? kUsualBehindAName
                                      : 1 + static_cast<int>(std::ranges::count(address_, ','));
}

absl::Status Service::InFlagTerms(const absl::Status& status, const Terms& terms) const {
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
  return {status.code(), InFlagNames(status.message(), flags_, terms)};
}

}  // namespace precoder::cli
