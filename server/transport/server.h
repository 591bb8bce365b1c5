#ifndef PRECODER_SERVER_TRANSPORT_SERVER_H_
#define PRECODER_SERVER_TRANSPORT_SERVER_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/transport/options.h"

namespace grpc {
class Channel;
}

namespace precoder::server {

struct ServiceParts;

// The running service, with health, reflection and metrics. Thread-safe.
class Server {
 public:
  // Fails with UNAVAILABLE, naming the address, if its port cannot be opened.
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options);

  // Stops it, if it has not been.
  ~Server();

  // Turns health to NOT_SERVING, and serves on for the lame duck's time.
  void BeLameDuck();
  // Refuses new calls, and returns when the running ones have ended or been cancelled.
  void Stop();

  // Until it is a lame duck.
  bool IsServing() const;
  const ServerOptions& options() const;
  // 0 if there is none.
  int port() const;
  // In Prometheus's text format.
  std::string MetricsPage() const;

  // A channel to this server that needs no socket.
  std::shared_ptr<grpc::Channel> InProcessChannel() const;
  // For another port of this server, which guards, budgets and counts in the same way.
  ServiceParts parts() const;

 private:
  struct Parts;
  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_SERVER_H_
