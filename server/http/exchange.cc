#include "server/http/exchange.h"

#include <algorithm>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "core/runtime/status_macros.h"
#include "server/http/cross_site.h"
#include "server/http/page_files.h"

namespace precoder::server {
namespace {

// JSON of this size takes seconds to parse, and several times its size in memory.
constexpr int kMostBodyBytes = 64 << 20;
// Most clients read no answer until they have sent all, so a refused body is read and dropped.
constexpr uint64_t kMostDroppedBytes = 256 << 20;

const Gateway::Rpc* RpcAt(const std::string& path) {
  constexpr std::string_view kPrefix = "/v1/";
  if (!path.starts_with(kPrefix)) return nullptr;
  return Gateway::Service().FindMethodByName(path.substr(kPrefix.size()));
}

std::string_view FileAt(std::string_view path) {
  if (!path.starts_with('/')) return {};
  return PageFile(path == "/" ? "index.html" : path.substr(1));
}

const char* TypeOf(std::string_view path) {
  if (path.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (path.ends_with(".css")) return "text/css; charset=utf-8";
  return path.ends_with(".svg") ? "image/svg+xml" : "text/html; charset=utf-8";
}

absl::Status NoSuchPath(const std::string& path) {
  std::string paths = "/, /healthz, /metrics";
  for (int k = 0; k < Gateway::Service().method_count(); ++k)
    absl::StrAppend(&paths, ", /v1/", Gateway::Service().method(k)->name());
  return absl::NotFoundError(absl::StrFormat("there is nothing at \"%s\"; the paths are %s",
                                             absl::CHexEscape(path.substr(0, 100)), paths));
}

}  // namespace

Exchange::Exchange(Site& site, Connection connection, std::string method, std::string path)
    : site_(site),
      connection_(connection),
      method_(std::move(method)),
      path_(std::move(path)),
      rpc_(RpcAt(path_)),
      caller_{.authorization = connection.Header(MHD_HTTP_HEADER_AUTHORIZATION),
              .peer = connection.Peer(),
              .has_gone = [connection] { return connection.IsClosed(); }},
      body_memory_(site.gateway.parts().resources.memory) {}

Exchange::~Exchange() {
  call_.reset();
  site_.connections.OnAnswered(connection_.Socket());
}

MHD_Result Exchange::OnHeaders() {
  uint64_t length = 0;
  if (!absl::SimpleAtoi(connection_.Header(MHD_HTTP_HEADER_CONTENT_LENGTH), &length)) length = 0;
  std::optional<Failure> failure = Admit();
  if (!failure) failure = CheckSize(length);
  if (!failure) {
    if (rpc_ != nullptr) site_.connections.OnAdmitted(connection_.Socket());
    return MHD_YES;
  }
  Refuse(*failure);
  const bool awaits_consent = !connection_.Header(MHD_HTTP_HEADER_EXPECT).empty();
  return awaits_consent || length > kMostDroppedBytes ? ReplyWith(*failure) : MHD_YES;
}

std::optional<Failure> Exchange::Admit() {
  // A probe may call by any name, and learns nothing but that.
  if (const absl::Status site = CheckSite(); !site.ok() && path_ != "/healthz")
    return Failure(site);
  const bool is_guarded = rpc_ != nullptr || path_ == "/metrics";
  if (!is_guarded && path_ != "/healthz" && FileAt(path_).empty())
    return Failure(NoSuchPath(path_));
  if (rpc_ != nullptr ? method_ != "POST" : method_ != "GET" && method_ != "HEAD") {
    return Failure(BadInput("%s takes %s", path_, rpc_ != nullptr ? "POST" : "GET"),
                   MHD_HTTP_METHOD_NOT_ALLOWED);
  }
  if (!is_guarded) return std::nullopt;
  if (const absl::Status token = site_.gateway.parts().tokens.Check(caller_.authorization);
      !token.ok()) {
    return Failure(token);
  }
  if (rpc_ == nullptr) return std::nullopt;
  if (const absl::Status type = CheckContentType(connection_.Header(MHD_HTTP_HEADER_CONTENT_TYPE));
      !type.ok()) {
    return Failure(type, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE);
  }
  if (const std::string encoding = connection_.Header(MHD_HTTP_HEADER_CONTENT_ENCODING);
      !encoding.empty() && encoding != "identity") {
    return Failure(BadInput("the body must not be compressed"), MHD_HTTP_UNSUPPORTED_MEDIA_TYPE);
  }
  if (const absl::Status timeout = ReadTimeout(); !timeout.ok()) return Failure(timeout);
  return std::nullopt;
}

absl::Status Exchange::CheckSite() const {
  const std::string host = connection_.Header(MHD_HTTP_HEADER_HOST);
  // With TLS, the browser has checked the name against the certificate.
  if (site_.gateway.server().options().security.certificate.empty())
    RETURN_IF_ERROR(CheckHost(host, site_.hosts));
  return CheckOrigin(connection_.Header("Origin"), host);
}

absl::Status Exchange::ReadTimeout() {
  constexpr double kLongest = 1e6;
  for (const auto& [name, value] : connection_.Query()) {
    if (name != "timeout_seconds") {
      return BadInput("the query has \"%s\"; it takes only timeout_seconds",
                      absl::CHexEscape(name.substr(0, 100)));
    }
    double seconds = 0;
    if (!absl::SimpleAtod(value, &seconds) || !(seconds > 0 && seconds <= kLongest)) {
      return BadInput("timeout_seconds is \"%s\"; it must be a number above 0 and at most %g",
                      absl::CHexEscape(value.substr(0, 100)), kLongest);
    }
    caller_.deadline = arrived_ + std::chrono::microseconds(static_cast<int64_t>(1e6 * seconds));
  }
  return absl::OkStatus();
}

std::optional<Failure> Exchange::CheckSize(uint64_t bytes) const {
  const int limit = std::min(kMostBodyBytes, site_.gateway.parts().resources.limits.message_bytes);
  if (rpc_ == nullptr && bytes > 0) return Failure(BadInput("%s takes no body", path_));
  if (bytes <= limit) return std::nullopt;
  return Failure(absl::ResourceExhaustedError(absl::StrFormat(
                     "the body has at least %d bytes; this server's limit for HTTP is %d MiB. Pack "
                     "its arrays, or send it in parts",
                     bytes, limit >> 20)),
                 MHD_HTTP_CONTENT_TOO_LARGE);
}

void Exchange::Refuse(const Failure& failure) {
  refusal_ = failure;
  std::string().swap(body_);
  body_memory_.Resize(0).IgnoreError();
  if (rpc_ != nullptr)
    site_.gateway.parts().Report(rpc_->name().c_str(), failure.status, {.unreadable = true},
                                 caller_.peer);
}

MHD_Result Exchange::OnBody(std::string_view part) {
  received_ += part.size();
  // As for an answer that is read slowly: a second more for each MiB.
  const auto allowed =
      site_.gateway.server().options().send_timeout + std::chrono::seconds(received_ >> 20);
  if (std::chrono::system_clock::now() - arrived_ > allowed) {
    if (!refusal_) Refuse(Failure(absl::UnavailableError("the body did not arrive in time")));
    return MHD_NO;
  }
  if (refusal_) return received_ <= kMostDroppedBytes ? MHD_YES : MHD_NO;
  // A string doubles as it grows.
  if (const std::optional<Failure> failure = CheckSize(received_)) {
    Refuse(*failure);
  } else if (const absl::Status room = body_memory_.Resize(static_cast<int64_t>(2 * received_));
             !room.ok()) {
    Refuse(Failure(room));
  } else {
    body_ += part;
  }
  return MHD_YES;
}

MHD_Result Exchange::OnEnd() {
  if (refusal_) return ReplyWith(*refusal_);
  return rpc_ != nullptr ? Call() : Get();
}

MHD_Result Exchange::ReplyWith(const Failure& failure) const {
  return connection_.Reply(failure, rpc_ != nullptr ? "POST" : "GET, HEAD");
}

MHD_Result Exchange::Get() {
  const Server& server = site_.gateway.server();
  if (path_ == "/healthz") {
    if (!server.IsServing())
      return ReplyWith(Failure(absl::UnavailableError("the server is stopping")));
    return connection_.Reply(MHD_HTTP_OK, "application/json", "{\"status\":\"SERVING\"}\n");
  }
  if (path_ != "/metrics") return connection_.Reply(MHD_HTTP_OK, TypeOf(path_), FileAt(path_));
  text_ = server.MetricsPage();
  return connection_.Reply(MHD_HTTP_OK, Metrics::kContentType, text_);
}

// The headers wait for the first response, so that an error before it has its own HTTP code.
MHD_Result Exchange::Call() {
  call_.emplace(site_.gateway, *rpc_, body_, caller_);
  const std::optional<std::string_view> first = AwaitResponse();
  if (!first && !call_->status().ok()) return ReplyWith(Failure(call_->status()));
  if (!rpc_->server_streaming())
    return connection_.Reply(MHD_HTTP_OK, "application/json", first.value_or(""));
  unsent_ = first.value_or("");
  const auto read = [](void* exchange, uint64_t /*position*/, char* buffer, size_t room) {
    return static_cast<Exchange*>(exchange)->ReadLines(buffer, room);
  };
  return connection_.Reply("application/x-ndjson", read, this);
}

// The time that the service takes does not count as the caller's silence.
std::optional<std::string_view> Exchange::AwaitResponse() {
  const std::optional<std::string_view> response = call_->Next();
  connection_.SetTimeout(site_.gateway.server().options().send_timeout);
  return response;
}

ssize_t Exchange::ReadLines(char* buffer, size_t room) {
  if (unsent_.empty() && !has_ended_) {
    const std::optional<std::string_view> line = AwaitResponse();
    has_ended_ = !line;
    if (has_ended_ && !call_->status().ok()) text_ = Failure(call_->status()).Json();
    unsent_ = line.value_or(text_);
  }
  if (unsent_.empty()) return MHD_CONTENT_READER_END_OF_STREAM;
  const size_t count = unsent_.copy(buffer, room);
  unsent_.remove_prefix(count);
  return static_cast<ssize_t>(count);
}

}  // namespace precoder::server
