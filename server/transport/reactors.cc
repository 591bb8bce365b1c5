#include "server/transport/reactors.h"

#include <deque>
#include <mutex>
#include <optional>

#include "server/engine/validate.h"

namespace precoder::server {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kProgressInterval{100};
// Tells a client that this stream takes packed arrays, which release 1.0 would end it for.
constexpr char kPackingHeader[] = "precoder-packed-arrays";

// Reads a chunk, designs it, writes its result, and only then reads the next. So a stream holds one
// chunk at a time, however long it is.
class StreamReactor final : public Reactor<DesignStream> {
 public:
  explicit StreamReactor(const Call& call) : Reactor(call) {
    call.context.AddInitialMetadata(kPackingHeader, "1");
    // Without this, a stream that sends nothing would need no token.
    if (const absl::Status status = CheckToken(); !status.ok()) {
      StartTask(status);
    } else {
      StartRead(&received_);
    }
  }

 private:
  void StartTask(const absl::Status& so_far, v1::DesignPrecoderRequest chunk = {}) {
    last_progress_ = Clock::now();
    task_.emplace(resources(), AsCaller(std::bind_front(&StreamReactor::SendProgress, this)));
    task_->request() = std::move(chunk);
    task_->Start(so_far);
  }

  void OnReadDone(bool ok) override {
    if (!ok) return Finish(grpc::Status::OK);
    v1::StreamDesignsRequest request;
    absl::Status status = ParseRequest(received_, request);
    status.Update(CheckNoUnknownFields(request));
    StartTask(status, std::move(*request.mutable_chunk()));
  }

  v1::StreamDesignsResponse NewsOfChunk() const {
    v1::StreamDesignsResponse news;
    news.set_chunk(chunk_);
    return news;
  }

  // A report that comes while another is being written is dropped.
  void SendProgress(int done, int total) {
    {
      const std::lock_guard lock(mutex_);
      if (writing_progress_ || Clock::now() - last_progress_ < kProgressInterval) return;
      writing_progress_ = true;
      last_progress_ = Clock::now();
    }
    v1::StreamDesignsResponse news = NewsOfChunk();
    news.mutable_progress()->set_done(done);
    news.mutable_progress()->set_total(total);
    const grpc::Slice bytes(news.SerializeAsString());
    sent_ = grpc::ByteBuffer(&bytes, 1);
    StartWrite(&sent_);
  }

  void OnTaskEnd(const absl::Status& status) override {
    {
      const std::lock_guard lock(mutex_);
      if (writing_progress_) {
        waiting_ = status;
        return;
      }
    }
    SendResult(status);
  }

  void SendResult(const absl::Status& status) {
    if (!status.ok()) return FinishWith(status);
    const Answer& result = task_->answer();
    sent_ = ToByteBuffer(
        result, NewsOfChunk().SerializeAsString() +
                    FieldHeader(v1::StreamDesignsResponse::kResultFieldNumber, result.size()));
    StartWrite(&sent_);
  }

  void OnWriteDone(bool ok) override {
    std::unique_lock lock(mutex_);
    const bool was_progress = std::exchange(writing_progress_, false);
    const std::optional<absl::Status> waiting = std::exchange(waiting_, std::nullopt);
    lock.unlock();
    if (was_progress) {
      if (waiting) SendResult(*waiting);
    } else if (!ok) {
      Finish(grpc::Status::CANCELLED);
    } else {
      task_.reset();
      sent_.Clear();
      ++chunk_;
      StartRead(&received_);
    }
  }

  uint64_t chunk_ = 0;
  grpc::ByteBuffer received_;
  grpc::ByteBuffer sent_;
  std::optional<Task<v1::DesignPrecoderRequest, v1::DesignPrecoderResponse>> task_;

  // gRPC allows one write at a time.
  std::mutex mutex_;
  bool writing_progress_ = false;
  Clock::time_point last_progress_;
  // A chunk's end that came during such a write.
  std::optional<absl::Status> waiting_;
};

// Sends a task's points as they come. They wait here for a slow reader, so that it holds no core.
class SimulationReactor final : public Reactor<PointStream> {
 public:
  SimulationReactor(const Call& call, const v1::SimulateLinkRequest& request)
      : Reactor(call),
        task_(resources(),
              AsCaller(nullptr, std::bind_front(&SimulationReactor::SendPoint, this))) {
    task_.request() = request;
    task_.Start(CheckToken());
  }

 private:
  void SendPoint(bool finished, absl::FunctionRef<v1::SimulateLinkResponse()> write) {
    std::unique_lock lock(mutex_);
    if (!finished && (!unsent_.empty() || Clock::now() - last_progress_ < kProgressInterval))
      return;
    last_progress_ = Clock::now();
    unsent_.push_back(write());
    if (unsent_.size() == 1) Proceed(lock);
  }

  void OnTaskEnd(const absl::Status& status) override {
    std::unique_lock lock(mutex_);
    end_ = status;
    if (unsent_.empty()) Proceed(lock);
  }

  void OnWriteDone(bool ok) override {
    std::unique_lock lock(mutex_);
    unsent_.pop_front();
    if (!ok) unsent_.clear();
    Proceed(lock);
  }

  // While no write is under way.
  void Proceed(std::unique_lock<std::mutex>& lock) {
    const v1::SimulateLinkResponse* next = unsent_.empty() ? nullptr : &unsent_.front();
    const std::optional<absl::Status> end = end_;
    lock.unlock();
    if (next != nullptr) return StartWrite(next);
    if (end) FinishWith(*end);
  }

  std::mutex mutex_;
  // The first is being written.
  std::deque<v1::SimulateLinkResponse> unsent_;
  Clock::time_point last_progress_ = Clock::now();
  std::optional<absl::Status> end_;
  Task<v1::SimulateLinkRequest, v1::SimulateLinkResponse> task_;
};

}  // namespace

DesignStream* NewDesignStream(const Call& call) { return new StreamReactor(call); }

PointStream* NewPointStream(const Call& call, const v1::SimulateLinkRequest& request) {
  return new SimulationReactor(call, request);
}

}  // namespace precoder::server
