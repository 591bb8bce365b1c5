#include "precoder/client.h"

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/completion_queue.h>
#include <grpcpp/generic/generic_stub.h>
#include <zlib.h>

#include <future>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cpp/connection.h"
#include "client/cpp/retries.h"
#include "client/cpp/unpacked_call.h"
#include "precoder/v1/service.grpc.pb.h"
#include "proto/wire/links.h"
#include "proto/wire/packing.h"
#include "proto/wire/parse.h"
#include "proto/wire/serialize.h"

namespace precoder::client {
namespace {

using Stub = v1::PrecoderService::Stub;

// A key for cache affinity: equal for equal channels, so that a proxy can send a repeated one to
// the replica that has it cached. About 64 values are enough for that, and an odd stride takes both
// real and imaginary parts.
std::string HashOf(const v1::Link& link) {
  const v1::ComplexArray& array = wire::MatricesOf(link);
  uLong hash = 0;
  const auto add = [&](auto entries) {
    for (size_t k = 0; k < 2 * entries.size(); k += entries.size() / 32 | 1) {
      const double part = k % 2 == 0 ? entries[k / 2].real() : entries[k / 2].imag();
      hash = crc32(hash, reinterpret_cast<const Bytef*>(&part), sizeof part);
    }
  };
  array.has_complex64() ? add(wire::SingleEntries(array)) : add(wire::DoubleEntries(array));
  return absl::StrFormat("%08x", hash);
}

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

// Returns send(attempt, request): from as many attempts as it takes, and unpacked if the server is
// too old for its packing.
template <class Request>
auto Send(Connection& connection, const Request& request, const CallOptions& options,
          const auto& send) {
  const CallLimits limits(options);
  const auto persist = [&](const Request& form) {
    for (Retries retries(connection, limits);;) {
      Attempt attempt(connection, limits);
      auto response = send(attempt, form);
      if (retries.PauseForAnother(attempt, response.status())) continue;
      if (!response.ok()) response = retries.verdict();
      return response;
    }
  };
  auto response = persist(request);
  if (RefusesPacking(response.status())) response = CallUnpacked(request, persist);
  return response;
}

// Takes the answer as bytes, which wire::Parse copies less often than a stub would.
template <class Response, class Request>
absl::StatusOr<Response> Exchange(const char* rpc, Attempt& attempt, const Request& request) {
  grpc::ClientContext& context = attempt.context;
  if constexpr (requires { request.link(); }) {
    if (request.has_link()) context.AddMetadata("precoder-channel-hash", HashOf(request.link()));
  }
  const std::string method = absl::StrCat("/", v1::PrecoderService::service_full_name(), "/", rpc);
  grpc::ByteBuffer bytes = wire::Serialize(request);
  if (!bytes.Valid())
    return absl::OutOfRangeError("the request is past protobuf's limit of 2 GiB; send it in parts");
  grpc::CompletionQueue queue;
  const auto call =
      grpc::GenericStub(attempt.route->channel).PrepareUnaryCall(&context, method, bytes, &queue);
  // The call frees the request as it is sent, and the answer takes its place.
  bytes.Clear();
  grpc::Status status;
  call->StartCall();
  call->Finish(&bytes, &status, /*tag=*/&status);
  void* tag = nullptr;
  bool ok = false;
  queue.Next(&tag, &ok);
  if (!status.ok()) return FromGrpc(status);
  Response response;
  if (!wire::Parse(bytes, response))
    return absl::InternalError("the server's answer does not parse");
  return response;
}

template <class Response, class Request>
absl::StatusOr<Response> Invoke(Connection& connection, const char* rpc, const Request& request,
                                const CallOptions& options) {
  return Send(connection, request, options, [&](Attempt& attempt, const Request& form) {
    return Exchange<Response>(rpc, attempt, form);
  });
}

}  // namespace

struct DesignStream::Call {
  Call(std::shared_ptr<Connection> its_connection, const CallOptions& options)
      : connection(std::move(its_connection)), limits(options) {}
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call() {
    if (stream && stream->WritesDone()) stream->Finish();
  }

  absl::StatusOr<v1::DesignPrecoderResponse> Design(v1::DesignPrecoderRequest& chunk,
                                                    const OnProgress& on_progress) {
    for (Retries retries(*connection, limits);;) {
      absl::StatusOr<v1::DesignPrecoderResponse> response = Exchange(chunk, on_progress);
      if (retries.PauseForAnother(*attempt, response.status())) continue;
      failure = retries.verdict();
      if (!response.ok()) response = failure;
      return response;
    }
  }

  absl::StatusOr<v1::DesignPrecoderResponse> Exchange(v1::DesignPrecoderRequest& chunk,
                                                      const OnProgress& on_progress) {
    if (!stream) {
      attempt.emplace(*connection, limits);
      stream = Stub(attempt->route->channel).StreamDesigns(&attempt->context);
    }
    v1::StreamDesignsRequest request;
    request.mutable_chunk()->Swap(&chunk);
    // If this fails, so does the read, and the call's end says why.
    stream->Write(request);
    request.mutable_chunk()->Swap(&chunk);
    for (v1::StreamDesignsResponse response; stream->Read(&response);) {
      if (response.has_result()) return std::move(*response.mutable_result());
      if (on_progress)
        on_progress(static_cast<int>(response.progress().done()),
                    static_cast<int>(response.progress().total()));
    }
    const absl::Status end = FromGrpc(std::exchange(stream, nullptr)->Finish());
    return end.ok() ? absl::UnavailableError("the stream ended before the result") : end;
  }

