#include "server/http/metrics_port.h"

#include <microhttpd.h>

#include <string_view>

#include "core/runtime/status_macros.h"
#include "server/http/socket_address.h"
#include "server/transport/address.h"
#include "server/transport/metrics.h"

namespace precoder::server {
namespace {

// Half the usual limit on descriptors, so that this port cannot take gRPC's. A connection past it
// waits for an idle one to time out, which is well within Prometheus's 10 s for a scrape.
constexpr unsigned kMostConnections = 512;
constexpr unsigned kIdleSeconds = 5;

MHD_Result Reply(MHD_Connection* connection, unsigned status, std::string text) {
  MHD_Response* response =
      MHD_create_response_from_buffer(text.size(), text.data(), MHD_RESPMEM_MUST_COPY);
  MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, Metrics::kContentType);
  const MHD_Result queued = MHD_queue_response(connection, status, response);
  MHD_destroy_response(response);
  return queued;
}

MHD_Result AnswerScrape(void* page, MHD_Connection* connection, const char* path,
                        const char* method, const char* /*version*/, const char* /*body*/,
                        size_t* /*body_size*/, void** /*state*/) {
  const std::string_view verb = method;
  if (std::string_view(path) != "/metrics" || (verb != "GET" && verb != "HEAD"))
    return Reply(connection, MHD_HTTP_NOT_FOUND, "This port serves only GET /metrics.\n");
  return Reply(connection, MHD_HTTP_OK, (*static_cast<std::function<std::string()>*>(page))());
}

}  // namespace

absl::StatusOr<std::unique_ptr<MetricsPort>> MetricsPort::Open(const std::string& address,
                                                               std::function<std::string()> page) {
  ASSIGN_OR_RETURN(const std::string checked, CheckHostAndPort(address));
  std::unique_ptr<MetricsPort> port(new MetricsPort(std::move(page)));
  if (const SocketAddresses found = Resolve(checked)) {
    const unsigned flags =
        MHD_USE_AUTO_INTERNAL_THREAD | (found->ai_family == AF_INET6 ? MHD_USE_IPv6 : 0);
    port->daemon_ = MHD_start_daemon(flags, 0, nullptr, nullptr, AnswerScrape, &port->page_,
                                     MHD_OPTION_SOCK_ADDR, found->ai_addr,
                                     MHD_OPTION_CONNECTION_LIMIT, kMostConnections,
                                     MHD_OPTION_CONNECTION_TIMEOUT, kIdleSeconds, MHD_OPTION_END);
  }
  if (port->daemon_ == nullptr) return CannotListen("metrics", checked);
  return port;
}

MetricsPort::~MetricsPort() {
  if (daemon_ != nullptr) MHD_stop_daemon(daemon_);
}

int MetricsPort::port() const {
  return MHD_get_daemon_info(daemon_, MHD_DAEMON_INFO_BIND_PORT)->port;
}

}  // namespace precoder::server
