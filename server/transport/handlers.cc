#include "server/transport/handlers.h"

#include <deque>
#include <mutex>
#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "precoder/v1/stream.pb.h"
#include "server/engine/validate.h"
#include "server/transport/buffers.h"
#include "server/transport/inflate.h"
#include "server/transport/request_log.h"

namespace precoder::server {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kProgressInterval{100};
// Tells a client that this stream takes packed arrays, which release 1.0 would end it for.
constexpr char kPackingHeader[] = "precoder-packed-arrays";

// Empty if the call has none.
absl::string_view HeaderOf(const grpc::ServerContextBase& call, const char* name) {
  const auto header = call.client_metadata().find(name);
  if (header == call.client_metadata().end()) return "";
  return {header->second.data(), header->second.size()};
}

// Only a call from this process, whose peer is no address, may speak for another.
std::string PeerOf(const grpc::ServerContextBase& call) {
  std::string peer = call.peer();
  if (peer.find(':') != peer.npos) return peer;
  const absl::string_view http_peer = HeaderOf(call, kHttpPeerHeader);
  return http_peer.empty() ? peer : std::string(http_peer);
}

// What the RPCs share: the guards before a task, and the count and the log line after it.
template <class Request, class Response>
class TaskHandler : public Handler {
 public:
  TaskHandler(const char* rpc, const ServiceParts& parts, Call& call)
      : rpc_(rpc), parts_(parts), call_(call), peer_(PeerOf(call.context())) {}

 protected:
  // Only for a caller that has a token. On a stream that is asked again for each chunk, since the
  // token may have been withdrawn.
  void ReadNext(bool may_be_idle) {
    task_.reset();
    const absl::Status allowed = parts_.tokens.Check(HeaderOf(call_.context(), "authorization"));
    allowed.ok() ? call_.Read(may_be_idle) : Refuse(allowed);
  }

  Call& call() const { return call_; }
  const Answer& answer() const { return task_->answer(); }

  virtual absl::Status Parse(grpc::ByteBuffer& message, Request& request) {
    return ParseRequest(message, request);
  }
  // For a handler that sends news before the end.
  virtual void Listen(Caller& /*caller*/) {}
  virtual void OnTaskEnd(const absl::Status& status) = 0;

  void OnStart() override { ReadNext(/*may_be_idle=*/false); }

 private:
  void OnMessage(grpc::ByteBuffer& message) override {
    if (const absl::Status status = Receive(message); !status.ok())
      return Refuse(status, {.unreadable = !absl::IsUnavailable(status)});
    const auto bytes = static_cast<int64_t>(message.Length());
    const auto on_end = [this](const absl::Status& status, const CallRecord& record) {
      Report(status, record);
      OnTaskEnd(status);
    };
    Caller caller{call_.context().deadline(), &cancellation_, on_end};
    Listen(caller);
    task_.emplace(parts_.resources, std::move(caller)).Start(bytes, [&](Request& request) {
      return Parse(message, request);
    });
  }

  // Checks the message's size, and decompresses it within the budget.
  absl::Status Receive(grpc::ByteBuffer& message) const {
    const int limit = parts_.resources.limits.message_bytes;
    const auto compressed = static_cast<int64_t>(message.Length());
    MemoryBudget::Share share(parts_.resources.memory);
    return Inflate(message, [&](int64_t bytes) {
      if (bytes <= limit) return bytes > compressed ? share.Resize(2 * bytes) : absl::OkStatus();
      return absl::ResourceExhaustedError(absl::StrFormat(
          "the message has at least %d bytes; this server's limit is %d MiB. Send it in parts",
          bytes, limit >> 20));
    });
  }

  void OnNoMessage() override {
    Refuse(absl::CancelledError("the call ended before its message had arrived"));
  }

  void OnCancel() override {
    cancellation_.Cancel();
    parts_.resources.lanes.Expel(cancellation_);
  }

  void OnGivenUp(const absl::Status& status) override {
    Report(status, {.unreadable = absl::IsResourceExhausted(status)});
  }

  void Refuse(const absl::Status& status, const CallRecord& record = {}) {
    Report(status, record);
    call_.Finish(status);
  }

  void Report(const absl::Status& status, const CallRecord& record) const {
    parts_.Report(rpc_, status, record, peer_);
  }

  const char* const rpc_;
  const ServiceParts parts_;
  Call& call_;
  const std::string peer_;
  Cancellation cancellation_;
  std::optional<Task<Request, Response>> task_;
};

template <class Request, class Response>
class UnaryHandler final : public TaskHandler<Request, Response> {
 public:
  using TaskHandler<Request, Response>::TaskHandler;

