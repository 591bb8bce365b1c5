#include "server/transport/call.h"

#include <grpc/grpc.h>

#include <string>

#include "absl/random/random.h"
#include "server/scheduling/busy.h"
#include "server/transport/dispatcher.h"
#include "server/transport/request_log.h"

namespace precoder::server {
namespace {

// gRPC's clients wait exactly this long, so without jitter those refused together return together.
std::string Pushback(std::chrono::milliseconds delay) {
  thread_local absl::InsecureBitGen random;
  return std::to_string(delay.count() * absl::Uniform(random, 75, 125) / 100);
}

}  // namespace

void Call::Event::Deliver(bool ok) const {
  if (react != nullptr) (call->*react)(ok);
  if (--call->events_ > 0) return;
  Dispatcher& dispatcher = call->dispatcher_;
  const bool was_accepted = call->handler_ != nullptr;
  delete call;
  dispatcher.OnCallDeleted(was_accepted);
}

Call::Call(Dispatcher& dispatcher) : dispatcher_(dispatcher) {
  context_.AsyncNotifyWhenDone(&closed_);
  dispatcher.Await(context_, stream_, accepted_);
}

void Call::OnAccepted(bool ok) {
  if (!ok) {
    // The server has stopped, so no other event will come.
    events_ = 1;
    return;
  }
  handler_ = dispatcher_.Route(*this);
  handler_->OnStart();
  TellOfCancelIfSecond();
  dispatcher_.OnCallStarted();
}

void Call::Read(bool may_be_idle) {
  ++events_;
  dispatcher_.watchdog().BeginRead(reading_, may_be_idle);
  stream_.Read(&received_, &read_);
}

void Call::OnRead(bool ok) {
  if (!dispatcher_.watchdog().End(reading_)) return;
  ok ? handler_->OnMessage(received_) : handler_->OnNoMessage();
}

void Call::Write(const grpc::ByteBuffer& message) {
  ++events_;
  dispatcher_.watchdog().BeginWrite(writing_, static_cast<int64_t>(message.Length()));
  stream_.Write(message, &written_);
}

void Call::OnWritten(bool ok) { handler_->OnWritten(dispatcher_.watchdog().End(writing_) && ok); }

void Call::Finish(const absl::Status& status) {
  if (const auto delay = RetryDelayOf(status))
    context_.AddTrailingMetadata("grpc-retry-pushback-ms", Pushback(*delay));
  stream_.Finish({static_cast<grpc::StatusCode>(status.code()), std::string(status.message())},
                 &finished_);
}

void Call::WriteAndFinish(const grpc::ByteBuffer& message) {
  dispatcher_.watchdog().BeginWrite(writing_, static_cast<int64_t>(message.Length()));
  stream_.WriteAndFinish(message, {}, grpc::Status::OK, &written_and_finished_);
}

void Call::LogRefusal(const absl::Status& status) const {
  LogCall(dispatcher_.log_level(), context_.method().c_str(), {.unreadable = true}, status,
          context_.peer());
}

void Call::OnWrittenAndFinished(bool /*ok*/) { dispatcher_.watchdog().End(writing_); }

void Call::OnClosed(bool /*ok*/) {
  if (context_.IsCancelled()) TellOfCancelIfSecond();
}

// A cancel can overtake the start, on another thread.
void Call::TellOfCancelIfSecond() {
  if (started_or_cancelled_.exchange(true)) handler_->OnCancel();
}

void Call::GiveUpReading(const absl::Status& status) {
  handler_->OnGivenUp(status);
  Finish(status);
}

// A status that was sent in the usual way would wait behind the message.
void Call::GiveUpWriting(const absl::Status& status) {
  handler_->OnGivenUp(status);
  grpc_call_cancel_with_status(context_.c_call(), static_cast<grpc_status_code>(status.code()),
                               std::string(status.message()).c_str(), nullptr);
}

}  // namespace precoder::server
