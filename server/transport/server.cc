#include "server/transport/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <thread>
#include <utility>

#include "absl/strings/escaping.h"
#include "core/runtime/cpu_quota.h"
#include "core/runtime/errors.h"
#include "precoder/v1/service.grpc.pb.h"
#include "server/transport/address.h"
#include "server/transport/metrics.h"
#include "server/transport/reactors.h"
#include "server/transport/tls.h"

namespace precoder::server {
namespace {

// The RPCs whose arrays can be large take and give bytes: see buffers.h.
using Rpcs = v1::PrecoderService;
using Handlers = Rpcs::WithRawCallbackMethod_DesignPrecoder<
    Rpcs::WithRawCallbackMethod_StreamDesigns<Rpcs::WithRawCallbackMethod_PowerAllocation<
        Rpcs::WithRawCallbackMethod_MutualInformation<Rpcs::WithRawCallbackMethod_CapacityRegion<
            Rpcs::WithCallbackMethod_SimulateLink<Rpcs::Service>>>>>>;

class Service final : public Handlers {
 public:
  Service(const ServerOptions& options, Tokens tokens, Metrics& metrics)
      : tokens_(std::move(tokens)),
        metrics_(metrics),
        log_level_(options.log_level),
        threads_(options.threads > 0 ? options.threads : DefaultThreads()),
        resources_{options.limits, MemoryBudget(options.memory_bytes), Cache(options.cache_bytes),
                   Lanes(threads_, options.queue_length)} {
    metrics.Watch([this] {
      return Load{resources_.lanes.Waiting(), resources_.memory.reserved(),
                  resources_.memory.bytes(), resources_.cache.bytes(), threads_};
    });
    for (const char* rpc : {"DesignPrecoder", "StreamDesigns", "PowerAllocation",
                            "MutualInformation", "CapacityRegion", "SimulateLink"}) {
      metrics.Declare(rpc);
    }
  }

  grpc::ServerUnaryReactor* DesignPrecoder(grpc::CallbackServerContext* context,
                                           const grpc::ByteBuffer* request,
                                           grpc::ByteBuffer* response) override {
    return Unary<v1::DesignPrecoderRequest, v1::DesignPrecoderResponse>(CallOf(__func__, context),
                                                                        request, response);
  }

  DesignStream* StreamDesigns(grpc::CallbackServerContext* context) override {
    return NewDesignStream(CallOf(__func__, context));
  }

  grpc::ServerUnaryReactor* PowerAllocation(grpc::CallbackServerContext* context,
                                            const grpc::ByteBuffer* request,
                                            grpc::ByteBuffer* response) override {
    return Unary<v1::PowerAllocationRequest, v1::PowerAllocationResponse>(CallOf(__func__, context),
                                                                          request, response);
  }

  grpc::ServerUnaryReactor* MutualInformation(grpc::CallbackServerContext* context,
                                              const grpc::ByteBuffer* request,
                                              grpc::ByteBuffer* response) override {
    return Unary<v1::MutualInformationRequest, v1::MutualInformationResponse>(
        CallOf(__func__, context), request, response);
  }

  grpc::ServerUnaryReactor* CapacityRegion(grpc::CallbackServerContext* context,
                                           const grpc::ByteBuffer* request,
                                           grpc::ByteBuffer* response) override {
    return Unary<v1::CapacityRegionRequest, v1::CapacityRegionResponse>(CallOf(__func__, context),
                                                                        request, response);
  }

  PointStream* SimulateLink(grpc::CallbackServerContext* context,
                            const v1::SimulateLinkRequest* request) override {
    return NewPointStream(CallOf(__func__, context), *request);
  }

 private:
  // Each handler is named as its RPC is.
  Call CallOf(const char* rpc, grpc::CallbackServerContext* context) {
    return {rpc, *context, tokens_, resources_, metrics_, log_level_};
  }

  template <class Request, class Response>
  static grpc::ServerUnaryReactor* Unary(const Call& call, const grpc::ByteBuffer* request,
                                         grpc::ByteBuffer* response) {
    // gRPC lends the request for the whole call, but never reads it again.
    return UnaryReactor<Request, Response>::Start(call, *const_cast<grpc::ByteBuffer*>(request),
                                                  *response);
  }

  const Tokens tokens_;
  Metrics& metrics_;
  const LogLevel log_level_;
  const int threads_;
  ServerResources resources_;
};

absl::Status CannotListen(const char* what, const std::string& address) {
  return absl::UnavailableError(absl::StrFormat(
      "cannot listen for %s on %s: %s", what, absl::CHexEscape(address),
      IsUnixSocket(address) ? "its folder is missing or cannot be written, or a file has that name"
                            : "the port is in use, or the address is not this machine's"));
}

}  // namespace

struct Server::Parts {
  Parts(const ServerOptions& options, Tokens tokens)
      : lame_duck_time(options.lame_duck_time),
        drain_time(options.drain_time),
        service(options, std::move(tokens), metrics) {}

  std::chrono::milliseconds lame_duck_time;
  std::chrono::milliseconds drain_time;
  Metrics metrics;
  Service service;
  std::unique_ptr<grpc::Server> server;
  bool serving = false;
  int port = 0;
  int metrics_port = 0;
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  ASSIGN_OR_RETURN(Tokens tokens, Tokens::Load(options.security.tokens));
  auto parts = std::make_unique<Parts>(options, std::move(tokens));
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  if (!options.listen.empty()) {
    ASSIGN_OR_RETURN(const std::string address, CheckGrpcAddress(options.listen));
    ASSIGN_OR_RETURN(const auto credentials, MakeCredentials(options.security, address));
    builder.AddListeningPort(address, credentials, &parts->port);
  }
  // Otherwise two servers share a port in silence.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Our clients ping a silent server, which gRPC would take for abuse.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 2000);
  // Nothing reads its counters.
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  builder.SetMaxReceiveMessageSize(options.limits.message_bytes);
  builder.RegisterService(&parts->service);
  parts->server = builder.BuildAndStart();
  if (!parts->server) return CannotListen("gRPC", options.listen);
  parts->server->GetHealthCheckService()->SetServingStatus(v1::PrecoderService::service_full_name(),
                                                           true);
  std::unique_ptr<Server> server(new Server(std::move(parts)));

  if (!options.metrics_listen.empty()) {
    ASSIGN_OR_RETURN(const std::string address, CheckHostAndPort(options.metrics_listen));
    const absl::StatusOr<int> port = server->parts_->metrics.Serve(address);
    if (!port.ok()) return CannotListen("metrics", address);
    server->parts_->metrics_port = *port;
  }
  server->parts_->serving = true;
  return server;
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Server::~Server() {
  parts_->server->GetHealthCheckService()->Shutdown();
  if (parts_->serving) std::this_thread::sleep_for(parts_->lame_duck_time);
  parts_->server->Shutdown(std::chrono::system_clock::now() + parts_->drain_time);
  parts_->metrics.StopServing();
}

int Server::port() const { return parts_->port; }
int Server::metrics_port() const { return parts_->metrics_port; }

std::shared_ptr<grpc::Channel> Server::InProcessChannel() const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  return parts_->server->InProcessChannel(arguments);
}

}  // namespace precoder::server
