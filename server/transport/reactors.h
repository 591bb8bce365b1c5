#ifndef PRECODER_SERVER_TRANSPORT_REACTORS_H_
#define PRECODER_SERVER_TRANSPORT_REACTORS_H_

// gRPC's callback API around a Task: one reactor for each kind of RPC. Each deletes itself.

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include <atomic>
#include <memory>

#include "precoder/v1/stream.pb.h"
#include "server/scheduling/task.h"
#include "server/transport/buffers.h"
#include "server/transport/metrics.h"
#include "server/transport/request_log.h"
#include "server/transport/tokens.h"

namespace precoder::server {

// One call, and what the server lends it. All must outlive its reactor.
struct Call {
  const char* rpc;
  grpc::CallbackServerContext& context;
  const Tokens& tokens;
  ServerResources& resources;
  Metrics& metrics;
  LogLevel log_level;
};

inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

// What the reactors share. gRPC cancels a call when its deadline passes, too.
template <class Base>
class Reactor : public Base {
 protected:
  explicit Reactor(const Call& call) : call_(call) {}

  ServerResources& resources() const { return call_.resources; }
  absl::Status CheckToken() const { return call_.tokens.Check(call_.context); }

  // For a task that is counted and logged as one call, and then ends in OnTaskEnd.
  Caller AsCaller(std::function<void(int, int)> on_progress = nullptr,
                  PointListener on_point = nullptr) {
    const auto on_end = [this, peer = call_.context.peer()](const absl::Status& status,
                                                            const CallRecord& record) {
      call_.metrics.Record(call_.rpc, status.code(), record);
      LogCall(call_.log_level, call_.rpc, record, status, peer);
      OnTaskEnd(status);
    };
    return {call_.context.deadline(), &cancellation_, on_end, std::move(on_progress),
            std::move(on_point)};
  }

  virtual void OnTaskEnd(const absl::Status& status) = 0;

  void FinishWith(const absl::Status& status) { this->Finish(ToGrpc(status)); }

 private:
  void OnCancel() override {
    cancellation_.Cancel();
    call_.resources.lanes.Expel(cancellation_);
  }
  void OnDone() override { delete this; }

  const Call call_;
  Cancellation cancellation_;
};

template <class Request, class Response>
class UnaryReactor final : public Reactor<grpc::ServerUnaryReactor> {
 public:
  // Starts a call, and returns its reactor. Frees `received` as soon as it is parsed.
  static grpc::ServerUnaryReactor* Start(const Call& call, grpc::ByteBuffer& received,
                                         grpc::ByteBuffer& sent) {
    std::unique_ptr<UnaryReactor> own(new UnaryReactor(call, sent));
    const absl::Status allowed = own->CheckToken();
    own->task_.Start(allowed.ok() ? ParseRequest(received, own->task_.request()) : allowed);
    if (!own->IsSecond()) return own.release();
    // It has ended already. gRPC wakes a thread to clean up after any reactor but its default one.
    grpc::ServerUnaryReactor* standard = call.context.DefaultReactor();
    standard->Finish(ToGrpc(own->status_));
    return standard;
  }

 private:
  UnaryReactor(const Call& call, grpc::ByteBuffer& sent)
      : Reactor(call), sent_(sent), task_(resources(), AsCaller()) {}

  void OnTaskEnd(const absl::Status& status) override {
    if (status.ok()) sent_ = ToByteBuffer(task_.answer());
    status_ = status;
    if (IsSecond()) FinishWith(status);
  }

  // Start's return and the task's end may come in either order. The second finishes the call.
  bool IsSecond() { return one_has_come_.exchange(true); }

  std::atomic<bool> one_has_come_ = false;
  absl::Status status_;
  grpc::ByteBuffer& sent_;
  Task<Request, Response> task_;
};

using DesignStream = grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>;
using PointStream = grpc::ServerWriteReactor<v1::SimulateLinkResponse>;

// Each chunk is a task, and is counted as a call.
DesignStream* NewDesignStream(const Call& call);
PointStream* NewPointStream(const Call& call, const v1::SimulateLinkRequest& request);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_REACTORS_H_
