#include "server/transport/dispatcher.h"

#include <algorithm>
#include <utility>

#include "core/runtime/cpu_quota.h"

namespace precoder::server {
namespace {

// gRPC hands a call only to a Call that awaits it. Making one takes microseconds, so that is left
// until another has been answered, unless they run low.
constexpr int kMostAwaited = 32;
constexpr int kFewestAwaited = 16;

class UnknownMethod final : public Handler {
 public:
  explicit UnknownMethod(Call& call) : call_(call) {}

  void OnStart() override {
    call_.Finish(absl::UnimplementedError("the server has no such method"));
  }
  void OnMessage(grpc::ByteBuffer& /*message*/) override {}
  void OnNoMessage() override {}

 private:
  Call& call_;
};

void DeliverEvents(grpc::CompletionQueue* queue) {
  void* event = nullptr;
  for (bool ok = false; queue->Next(&event, &ok);) static_cast<Call::Event*>(event)->Deliver(ok);
}

}  // namespace

Dispatcher::Dispatcher(grpc::ServerBuilder& builder, Routes routes, Watchdog& watchdog,
                       LogLevel log_level)
    : routes_(std::move(routes)),
      watchdog_(watchdog),
      log_level_(log_level),
      queue_(builder.AddCompletionQueue()) {
  builder.RegisterAsyncGenericService(&service_);
}

void Dispatcher::Start() {
  // At least two, so that one can parse a large message while the other answers.
  const int threads = std::clamp(DefaultThreads() / 2, 2, 16);
  for (int k = 0; k < kMostAwaited; ++k) AwaitAnother();
  for (int k = 0; k < threads; ++k) threads_.emplace_back(DeliverEvents, queue_.get());
}

void Dispatcher::Stop() {
  for (int left = calls_; left > 0; left = calls_) calls_.wait(left);
  queue_->Shutdown();
  threads_.clear();
  DeliverEvents(queue_.get());
}

void Dispatcher::AwaitAnother() {
  ++calls_;
  ++awaited_;
  new Call(*this);
}

void Dispatcher::Await(grpc::GenericServerContext& context,
                       grpc::GenericServerAsyncReaderWriter& stream, Call::Event& accepted) {
  service_.RequestCall(&context, &stream, queue_.get(), queue_.get(), &accepted);
}

std::unique_ptr<Handler> Dispatcher::Route(Call& call) const {
  const auto route = routes_.find(call.context().method());
  return route != routes_.end() ? route->second(call) : std::make_unique<UnknownMethod>(call);
}

void Dispatcher::OnCallStarted() {
  if (--awaited_ < kFewestAwaited) AwaitAnother();
}

void Dispatcher::OnCallDeleted(bool was_accepted) {
  if (was_accepted && awaited_ < kMostAwaited) AwaitAnother();
  if (--calls_ == 0) calls_.notify_all();
}

}  // namespace precoder::server
