#include "server/http/http_port.h"

#include <microhttpd.h>

#include <new>
#include <optional>
#include <utility>

#include "core/runtime/status_macros.h"
#include "server/http/exchange.h"
#include "server/http/socket_address.h"
#include "server/http/tls_sessions.h"
#include "server/transport/address.h"

namespace precoder::server {
namespace {

// Between requests, and within one.
constexpr std::chrono::seconds kLongestSilence(10);

// libmicrohttpd calls this for a request's headers, for each part of its body, and at its end.
MHD_Result OnRequest(void* site, MHD_Connection* connection, const char* path, const char* method,
                     const char* /*version*/, const char* body, size_t* body_size,
                     void** state) try {
  auto* exchange = static_cast<Exchange*>(*state);
  if (exchange == nullptr) {
    *state = exchange =
        new Exchange(*static_cast<Site*>(site), Connection(connection), method, path);
    return exchange->OnHeaders();
  }
  return *body_size > 0 ? exchange->OnBody({body, std::exchange(*body_size, 0)})
                        : exchange->OnEnd();
} catch (const std::bad_alloc&) {
  return MHD_NO;
}

void OnRequestEnd(void* /*unused*/, MHD_Connection* connection, void** state,
                  MHD_RequestTerminationCode /*why*/) {
  delete static_cast<Exchange*>(std::exchange(*state, nullptr));
  Connection(connection).SetTimeout(kLongestSilence);
}

}  // namespace

struct HttpPort::Parts {
  static void OnConnection(void* self, MHD_Connection* connection, void** state,
                           MHD_ConnectionNotificationCode event) {
    Parts& parts = *static_cast<Parts*>(self);
    const int socket = Connection(connection).Socket();
    if (event == MHD_CONNECTION_NOTIFY_CLOSED) {
      parts.site.connections.OnClosed(socket);
      delete static_cast<TlsSessions::Credentials*>(*state);
      return;
    }
    parts.site.connections.OnOpened(socket);
    if (!parts.tls) return;
    void* session =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_GNUTLS_SESSION)->tls_session;
    *state =
        new TlsSessions::Credentials(parts.tls->Prepare(static_cast<gnutls_session_t>(session)));
  }

  Site site;
  std::optional<TlsSessions> tls;
  MHD_Daemon* daemon = nullptr;
  std::chrono::steady_clock::time_point drain_end;
};

absl::StatusOr<std::unique_ptr<HttpPort>> HttpPort::Open(const HttpOptions& options,
                                                         const Server& server) {
  const SecurityOptions& security = server.options().security;
  ASSIGN_OR_RETURN(const std::string address, CheckHostAndPort(options.listen));
  RETURN_IF_ERROR(CheckIsGuarded(security, address));
  const SocketAddresses found = Resolve(address);
  if (!found) return CannotListen("HTTP", address);

  std::unique_ptr<Parts> parts(new Parts{{Gateway(server), options.hosts}});
  parts->site.hosts.push_back(address.substr(0, address.rfind(':')));
  // A thread for each connection, which waits for its call. Poll, unlike select, takes any socket.
  unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC |
                   (found->ai_family == AF_INET6 ? MHD_USE_DUAL_STACK : 0);
  TlsFiles files;
  std::string versions = "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1";
  std::vector<MHD_OptionItem> tls_options;
  if (!security.certificate.empty()) {
    ASSIGN_OR_RETURN(files, parts->tls.emplace(security, server.options().log_level).Start());
    flags |= MHD_USE_TLS;
    tls_options = {{MHD_OPTION_HTTPS_MEM_CERT, 0, files.chain.data()},
                   {MHD_OPTION_HTTPS_MEM_KEY, 0, files.key.data()},
                   {MHD_OPTION_HTTPS_PRIORITIES, 0, versions.data()}};
  }
  tls_options.push_back({MHD_OPTION_END});
  // clang-format off
  parts->daemon = MHD_start_daemon(
      flags, 0, nullptr, nullptr, OnRequest, &parts->site,
      MHD_OPTION_SOCK_ADDR, found->ai_addr,
      MHD_OPTION_CONNECTION_LIMIT, Connections::kMost,
      MHD_OPTION_CONNECTION_TIMEOUT, static_cast<unsigned>(kLongestSilence.count()),
      MHD_OPTION_NOTIFY_CONNECTION, Parts::OnConnection, parts.get(),
      MHD_OPTION_NOTIFY_COMPLETED, OnRequestEnd, nullptr,
      MHD_OPTION_ARRAY, tls_options.data(),
      MHD_OPTION_END);
  // clang-format on
  if (parts->daemon == nullptr) return CannotListen("HTTP", address);
  return std::unique_ptr<HttpPort>(new HttpPort(std::move(parts)));
}

HttpPort::HttpPort(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

HttpPort::~HttpPort() {
  parts_->site.connections.AwaitAnswers(parts_->drain_end);
  MHD_stop_daemon(parts_->daemon);
}

void HttpPort::BeginDrain() {
  // A call that the drain's end cancels has a moment more to say so.
  constexpr std::chrono::milliseconds kLastWord(250);
  Gateway& gateway = parts_->site.gateway;
  gateway.Close();
  parts_->drain_end =
      std::chrono::steady_clock::now() + gateway.server().options().drain_time + kLastWord;
}

int HttpPort::port() const {
  return MHD_get_daemon_info(parts_->daemon, MHD_DAEMON_INFO_BIND_PORT)->port;
}

}  // namespace precoder::server
