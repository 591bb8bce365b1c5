#ifndef PRECODER_SERVER_TRANSPORT_DISPATCHER_H_
#define PRECODER_SERVER_TRANSPORT_DISPATCHER_H_

#include <grpcpp/completion_queue.h>
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/server_builder.h>

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/transport/call.h"
#include "server/transport/options.h"
#include "server/transport/watchdog.h"

namespace precoder::server {

// By the method's path, as in /grpc.health.v1.Health/Check.
using Routes = absl::flat_hash_map<std::string, std::function<std::unique_ptr<Handler>(Call&)>>;

// Runs gRPC's completion queue: takes every call, and delivers its events to its handler. The
// callback API would do the same, but wakes another thread to clean up after each stream.
class Dispatcher {
 public:
  // The watchdog must outlive it.
  Dispatcher(grpc::ServerBuilder& builder, Routes routes, Watchdog& watchdog, LogLevel log_level);

  // Once the builder's server has started.
  void Start();
  // Once that has shut down, or failed to start. Waits for the calls that are left.
  void Stop();

 private:
  friend Call;

  void AwaitAnother();
  void Await(grpc::GenericServerContext& context, grpc::GenericServerAsyncReaderWriter& stream,
             Call::Event& accepted);
  std::unique_ptr<Handler> Route(Call& call) const;
  void OnCallStarted();
  void OnCallDeleted(bool was_accepted);
  Watchdog& watchdog() const { return watchdog_; }
  LogLevel log_level() const { return log_level_; }

  const Routes routes_;
  Watchdog& watchdog_;
  const LogLevel log_level_;
  grpc::AsyncGenericService service_;
  const std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::atomic<int> awaited_ = 0;
  // With those that are awaited.
  std::atomic<int> calls_ = 0;
  std::vector<std::jthread> threads_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_DISPATCHER_H_
