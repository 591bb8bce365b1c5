#include "server/pipeline.h"

#include <chrono>
#include <exception>
#include <new>
#include <string>

namespace precoder::server {
namespace {

using Clock = std::chrono::steady_clock;

// An exception that left a pool's task would end the process.
absl::Status WithoutExceptions(absl::FunctionRef<absl::Status()> step) {
  try {
    return step();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server ran out of memory; send the band in parts");
  } catch (const std::exception& error) {
    return absl::InternalError(error.what());
  }
}

}  // namespace

// One call. gRPC deletes it, through OnDone, some time after Finish.
class Pipeline::Reactor final : public grpc::ServerUnaryReactor {
 public:
  Reactor(Pipeline& pipeline, const char* rpc, const grpc::CallbackServerContext& context)
      : pipeline_(pipeline), deadline_(context.deadline()), record_{.rpc = rpc} {}

  void Check(const Admit& admit) {
    const absl::Status status = Step([&]() -> absl::Status {
      ASSIGN_OR_RETURN(admitted_, admit());
      return absl::OkStatus();
    });
    if (!status.ok()) return End(status);
    queued_ = Clock::now();
    pipeline_.pool_.Submit([this] { Compute(); });
  }

 private:
  // gRPC cancels a call when its deadline passes, too.
  void OnCancel() override { cancellation_.Cancel(); }
  void OnDone() override { delete this; }

  absl::Status Step(absl::FunctionRef<absl::Status()> step) {
    record_.queue_time += Clock::now() - queued_;
    RETURN_IF_ERROR(cancellation_.status());
    return WithoutExceptions(step);
  }

  void Compute() {
    const Clock::time_point start = Clock::now();
    CacheSession cache(pipeline_.cache_, admitted_.caching, cancellation_);
    const absl::Status status = Step([&]() -> absl::Status {
      ASSIGN_OR_RETURN(record_.precoders, admitted_.answer(cancellation_, cache));
      return absl::OkStatus();
    });
    record_.compute_time = Clock::now() - start;
    record_.cache_hits = cache.hits();
    record_.cache_misses = cache.misses();
    End(status);
  }

  void End(absl::Status status) {
    // The client's own timer may cancel the call a moment before ours would.
    constexpr std::chrono::milliseconds kTimerSkew(10);
    if (absl::IsCancelled(status) && std::chrono::system_clock::now() + kTimerSkew >= deadline_) {
      status = absl::DeadlineExceededError("the deadline passed before the answer was ready");
    }
    record_.status = status.code();
    record_.total_time = Clock::now() - arrived_;
    record_.cache_bytes = pipeline_.cache_.bytes();
    pipeline_.metrics_.Record(record_);
    Finish({static_cast<grpc::StatusCode>(status.code()), std::string(status.message())});
  }

  Pipeline& pipeline_;
  const std::chrono::system_clock::time_point deadline_;
  const Clock::time_point arrived_ = Clock::now();
  Clock::time_point queued_ = arrived_;
  Cancellation cancellation_;
  Admitted admitted_;
  CallRecord record_;
};

grpc::ServerUnaryReactor* Pipeline::Launch(const char* rpc, grpc::CallbackServerContext& context,
                                           Admit admit) {
  auto* reactor = new Reactor(*this, rpc, context);
  intake_.Submit([reactor, admit = std::move(admit)] { reactor->Check(admit); });
  return reactor;
}

}  // namespace precoder::server
