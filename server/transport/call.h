#ifndef PRECODER_SERVER_TRANSPORT_CALL_H_
#define PRECODER_SERVER_TRANSPORT_CALL_H_

#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/support/byte_buffer.h>

#include <atomic>
#include <memory>

#include "absl/status/status.h"
#include "server/transport/watchdog.h"

namespace precoder::server {

class Dispatcher;

// What one kind of RPC does with its call. It is called on the dispatcher's threads, which it must
// not hold for long, and is destroyed once the call has finished.
class Handler {
 public:
  virtual ~Handler() = default;

  // The headers have come.
  virtual void OnStart() = 0;
  virtual void OnMessage(grpc::ByteBuffer& message) = 0;
  // The caller has sent all that it will, or has gone.
  virtual void OnNoMessage() = 0;
  virtual void OnWritten(bool /*ok*/) {}
  // At any time after OnStart. gRPC cancels a call when its deadline passes, too.
  virtual void OnCancel() {}
  // The watchdog is ending the call. A read that was under way then has no outcome.
  virtual void OnGivenUp(const absl::Status& /*status*/) {}
};

// One RPC, as a stream of bytes in each direction. A unary call is the same on the wire, and as a
// stream it can be refused on its headers: gRPC would otherwise read its message first.
//
// One read and one write may be under way at once. It must be finished once, while neither is, and
// may be gone as soon as it has been.
class Call {
 public:
  // An operation's completion, which gRPC's queue hands back as its tag.
  struct Event {
    void Deliver(bool ok) const;

    Call* call;
    void (Call::*react)(bool ok);
  };

  // Awaits the dispatcher's next call, and deletes itself after it.
  explicit Call(Dispatcher& dispatcher);

  grpc::GenericServerContext& context() { return context_; }

  // A read `may_be_idle` if its caller need not be sending anything, as between a stream's chunks.
  void Read(bool may_be_idle = false);
  void Write(const grpc::ByteBuffer& message);
  void Finish(const absl::Status& status);
  void WriteAndFinish(const grpc::ByteBuffer& message);

  // For handlers that keep no record of their calls.
  void LogRefusal(const absl::Status& status) const;

 private:
  void OnAccepted(bool ok);
  void OnRead(bool ok);
  void OnWritten(bool ok);
  void OnWrittenAndFinished(bool ok);
  void OnClosed(bool ok);
  void TellOfCancelIfSecond();
  void GiveUpReading(const absl::Status& status);
  void GiveUpWriting(const absl::Status& status);

  Dispatcher& dispatcher_;
  grpc::GenericServerContext context_;
  grpc::GenericServerAsyncReaderWriter stream_{&context_};
  grpc::ByteBuffer received_;
  std::unique_ptr<Handler> handler_;

  Event accepted_{this, &Call::OnAccepted};
  Event read_{this, &Call::OnRead};
  Event written_{this, &Call::OnWritten};
  Event finished_{this, nullptr};
  Event written_and_finished_{this, &Call::OnWrittenAndFinished};
  Event closed_{this, &Call::OnClosed};
  // Those still to be delivered. Every call is accepted, finished and closed.
  std::atomic<int> events_ = 3;
  std::atomic<bool> started_or_cancelled_ = false;

  Watchdog::Wait reading_{[this](const absl::Status& status) { GiveUpReading(status); }};
  Watchdog::Wait writing_{[this](const absl::Status& status) { GiveUpWriting(status); }};
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_CALL_H_
