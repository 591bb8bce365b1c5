#ifndef PRECODER_SERVER_SERVER_H_
#define PRECODER_SERVER_SERVER_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace grpc {
class Channel;
}

namespace precoder::server {

struct ServerOptions {
  // HOST:PORT for gRPC. Port 0 takes a free one; empty serves this process only.
  std::string listen;
  // HOST:PORT for /metrics, in the same way.
  std::string metrics_listen;
  // Computing threads; 0 takes one for each core.
  int threads = 0;
  // 0 turns the cache off.
  int64_t cache_bytes = int64_t{64} << 20;
  // The largest job admitted, in terms: see docs/api.md.
  double max_work = 4e12;
  // How long running calls may go on after Shutdown, before they are cancelled.
  std::chrono::milliseconds drain_time = std::chrono::seconds(5);
};

// The running service, with health, reflection and metrics. Thread-safe.
class Server {
 public:
  // Fails with UNAVAILABLE, naming the address, if a port cannot be opened.
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options);

  // Refuses new calls, and returns when the running ones have ended or been cancelled.
  ~Server();

  // The ports in use; 0 where there is none.
  int port() const;
  int metrics_port() const;

  // A channel to this server that needs no socket.
  std::shared_ptr<grpc::Channel> InProcessChannel() const;

 private:
  struct Parts;
  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_SERVER_H_
