#include "server/pipeline.h"

#include <mutex>
#include <optional>
#include <string>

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
               Admit admit)
      : task_(workshop,
              {.rpc = rpc,
               .deadline = context.deadline(),
               .cancellation = &cancellation_,
               .on_end = [this](const absl::Status& status) { Finish(ToGrpc(status)); }}) {
    task_.Start(std::move(admit));
  }

 private:
  void OnCancel() override { cancellation_.Cancel(); }
  void OnDone() override { delete this; }

  Cancellation cancellation_;
  Task task_;
};

// Reads a chunk, designs it, writes its result, and only then reads the next. So a stream holds one
// chunk at a time, however long it is.
class StreamReactor final : public DesignStream {
 public:
  StreamReactor(Workshop& workshop, const char* rpc, const grpc::CallbackServerContext& context,
                double max_work)
      : workshop_(workshop), rpc_(rpc), deadline_(context.deadline()), max_work_(max_work) {
    StartRead(&request_);
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kProgressInterval{100};

  void OnCancel() override { cancellation_.Cancel(); }
  void OnDone() override { delete this; }

  void OnReadDone(bool ok) override {
    if (!ok) return Finish(grpc::Status::OK);
    last_news_ = Clock::now();
    task_.emplace(workshop_, Task::Options{rpc_, deadline_, &cancellation_,
                                           std::bind_front(&StreamReactor::Tell, this),
                                           std::bind_front(&StreamReactor::OnChunkEnd, this)});
    task_->Start([this]() -> absl::StatusOr<Admitted> {
      RETURN_IF_ERROR(CheckNoUnknownFields(request_));
      return AdmitCall(PrepareCall(request_.chunk(), max_work_), *result_.mutable_result());
    });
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

  Workshop& workshop_;
  const char* rpc_;
  const std::chrono::system_clock::time_point deadline_;
  const double max_work_;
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

}  // namespace

grpc::ServerUnaryReactor* Pipeline::Launch(const char* rpc, grpc::CallbackServerContext& context,
                                           Admit admit) {
  return new UnaryReactor(workshop_, rpc, context, std::move(admit));
}

DesignStream* Pipeline::StartStream(const char* rpc, grpc::CallbackServerContext& context) {
  return new StreamReactor(workshop_, rpc, context, max_work_);
}

}  // namespace precoder::server
