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

template <class Request, class Response>
absl::StatusOr<Response> Invoke(Stub& stub,
                                grpc::Status (Stub::*rpc)(grpc::ClientContext*, const Request&,
                                                          Response*),
                                const Request& request, const CallOptions& options) {
  using Clock = std::chrono::system_clock;
  constexpr std::chrono::duration<double> kLongest = std::chrono::years(10);  // The clock's range.
  grpc::ClientContext context;
  if (options.timeout) {
    context.set_deadline(Clock::now() + std::chrono::duration_cast<Clock::duration>(
                                            std::min(kLongest, *options.timeout)));
  }
  const std::stop_callback cancel(options.stop, [&context] { context.TryCancel(); });
  Response response;
  const grpc::Status status = (stub.*rpc)(&context, request, &response);
  if (status.ok()) return response;
  return absl::Status(static_cast<absl::StatusCode>(status.error_code()), status.error_message());
}

}  // namespace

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
