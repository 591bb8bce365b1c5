#include "server/transport/server.h"

#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "core/runtime/cpu_quota.h"
#include "server/transport/address.h"
#include "server/transport/file_watcher.h"
#include "server/transport/handlers.h"
#include "server/transport/health.h"
#include "server/transport/reflection.h"
#include "server/transport/tls.h"

namespace precoder::server {
namespace {

void ConfigureConnections(const ServerOptions& options, grpc::ServerBuilder& builder) {
  // Otherwise two servers share a port in silence.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Our clients ping a silent server, which gRPC would take for abuse.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 2000);
  // A new connection would read its first large request 8 KiB at a time. Each holds this much of
  // the quota below, so it is kept small.
  builder.AddChannelArgument(GRPC_ARG_TCP_READ_CHUNK_SIZE, 64 << 10);
  // Nothing reads its counters.
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  // The grace is left at its default, which is for ever, so no running call is lost.
  if (const auto age = static_cast<int>(options.max_connection_age.count()); age > 0)
    builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_AGE_MS, age);
  // gRPC would check the size no sooner than the handlers do, and neither count nor log it.
  builder.SetMaxReceiveMessageSize(-1);
  // See inflate.h.
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  // A last resort, for what callers send ahead of any read. Past it gRPC cancels calls at random,
  // so it lies well beyond where the watchdog acts.
  constexpr int64_t kConnectionBytes = 64 << 20;
  builder.SetResourceQuota(
      grpc::ResourceQuota().Resize(options.memory_bytes * 3 / 2 + kConnectionBytes));
}

}  // namespace

struct Server::Parts {
  explicit Parts(const ServerOptions& given) : options(given) {
    metrics.Watch([this] {
      return Load{resources.lanes.Waiting(), resources.memory.reserved(), resources.memory.bytes(),
                  resources.cache.bytes(), threads};
    });
  }

  absl::Status LoadTokens() {
    const std::string& path = options.security.tokens;
    if (path.empty()) return absl::OkStatus();
    RETURN_IF_ERROR(tokens.Load(path));
    token_watcher.Start([this, path] { return tokens.Load(path); });
    return absl::OkStatus();
  }

  ServiceParts ForService() { return {tokens, resources, metrics, options.log_level}; }

  Routes MakeRoutes() {
    Routes routes;
    AddServiceRoutes(ForService(), routes);
    health.AddRoutes(routes);
    AddReflectionRoutes({kServiceName, Health::kName}, routes);
    return routes;
  }

  const ServerOptions options;
  const int threads = options.threads > 0 ? options.threads : DefaultThreads();
  Tokens tokens;
  FileWatcher token_watcher{"tokens", {options.security.tokens}, options.log_level};
  Metrics metrics;
  Health health{kServiceName};
  ServerResources resources{options.limits, MemoryBudget(options.memory_bytes),
                            Cache(options.cache_bytes), Lanes(threads, options.queue_length)};
  Watchdog watchdog{resources.memory, resources.cache, options.send_timeout};
  // gRPC's server uses these two to its end.
  std::shared_ptr<grpc::ServerCredentials> credentials;
  std::optional<Dispatcher> dispatcher;
  std::unique_ptr<grpc::Server> server;
  std::once_flag stopped;
  int port = 0;
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  auto parts = std::make_unique<Parts>(options);
  RETURN_IF_ERROR(parts->LoadTokens());
  grpc::ServerBuilder builder;
  if (!options.listen.empty()) {
    ASSIGN_OR_RETURN(const std::string address, CheckGrpcAddress(options.listen));
    ASSIGN_OR_RETURN(parts->credentials,
                     MakeCredentials(options.security, address, options.log_level));
    builder.AddListeningPort(address, parts->credentials, &parts->port);
  }
  ConfigureConnections(options, builder);
  Dispatcher& dispatcher =
      parts->dispatcher.emplace(builder, parts->MakeRoutes(), parts->watchdog, options.log_level);
  parts->server = builder.BuildAndStart();
  if (!parts->server) {
    dispatcher.Stop();
    return CannotListen("gRPC", options.listen);
  }
  dispatcher.Start();
  return std::unique_ptr<Server>(new Server(std::move(parts)));
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Server::~Server() { Stop(); }

void Server::BeLameDuck() {
  parts_->health.StopServing();
  std::this_thread::sleep_for(parts_->options.lame_duck_time);
}

void Server::Stop() {
  std::call_once(parts_->stopped, [this] {
    parts_->health.StopServing();
    parts_->server->Shutdown(std::chrono::system_clock::now() + parts_->options.drain_time);
    parts_->dispatcher->Stop();
  });
}

bool Server::IsServing() const { return parts_->health.IsServing(); }
const ServerOptions& Server::options() const { return parts_->options; }
ServiceParts Server::parts() const { return parts_->ForService(); }
int Server::port() const { return parts_->port; }
std::string Server::MetricsPage() const { return parts_->metrics.Page(); }

std::shared_ptr<grpc::Channel> Server::InProcessChannel() const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  return parts_->server->InProcessChannel(arguments);
}

}  // namespace precoder::server
