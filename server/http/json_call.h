#ifndef PRECODER_SERVER_HTTP_JSON_CALL_H_
#define PRECODER_SERVER_HTTP_JSON_CALL_H_

#include <grpcpp/client_context.h>
#include <grpcpp/completion_queue.h>

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "server/http/gateway.h"
#include "server/scheduling/memory_budget.h"

namespace precoder::server {

// One RPC of any kind, with its messages as JSON. For one thread, which it blocks. Destroying it
// cancels what is left.
class JsonCall {
 public:
  struct Caller {
    // The Authorization header, which may be empty.
    std::string authorization;
    // For the log.
    std::string peer;
    std::chrono::system_clock::time_point deadline = std::chrono::system_clock::time_point::max();
    // Asked every few milliseconds.
    std::function<bool()> has_gone = [] { return false; };
  };

  // `requests` is one message, or for an RPC that takes a stream, one on each line. It must outlive
  // the call.
  JsonCall(Gateway& gateway, const Gateway::Rpc& rpc, std::string_view requests, Caller caller);
  ~JsonCall();

  // The next response, as a line. It is absent at the end, and valid until this is called again.
  std::optional<std::string_view> Next();

  // Once it has ended.
  const absl::Status& status() const { return status_; }

 private:
  // Its address is its tag in gRPC's queue.
  struct Operation {
    bool pending = false;
    bool succeeded = true;
  };

  void Start();
  // Absent after the last request, or a bad one.
  std::optional<grpc::ByteBuffer> TakeRequest();
  absl::Status Encode(std::string_view json, grpc::ByteBuffer& bytes);
  absl::Status Decode(grpc::ByteBuffer& bytes);
  void Send(const std::optional<grpc::ByteBuffer>& request);
  // Returns after one operation has ended, or a few milliseconds.
  void Poll();
  void Await(const Operation& operation);
  void Finish();
  void Fail(const absl::Status& status);
  bool IsLate() const { return std::chrono::system_clock::now() >= caller_.deadline; }

  Gateway& gateway_;
  const Gateway::Rpc& rpc_;
  const Caller caller_;
  std::string_view unsent_;
  int lines_taken_ = 0;
  bool all_sent_ = false;
  std::string response_;
  MemoryBudget::Share response_memory_;
  absl::Status status_;

  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  // Null before the start, and after the end.
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
  Operation writing_;
  Operation reading_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_JSON_CALL_H_
