#include "client/cpp/client.h"

#include <grpcpp/client_context.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>

#include "precoder/v1/service.grpc.pb.h"

namespace precoder::client {
namespace {

using Stub = v1::PrecoderService::Stub;

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  // A proxy in the environment cannot reach this machine's own server.
  if (address.starts_with("127.") || address.starts_with("localhost:") ||
      address.starts_with("[::1]")) {
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  }
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

// A call's context, with its deadline and its cancel.
struct Context {
  explicit Context(const CallOptions& options)
      : cancel(options.stop, [this] { call.TryCancel(); }) {
    using Clock = std::chrono::system_clock;
    constexpr std::chrono::duration<double> kLongest =
        std::chrono::years(10);  // The clock's range.
    if (!options.timeout) return;
    call.set_deadline(Clock::now() + std::chrono::duration_cast<Clock::duration>(
                                         std::min(kLongest, *options.timeout)));
  }

  grpc::ClientContext call;
  std::stop_callback<std::function<void()>> cancel;
};

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

template <class Request, class Response>
absl::StatusOr<Response> Invoke(Stub& stub,
                                grpc::Status (Stub::*rpc)(grpc::ClientContext*, const Request&,
                                                          Response*),
                                const Request& request, const CallOptions& options) {
  Context context(options);
  Response response;
  const grpc::Status status = (stub.*rpc)(&context.call, request, &response);
  if (status.ok()) return response;
  return FromGrpc(status);
}

}  // namespace

struct DesignStream::Call {
  Call(Stub& stub, const CallOptions& options)
      : context(options), stream(stub.StreamDesigns(&context.call)) {}
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call() {
    if (failure.ok() && stream->WritesDone()) stream->Finish();
  }

  Context context;
  std::unique_ptr<grpc::ClientReaderWriter<v1::StreamDesignsRequest, v1::StreamDesignsResponse>>
      stream;
  absl::Status failure;
};

DesignStream::DesignStream(std::unique_ptr<Call> call) : call_(std::move(call)) {}
DesignStream::DesignStream(DesignStream&&) noexcept = default;
DesignStream& DesignStream::operator=(DesignStream&&) noexcept = default;
DesignStream::~DesignStream() = default;

absl::StatusOr<v1::DesignPrecoderResponse> DesignStream::Design(v1::DesignPrecoderRequest chunk,
                                                                const OnProgress& on_progress) {
  if (!call_->failure.ok()) return call_->failure;
  v1::StreamDesignsRequest request;
  *request.mutable_chunk() = std::move(chunk);
  // If this fails, so does the read, and the call's end says why.
  call_->stream->Write(request);
  for (v1::StreamDesignsResponse news; call_->stream->Read(&news);) {
    if (news.has_result()) return std::move(*news.mutable_result());
    if (on_progress)
      on_progress(static_cast<int>(news.progress().done()),
                  static_cast<int>(news.progress().total()));
  }
  call_->failure = FromGrpc(call_->stream->Finish());
  if (call_->failure.ok())
    call_->failure = absl::UnavailableError("the stream ended before the result");
  return call_->failure;
}

struct Client::Connection {
  Stub stub;
};

Client::Client(const std::string& address) : Client(OpenChannel(address)) {}

Client::Client(const std::shared_ptr<grpc::Channel>& channel)
    : connection_(std::make_shared<Connection>(Connection{Stub(channel)})) {}

absl::StatusOr<v1::DesignPrecoderResponse> Client::DesignPrecoder(
    const v1::DesignPrecoderRequest& request, const CallOptions& options) const {
  return Invoke(connection_->stub, &Stub::DesignPrecoder, request, options);
}

DesignStream Client::StreamDesigns(const CallOptions& options) const {
  return DesignStream(std::make_unique<DesignStream::Call>(connection_->stub, options));
}

absl::StatusOr<v1::PowerAllocationResponse> Client::PowerAllocation(
    const v1::PowerAllocationRequest& request, const CallOptions& options) const {
  return Invoke(connection_->stub, &Stub::PowerAllocation, request, options);
}

absl::StatusOr<v1::MutualInformationResponse> Client::MutualInformation(
    const v1::MutualInformationRequest& request, const CallOptions& options) const {
  return Invoke(connection_->stub, &Stub::MutualInformation, request, options);
}

absl::StatusOr<v1::CapacityRegionResponse> Client::CapacityRegion(
    const v1::CapacityRegionRequest& request, const CallOptions& options) const {
  return Invoke(connection_->stub, &Stub::CapacityRegion, request, options);
}

}  // namespace precoder::client
