#include "precoder/client.h"

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/completion_queue.h>
#include <grpcpp/generic/generic_stub.h>
#include <zlib.h>

#include <algorithm>
#include <future>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cpp/connection.h"
#include "client/cpp/unpacked_call.h"
#include "precoder/v1/service.grpc.pb.h"
#include "proto/wire/packing.h"
#include "proto/wire/parse.h"

namespace precoder::client {
namespace {

using Stub = v1::PrecoderService::Stub;

// A key for cache affinity: equal for equal channels, so that a proxy can send a repeated one to
// the replica that has it cached. About 64 values are enough for that, and an odd stride takes both
// real and imaginary parts.
std::string HashOf(const v1::Link& link) {
  const v1::ComplexArray& array = link.has_channel() ? link.channel() : link.channel_taps().taps();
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

// A call's gRPC context, with its token, deadline and cancellation.
struct Context {
  using Clock = std::chrono::system_clock;

  // The timeout counts from `start`.
  Context(const CallOptions& options, const std::string& token,
          Clock::time_point start = Clock::now())
      : cancel(options.stop, [this] { call.TryCancel(); }) {
    constexpr std::chrono::duration<double> kLongest =
        std::chrono::years(10);  // The clock's range.
    if (!token.empty()) call.AddMetadata("authorization", "Bearer " + token);
    if (!options.timeout) return;
    call.set_deadline(
        start + std::chrono::duration_cast<Clock::duration>(std::min(kLongest, *options.timeout)));
  }

  grpc::ClientContext call;
  std::stop_callback<std::function<void()>> cancel;
};

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

// Returns send(context, request), and sends it again if the server is too old for its packing.
template <class Request>
auto SendToAnyRelease(const Request& request, const CallOptions& options, const std::string& token,
                      const auto& send) {
  const auto attempt = [&, start = Context::Clock::now()](const Request& form) {
    Context context(options, token, start);
    return send(context.call, form);
  };
  auto response = attempt(request);
  if (RefusesPacking(response.status())) response = CallUnpacked(request, attempt);
  return response;
}

// Takes the answer as bytes, which wire::Parse copies less often than a stub would.
template <class Response, class Request>
absl::StatusOr<Response> Exchange(const std::shared_ptr<grpc::Channel>& channel, const char* rpc,
                                  grpc::ClientContext& context, const Request& request) {
  if constexpr (requires { request.link(); }) {
    if (request.has_link()) context.AddMetadata("precoder-channel-hash", HashOf(request.link()));
  }
  const std::string method = absl::StrCat("/", v1::PrecoderService::service_full_name(), "/", rpc);
  grpc::CompletionQueue queue;
  const auto call = grpc::TemplatedGenericStub<Request, grpc::ByteBuffer>(channel).PrepareUnaryCall(
      &context, method, request, &queue);
  grpc::ByteBuffer bytes;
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

}  // namespace

struct DesignStream::Call {
  Call(std::shared_ptr<Stub> its_stub, std::string its_token, CallOptions its_options)
      : stub(std::move(its_stub)), token(std::move(its_token)), options(std::move(its_options)) {
    Open();
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call() {
    if (failure.ok() && stream->WritesDone()) stream->Finish();
  }

  void Open() {
    stream.reset();
    stream = stub->StreamDesigns(&context.emplace(options, token, start).call);
    failure = absl::OkStatus();
  }

  absl::StatusOr<v1::DesignPrecoderResponse> Exchange(v1::DesignPrecoderRequest& chunk,
                                                      const OnProgress& on_progress) {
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
    failure = FromGrpc(stream->Finish());
    if (failure.ok()) failure = absl::UnavailableError("the stream ended before the result");
    return failure;
  }

  const std::shared_ptr<Stub> stub;
  const std::string token;
  const CallOptions options;
  const Context::Clock::time_point start = Context::Clock::now();
  std::optional<Context> context;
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
    return call_->Exchange(form, on_progress);
  };
  if (call_->takes_packing) {
    absl::StatusOr<v1::DesignPrecoderResponse> response = send(chunk);
    if (!RefusesPacking(response.status())) return response;
    call_->takes_packing = false;
    call_->Open();
  }
  return CallUnpacked(std::move(chunk), send);
}

struct Client::Connection {
  template <class Response, class Request>
  absl::StatusOr<Response> Invoke(const char* rpc, const Request& request,
                                  const CallOptions& options) const {
    return SendToAnyRelease(request, options, token,
                            [&](grpc::ClientContext& context, const Request& form) {
                              return Exchange<Response>(channel, rpc, context, form);
                            });
  }

  std::shared_ptr<grpc::Channel> channel;
  Stub stub;
  std::string token;
};

Client::Client(const std::string& address) : Client(OpenChannel(address)) {}

Client::Client(const std::shared_ptr<grpc::Channel>& channel, const std::string& token)
    : connection_(std::make_shared<Connection>(Connection{channel, Stub(channel), token})) {}

absl::StatusOr<Client> Client::Connect(const std::string& address, const Credentials& credentials) {
  if (absl::Status status = CheckCredentials(address, credentials); !status.ok()) return status;
  return Client(OpenChannel(address, credentials.tls), credentials.token);
}

// The standard health check as raw bytes, so that its stubs need not be linked. The request is
// empty, and "\x08\x01" encodes the status SERVING.
absl::Status Client::CheckHealth(const CallOptions& options) const {
  Context context(options, connection_->token);
  const grpc::Slice nothing;
  const grpc::ByteBuffer request(&nothing, 1);
  grpc::ByteBuffer response;
  std::promise<grpc::Status> done;
  grpc::GenericStub(connection_->channel)
      .UnaryCall(&context.call, "/grpc.health.v1.Health/Check", {}, &request, &response,
                 [&](const grpc::Status& status) { done.set_value(status); });
  if (const grpc::Status status = done.get_future().get(); !status.ok()) return FromGrpc(status);
  grpc::Slice bytes;
  const bool serving = response.DumpToSingleSlice(&bytes).ok() &&
                       std::string(bytes.begin(), bytes.end()) == "\x08\x01";
  return serving ? absl::OkStatus() : absl::UnavailableError("it is not serving");
}

absl::StatusOr<v1::DesignPrecoderResponse> Client::DesignPrecoder(
    const v1::DesignPrecoderRequest& request, const CallOptions& options) const {
  return connection_->Invoke<v1::DesignPrecoderResponse>("DesignPrecoder", request, options);
}

DesignStream Client::StreamDesigns(const CallOptions& options) const {
  return DesignStream(std::make_unique<DesignStream::Call>(
      std::shared_ptr<Stub>(connection_, &connection_->stub), connection_->token, options));
}

absl::StatusOr<v1::PowerAllocationResponse> Client::PowerAllocation(
    const v1::PowerAllocationRequest& request, const CallOptions& options) const {
  return connection_->Invoke<v1::PowerAllocationResponse>("PowerAllocation", request, options);
}

absl::StatusOr<v1::MutualInformationResponse> Client::MutualInformation(
    const v1::MutualInformationRequest& request, const CallOptions& options) const {
  return connection_->Invoke<v1::MutualInformationResponse>("MutualInformation", request, options);
}

absl::StatusOr<v1::CapacityRegionResponse> Client::CapacityRegion(
    const v1::CapacityRegionRequest& request, const CallOptions& options) const {
  return connection_->Invoke<v1::CapacityRegionResponse>("CapacityRegion", request, options);
}

absl::StatusOr<std::vector<v1::SimulateLinkResponse>> Client::SimulateLink(
    const v1::SimulateLinkRequest& request, const CallOptions& options,
    const OnNews& on_news) const {
  using Points = std::vector<v1::SimulateLinkResponse>;
  const auto send = [&](grpc::ClientContext& context,
                        const v1::SimulateLinkRequest& form) -> absl::StatusOr<Points> {
    const auto stream = connection_->stub.SimulateLink(&context, form);
    Points points;
    for (v1::SimulateLinkResponse response; stream->Read(&response);) {
      if (on_news) on_news(response);
      if (response.finished()) points.push_back(response);
    }
    if (const grpc::Status status = stream->Finish(); !status.ok()) return FromGrpc(status);
    return points;
  };
  return SendToAnyRelease(request, options, connection_->token, send);
}

}  // namespace precoder::client