  const std::shared_ptr<Connection> connection;
  const CallLimits limits;
  std::optional<Attempt> attempt;
  // Null between attempts.
  std::unique_ptr<grpc::ClientReaderWriter<v1::StreamDesignsRequest, v1::StreamDesignsResponse>>
      stream;
  absl::Status failure;
  bool takes_packing = true;
};

DesignStream::DesignStream(std::unique_ptr<Call> call) : call_(std::move(call)) {}
DesignStream::DesignStream(DesignStream&&) noexcept = default;
DesignStream& DesignStream::operator=(DesignStream&&) noexcept = default;
DesignStream::~DesignStream() = default;

absl::StatusOr<v1::DesignPrecoderResponse> DesignStream::Design(v1::DesignPrecoderRequest chunk,
                                                                const OnProgress& on_progress) {
  if (!call_->failure.ok()) return call_->failure;
  const auto send = [&](v1::DesignPrecoderRequest& form) {
    return call_->Design(form, on_progress);
  };
  if (call_->takes_packing) {
    absl::StatusOr<v1::DesignPrecoderResponse> response = send(chunk);
    if (!RefusesPacking(response.status())) return response;
    call_->takes_packing = false;
  }
  return CallUnpacked(std::move(chunk), send);
}

Client::Client(std::shared_ptr<Connection> connection) : connection_(std::move(connection)) {}

Client::Client(const std::string& address)
    : Client(std::make_shared<Connection>(address, Credentials(), nullptr)) {}

Client::Client(const std::shared_ptr<grpc::Channel>& channel, const std::string& token)
    : Client(std::make_shared<Connection>(channel, token)) {}

absl::StatusOr<Client> Client::Connect(const std::string& address, const Credentials& credentials) {
  if (absl::Status status = CheckCredentials(address, credentials); !status.ok()) return status;
  return Client(std::make_shared<Connection>(address, credentials, nullptr));
}

absl::StatusOr<Client> Client::ConnectRotating(const std::string& address, ReadCredentials read) {
  const absl::StatusOr<Credentials> first = read();
  if (!first.ok()) return first.status();
  if (absl::Status status = CheckCredentials(address, *first); !status.ok()) return status;
  return Client(std::make_shared<Connection>(address, *first, std::move(read)));
}

// The standard health check as raw bytes, so that its stubs need not be linked. The request is
// empty, and "\x08\x01" encodes the status SERVING.
absl::Status Client::CheckHealth(const CallOptions& options) const {
  const CallLimits limits(options);
  Attempt attempt(*connection_, limits);
  const grpc::Slice nothing;
  const grpc::ByteBuffer request(&nothing, 1);
  grpc::ByteBuffer response;
  std::promise<grpc::Status> done;
  grpc::GenericStub(attempt.route->channel)
      .UnaryCall(&attempt.context, "/grpc.health.v1.Health/Check", {}, &request, &response,
                 [&](const grpc::Status& status) { done.set_value(status); });
  if (const grpc::Status status = done.get_future().get(); !status.ok())
    return connection_->Explained(FromGrpc(status), *attempt.route, limits.deadline);
  grpc::Slice bytes;
  const bool serving = response.DumpToSingleSlice(&bytes).ok() &&
                       std::string(bytes.begin(), bytes.end()) == "\x08\x01";
  return serving ? absl::OkStatus() : absl::UnavailableError("it is not serving");
}

absl::StatusOr<v1::DesignPrecoderResponse> Client::DesignPrecoder(
    const v1::DesignPrecoderRequest& request, const CallOptions& options) const {
  return Invoke<v1::DesignPrecoderResponse>(*connection_, "DesignPrecoder", request, options);
}

DesignStream Client::StreamDesigns(const CallOptions& options) const {
  return DesignStream(std::make_unique<DesignStream::Call>(connection_, options));
}

absl::StatusOr<v1::AdaptLinkResponse> Client::AdaptLink(const v1::AdaptLinkRequest& request,
                                                        const CallOptions& options) const {
  return Invoke<v1::AdaptLinkResponse>(*connection_, "AdaptLink", request, options);
}

absl::StatusOr<v1::PowerAllocationResponse> Client::PowerAllocation(
    const v1::PowerAllocationRequest& request, const CallOptions& options) const {
  return Invoke<v1::PowerAllocationResponse>(*connection_, "PowerAllocation", request, options);
}

absl::StatusOr<v1::MutualInformationResponse> Client::MutualInformation(
    const v1::MutualInformationRequest& request, const CallOptions& options) const {
  return Invoke<v1::MutualInformationResponse>(*connection_, "MutualInformation", request, options);
}

absl::StatusOr<v1::CapacityRegionResponse> Client::CapacityRegion(
    const v1::CapacityRegionRequest& request, const CallOptions& options) const {
  return Invoke<v1::CapacityRegionResponse>(*connection_, "CapacityRegion", request, options);
}

absl::StatusOr<std::vector<v1::SimulateLinkResponse>> Client::SimulateLink(
    const v1::SimulateLinkRequest& request, const CallOptions& options,
    const OnNews& on_news) const {
  using Points = std::vector<v1::SimulateLinkResponse>;
  const auto send = [&](Attempt& attempt,
                        const v1::SimulateLinkRequest& form) -> absl::StatusOr<Points> {
    const auto stream = Stub(attempt.route->channel).SimulateLink(&attempt.context, form);
    Points points;
    for (v1::SimulateLinkResponse response; stream->Read(&response);) {
      attempt.is_repeatable = false;
      if (on_news) on_news(response);
      if (response.finished()) points.push_back(response);
    }
    if (const grpc::Status status = stream->Finish(); !status.ok()) return FromGrpc(status);
    return points;
  };
  return Send(*connection_, request, options, send);
}

}  // namespace precoder::client
