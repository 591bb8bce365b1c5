#include "server/pipeline.h"

#include <mutex>
#include <optional>
#include <string>

#include "core/runtime/cpu_quota.h"
#include "server/calls/scenarios.h"

namespace precoder::server {
namespace {

grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

// gRPC deletes a reactor, through OnDone, some time after Finish. It cancels a call when its
// deadline passes, too.
class UnaryReactor final : public grpc::ServerUnaryReactor {
 public:
  UnaryReactor(Workshop& workshop, const char* rpc, const grpc::CallbackServerContext& context,
               Arrival arrival)
      : lanes_(workshop.lanes),
        task_(workshop,
              {.rpc = rpc,
               .peer = context.peer(),
               .deadline = context.deadline(),
               .cancellation = &cancellation_,
               .on_end = [this](const absl::Status& status) { Finish(ToGrpc(status)); }}) {
    task_.Start(std::move(arrival));
  }

 private:
  void OnCancel() override {
    cancellation_.Cancel();
    lanes_.Expel(cancellation_);
  }
  void OnDone() override { delete this; }

  Lanes& lanes_;
  Cancellation cancellation_;
  Task task_;
};

}  // namespace

// Reads a chunk, designs it, writes its result, and only then reads the next. So a stream holds one
// chunk at a time, however long it is.
class Pipeline::StreamReactor final : public DesignStream {
 public:
  StreamReactor(Pipeline& pipeline, const char* rpc, const grpc::CallbackServerContext& context)
      : pipeline_(pipeline), rpc_(rpc), context_(context) {
    StartRead(&request_);
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kProgressInterval{100};

  void OnCancel() override {
    cancellation_.Cancel();
    pipeline_.workshop_.lanes.Expel(cancellation_);
  }
  void OnDone() override { delete this; }

  void OnReadDone(bool ok) override {
    if (!ok) return Finish(grpc::Status::OK);
    last_news_ = Clock::now();
    task_.emplace(pipeline_.workshop_,
                  Task::Options{rpc_, context_.peer(), context_.deadline(), &cancellation_,
                                std::bind_front(&StreamReactor::Tell, this),
                                std::bind_front(&StreamReactor::OnChunkEnd, this)});
    task_->Start(pipeline_.Receive(context_, request_, request_.chunk(), *result_.mutable_result(),
                                   PrepareCall));
  }

  // News that comes while other news is on its way is dropped.
  void Tell(int done, int total) {
    {
      const std::lock_guard lock(mutex_);
      if (telling_ || Clock::now() - last_news_ < kProgressInterval) return;
      telling_ = true;
      last_news_ = Clock::now();
    }
    news_.set_chunk(result_.chunk());
    news_.mutable_progress()->set_done(done);
    news_.mutable_progress()->set_total(total);
    StartWrite(&news_);
  }

  void OnChunkEnd(const absl::Status& status) {
    {
      const std::lock_guard lock(mutex_);
      if (telling_) {
        waiting_ = status;
        return;
      }
    }
    Answer(status);
  }

  void Answer(const absl::Status& status) {
    if (!status.ok()) return Finish(ToGrpc(status));
    StartWrite(&result_);
  }

  void OnWriteDone(bool ok) override {
    std::unique_lock lock(mutex_);
    const bool was_news = std::exchange(telling_, false);
    const std::optional<absl::Status> waiting = std::exchange(waiting_, std::nullopt);
    lock.unlock();
    if (was_news) {
      if (waiting) Answer(*waiting);
    } else if (!ok) {
      Finish(grpc::Status::CANCELLED);
    } else {
      result_.clear_result();
      result_.set_chunk(result_.chunk() + 1);
      StartRead(&request_);
    }
  }

  Pipeline& pipeline_;
  const char* rpc_;
  const grpc::CallbackServerContext& context_;
  Cancellation cancellation_;
  v1::StreamDesignsRequest request_;
  v1::StreamDesignsResponse news_;
  v1::StreamDesignsResponse result_;
  std::optional<Task> task_;

  // gRPC allows one write at a time.
  std::mutex mutex_;
  bool telling_ = false;
  Clock::time_point last_news_;
  // A chunk's end that came during such a write.
  std::optional<absl::Status> waiting_;
};

Pipeline::Pipeline(const ServerOptions& options, Tokens tokens, Metrics& metrics)
    : limits_(options.limits),
      tokens_(std::move(tokens)),
      threads_(options.threads > 0 ? options.threads : DefaultThreads()),
      workshop_{metrics, options.log_level, MemoryBudget(options.memory_bytes),
                Cache(options.cache_bytes), Lanes(threads_, options.queue_length)} {
  metrics.Watch([this] {
    Load load{{},
              workshop_.memory.reserved(),
              workshop_.memory.bytes(),
              workshop_.cache.bytes(),
              threads_};
    for (size_t lane = 0; lane < Lanes::kNames.size(); ++lane)
      load.queued.emplace_back(Lanes::kNames[lane], workshop_.lanes.waiting(lane));
    return load;
  });
}

grpc::ServerUnaryReactor* Pipeline::Launch(const char* rpc, grpc::CallbackServerContext& context,
                                           Arrival arrival) {
  return new UnaryReactor(workshop_, rpc, context, std::move(arrival));
}

DesignStream* Pipeline::StartStream(const char* rpc, grpc::CallbackServerContext& context) {
  return new StreamReactor(*this, rpc, context);
}

}  // namespace precoder::server
