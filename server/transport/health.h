#ifndef PRECODER_SERVER_TRANSPORT_HEALTH_H_
#define PRECODER_SERVER_TRANSPORT_HEALTH_H_

#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "server/transport/dispatcher.h"

namespace precoder::server {

// The standard grpc.health.v1.Health, for the server as a whole and for one named service. gRPC's
// own would buffer a message of any size, from anyone, out of the watchdog's sight. Thread-safe.
class Health {
 public:
  static constexpr char kName[] = "grpc.health.v1.Health";

  explicit Health(std::string service) : service_(std::move(service)) {}

  // It must outlive their calls.
  void AddRoutes(Routes& routes);

  // Turns to NOT_SERVING for good, and tells those who watch.
  void StopServing();
  bool IsServing();

 private:
  class Inquiry;

  const std::string service_;
  std::mutex mutex_;
  bool serving_ = true;
  std::vector<Inquiry*> watchers_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_HEALTH_H_
