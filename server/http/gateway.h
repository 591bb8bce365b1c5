#ifndef PRECODER_SERVER_HTTP_GATEWAY_H_
#define PRECODER_SERVER_HTTP_GATEWAY_H_

#include <google/protobuf/descriptor.h>
#include <grpcpp/generic/generic_stub.h>

#include <memory>
#include <shared_mutex>
#include <string>

#include "server/transport/handlers.h"
#include "server/transport/server.h"

namespace precoder::server {

// The HTTP port's way into the service. It is a gRPC channel within the process, so a call by HTTP
// takes the same path as any other. Thread-safe.
class Gateway {
 public:
  using Rpc = google::protobuf::MethodDescriptor;

  // The server must outlive it.
  explicit Gateway(const Server& server) : server_(server), stub_(server.InProcessChannel()) {}

  static const google::protobuf::ServiceDescriptor& Service() {
    return *google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(kServiceName);
  }

  const Server& server() const { return server_; }
  ServiceParts parts() const { return server_.parts(); }

  // Null once it is closed. The queue is told of the start with `tag`.
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> Start(const Rpc& rpc,
                                                              grpc::ClientContext& context,
                                                              grpc::CompletionQueue& queue,
                                                              void* tag) {
    const std::shared_lock lock(mutex_);
    if (closed_) return nullptr;
    auto stream =
        stub_.PrepareCall(&context, "/" + Service().full_name() + "/" + rpc.name(), &queue);
    stream->StartCall(tag);
    return stream;
  }

  // Before the server stops: gRPC cannot start a call in process on a server that has.
  void Close() {
    const std::unique_lock lock(mutex_);
    closed_ = true;
  }

 private:
  const Server& server_;
  grpc::GenericStub stub_;
  std::shared_mutex mutex_;
  bool closed_ = false;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_GATEWAY_H_
