#include "client/cli/calls/service.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/calls/stopwatch.h"
#include "client/cli/files/text.h"
#include "client/cli/output/progress_line.h"
#include "proto/wire/packing.h"

namespace precoder::cli {

template <class Response, class Send>
absl::StatusOr<Answer<Response>> Service::Obtain(const google::protobuf::Message& request,
                                                 const Terms& terms, Send send) const {
  const std::string key = Journal::KeyOf(request);
  Answer<Response> answer{};
  if (!journal_->Take(key, answer.response)) {
    journal_->Checkpoint();
    const Stopwatch stopwatch;
    absl::StatusOr<Response> response = send();
    if (!response.ok()) return InFlagTerms(response.status(), terms);
    answer = {*std::move(response), stopwatch.seconds()};
    journal_->Add(key, answer.response);
  }
  if (!verbatim_) wire::UnpackAll(answer.response);
  return answer;
}

template <class Response, class Rpc, class Request>
absl::StatusOr<Answer<Response>> Service::Invoke(Rpc rpc, const Request& request,
                                                 const Terms& terms) const {
  return Obtain<Response>(request, terms, [&] { return ((*client_).*rpc)(request, options_); });
}

absl::StatusOr<Answer<v1::DesignPrecoderResponse>> Service::Call(
    const v1::DesignPrecoderRequest& request, const Terms& terms) const {
  return Invoke<v1::DesignPrecoderResponse>(&client::Client::DesignPrecoder, request, terms);
}

absl::StatusOr<Answer<v1::DesignPrecoderResponse>> Service::Stream(
    const v1::DesignPrecoderRequest& request) const {
  return Obtain<v1::DesignPrecoderResponse>(request, {}, [&] {
    if (!stream_) stream_ = client_->StreamDesigns(options_);
    auto response = stream_->Design(request, [](int done, int total) {
      ProgressLine::Get().ShowWithinStep(1.0 * done / total);
    });
    if (!response.ok()) stream_.reset();
    return response;
  });
}

absl::StatusOr<Answer<v1::AdaptLinkResponse>> Service::Call(const v1::AdaptLinkRequest& request,
                                                            const Terms& terms) const {
  return Invoke<v1::AdaptLinkResponse>(&client::Client::AdaptLink, request, terms);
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
  const auto key_of = [&](size_t point) { return Journal::KeyOf(request, point); };
  std::vector<v1::SimulateLinkResponse> points;
  for (v1::SimulateLinkResponse kept; journal_->Take(key_of(points.size()), kept);)
    points.push_back(kept);
  const size_t done = points.size();
  const size_t count = std::max({1, request.snr_db_size(), request.power_offset_db_size()});
  if (done == count) return points;

  // A point's counts do not depend on its place, but its share of the server's limit on work
  // depends on how many there are. So the finished ones go last, and the call is cancelled before
  // them.
  v1::SimulateLinkRequest rotated = request;
  for (auto* list : {rotated.mutable_snr_db(), rotated.mutable_power_offset_db()}) {
    if (list->size() == count) std::rotate(list->begin(), list->begin() + done, list->end());
  }
  std::stop_source enough;
  const auto take = [&](v1::SimulateLinkResponse news) {
    if (points.size() == count) return;
    news.set_point(news.point() + done);
    if (on_news) on_news(news);
    if (!news.finished()) return;
    journal_->Add(key_of(points.size()), news);
    points.push_back(std::move(news));
    if (points.size() < count) return journal_->Checkpoint();
    if (done > 0) enough.request_stop();
  };
  journal_->Checkpoint();
  const absl::Status status =
      client_->SimulateLink(rotated, {options_.timeout, enough.get_token()}, take).status();
  if (!status.ok() && points.size() < count) return InFlagTerms(status, terms);
  return points;
}

bool Service::Remembers(const v1::DesignPrecoderRequest& request) const {
  return journal_->is_resumed() && journal_->Has(Journal::KeyOf(request));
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
    // What follows a semicolon is why the tries before the deadline failed.
    const absl::string_view message = status.message();
    return absl::DeadlineExceededError(absl::StrCat(
        "no answer within --timeout", message.substr(std::min(message.find(';'), message.size()))));
  }
  if (absl::IsUnauthenticated(status))
    return absl::UnauthenticatedError(std::string(status.message()) + "; see --token-file");
  if (verbatim_) return status;
  return {status.code(), InFlagNames(status.message(), flags_, terms)};
}

}  // namespace precoder::cli