 private:
  void OnTaskEnd(const absl::Status& status) override {
    status.ok() ? this->call().WriteAndFinish(ToByteBuffer(this->answer()))
                : this->call().Finish(status);
  }
};

// Reads a chunk, designs it, writes its result, and only then reads the next. So a stream holds one
// chunk at a time, however long it is. Each chunk is counted as a call.
class StreamHandler final
    : public TaskHandler<v1::DesignPrecoderRequest, v1::DesignPrecoderResponse> {
 public:
  using TaskHandler::TaskHandler;

 private:
  void OnStart() override {
    call().context().AddInitialMetadata(kPackingHeader, "1");
    ReadNext(/*may_be_idle=*/true);
  }

  void OnNoMessage() override { call().Finish(absl::OkStatus()); }

  absl::Status Parse(grpc::ByteBuffer& message, v1::DesignPrecoderRequest& chunk) override {
    v1::StreamDesignsRequest request;
    RETURN_IF_ERROR(ParseRequest(message, request));
    chunk = std::move(*request.mutable_chunk());
    return CheckNoUnknownFields(request);
  }

  void Listen(Caller& caller) override {
    last_progress_ = Clock::now();
    caller.on_progress = std::bind_front(&StreamHandler::SendProgress, this);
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
    call().Write(ToByteBuffer(news));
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
    if (!status.ok()) return call().Finish(status);
    call().Write(ToByteBuffer(
        answer(), NewsOfChunk().SerializeAsString() +
                      FieldHeader(v1::StreamDesignsResponse::kResultFieldNumber, answer().size())));
  }

  void OnWritten(bool ok) override {
    std::unique_lock lock(mutex_);
    const bool was_progress = std::exchange(writing_progress_, false);
    const std::optional<absl::Status> waiting = std::exchange(waiting_, std::nullopt);
    lock.unlock();
    if (was_progress) {
      if (waiting) SendResult(*waiting);
    } else if (!ok) {
      call().Finish(absl::CancelledError());
    } else {
      ++chunk_;
      ReadNext(/*may_be_idle=*/true);
    }
  }

  uint64_t chunk_ = 0;

  // gRPC allows one write at a time.
  std::mutex mutex_;
  bool writing_progress_ = false;
  Clock::time_point last_progress_;
  // A chunk's end that came during such a write.
  std::optional<absl::Status> waiting_;
};

// Sends a task's points as they come. They wait here for a slow reader, so that it holds no core.
class SimulationHandler final
    : public TaskHandler<v1::SimulateLinkRequest, v1::SimulateLinkResponse> {
 public:
  using TaskHandler::TaskHandler;

 private:
  void Listen(Caller& caller) override {
    caller.on_point = std::bind_front(&SimulationHandler::SendPoint, this);
  }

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

  void OnWritten(bool ok) override {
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
    if (next != nullptr) return call().Write(ToByteBuffer(*next));
    if (end) call().Finish(*end);
  }

  std::mutex mutex_;
  // The first is being written.
  std::deque<v1::SimulateLinkResponse> unsent_;
  Clock::time_point last_progress_ = Clock::now();
  std::optional<absl::Status> end_;
};

template <class Kind>
void AddRoute(const char* rpc, const ServiceParts& parts, Routes& routes) {
  parts.metrics.Declare(rpc);
  routes[absl::StrCat("/", kServiceName, "/", rpc)] = [=](Call& call) {
    return std::make_unique<Kind>(rpc, parts, call);
  };
}

}  // namespace

void ServiceParts::Report(const char* rpc, const absl::Status& status, const CallRecord& record,
                          const std::string& peer) const {
  metrics.Record(rpc, status.code(), record);
  LogCall(log_level, rpc, record, status, peer);
}

void AddServiceRoutes(const ServiceParts& parts, Routes& routes) {
  AddRoute<UnaryHandler<v1::DesignPrecoderRequest, v1::DesignPrecoderResponse>>("DesignPrecoder",
                                                                                parts, routes);
  AddRoute<StreamHandler>("StreamDesigns", parts, routes);
  AddRoute<UnaryHandler<v1::AdaptLinkRequest, v1::AdaptLinkResponse>>("AdaptLink", parts, routes);
  AddRoute<UnaryHandler<v1::PowerAllocationRequest, v1::PowerAllocationResponse>>("PowerAllocation",
                                                                                  parts, routes);
  AddRoute<UnaryHandler<v1::MutualInformationRequest, v1::MutualInformationResponse>>(
      "MutualInformation", parts, routes);
  AddRoute<UnaryHandler<v1::CapacityRegionRequest, v1::CapacityRegionResponse>>("CapacityRegion",
                                                                                parts, routes);
  AddRoute<SimulationHandler>("SimulateLink", parts, routes);
}

}  // namespace precoder::server
