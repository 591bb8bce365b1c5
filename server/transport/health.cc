#include "server/transport/health.h"

#include <memory>
#include <optional>

#include "absl/strings/str_cat.h"
#include "grpc/health/v1/health.pb.h"
#include "server/transport/buffers.h"

namespace precoder::server {

// A Check, or a Watch. Its state is under the Health's lock.
class Health::Inquiry final : public Handler {
 public:
  Inquiry(Health& health, Call& call, bool watches)
      : health_(health), call_(call), watches_(watches) {}

  // Sends a watcher the status if that is news, or finishes it if it has gone.
  void Update() {
    if (writing_) return;
    if (gone_) {
      std::erase(health_.watchers_, this);
      return call_.Finish(absl::CancelledError());
    }
    const Response response = Current();
    writing_ = std::exchange(sent_, response.status()) != response.status();
    if (writing_) call_.Write(ToByteBuffer(response));
  }

 private:
  using Response = grpc::health::v1::HealthCheckResponse;

  Response Current() const {
    Response response;
    response.set_status(!known_            ? Response::SERVICE_UNKNOWN
                        : health_.serving_ ? Response::SERVING
                                           : Response::NOT_SERVING);
    return response;
  }

  void OnStart() override { call_.Read(); }
  void OnGivenUp(const absl::Status& status) override { call_.LogRefusal(status); }
  void OnNoMessage() override { call_.Finish(absl::CancelledError()); }

  void OnMessage(grpc::ByteBuffer& message) override {
    grpc::health::v1::HealthCheckRequest request;
    if (const absl::Status parsed = ParseSmallRequest(message, request); !parsed.ok()) {
      call_.LogRefusal(parsed);
      return call_.Finish(parsed);
    }
    const std::lock_guard lock(health_.mutex_);
    known_ = request.service().empty() || request.service() == health_.service_;
    if (watches_) {
      health_.watchers_.push_back(this);
      return Update();
    }
    known_ ? call_.WriteAndFinish(ToByteBuffer(Current()))
           : call_.Finish(absl::NotFoundError("the server has no such service"));
  }

  void OnWritten(bool ok) override {
    const std::lock_guard lock(health_.mutex_);
    writing_ = false;
    gone_ |= !ok;
    Update();
  }

  void OnCancel() override {
    const std::lock_guard lock(health_.mutex_);
    if (!std::exchange(gone_, true) && sent_) Update();
  }

  Health& health_;
  Call& call_;
  const bool watches_;
  bool known_ = false;
  bool writing_ = false;
  bool gone_ = false;
  std::optional<Response::ServingStatus> sent_;
};

void Health::AddRoutes(Routes& routes) {
  for (const bool watches : {false, true}) {
    routes[absl::StrCat("/", kName, watches ? "/Watch" : "/Check")] = [this, watches](Call& call) {
      return std::make_unique<Inquiry>(*this, call, watches);
    };
  }
}

bool Health::IsServing() {
  const std::lock_guard lock(mutex_);
  return serving_;
}

void Health::StopServing() {
  const std::lock_guard lock(mutex_);
  serving_ = false;
  // None leaves the list here, since one that has gone is listed only while it writes.
  for (Inquiry* watcher : watchers_) watcher->Update();
}

}  // namespace precoder::server
