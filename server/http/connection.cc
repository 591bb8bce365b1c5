#include "server/http/connection.h"

#include <netdb.h>
#include <poll.h>

#include "absl/strings/str_format.h"

namespace precoder::server {

std::string Connection::Header(const char* name) const {
  const char* value = MHD_lookup_connection_value(connection_, MHD_HEADER_KIND, name);
  return value != nullptr ? value : "";
}

std::vector<std::pair<std::string, std::string>> Connection::Query() const {
  using Pairs = std::vector<std::pair<std::string, std::string>>;
  Pairs query;
  const auto add = [](void* pairs, MHD_ValueKind, const char* name, const char* value) {
    static_cast<Pairs*>(pairs)->emplace_back(name, value != nullptr ? value : "");
    return MHD_YES;
  };
  MHD_get_connection_values(connection_, MHD_GET_ARGUMENT_KIND, add, &query);
  return query;
}

std::string Connection::Peer() const {
  const sockaddr* address =
      MHD_get_connection_info(connection_, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
  const bool is_v6 = address->sa_family == AF_INET6;
  char host[NI_MAXHOST] = "";
  char port[NI_MAXSERV] = "";
  getnameinfo(address, is_v6 ? sizeof(sockaddr_in6) : sizeof(sockaddr_in), host, sizeof host, port,
              sizeof port, NI_NUMERICHOST | NI_NUMERICSERV);
  return is_v6 ? absl::StrFormat("http:[%s]:%s", host, port)
               : absl::StrFormat("http:%s:%s", host, port);
}

int Connection::Socket() const {
  return MHD_get_connection_info(connection_, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

bool Connection::IsClosed() const {
  pollfd watched = {Socket(), POLLRDHUP};
  return poll(&watched, 1, 0) == 1;
}

void Connection::SetTimeout(std::chrono::milliseconds timeout) const {
  const auto seconds =
      static_cast<unsigned>(std::chrono::ceil<std::chrono::seconds>(timeout).count());
  // Only a change from 0 restarts the clock.
  MHD_set_connection_option(connection_, MHD_CONNECTION_OPTION_TIMEOUT, 0U);
  MHD_set_connection_option(connection_, MHD_CONNECTION_OPTION_TIMEOUT, seconds);
}

MHD_Result Connection::Reply(unsigned code, const char* type, std::string_view text) const {
  return Queue(code, type,
               MHD_create_response_from_buffer(text.size(), const_cast<char*>(text.data()),
                                               MHD_RESPMEM_PERSISTENT));
}

MHD_Result Connection::Reply(const char* type, MHD_ContentReaderCallback read, void* source) const {
  constexpr size_t kBlockBytes = 64 << 10;
  return Queue(
      MHD_HTTP_OK, type,
      MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, kBlockBytes, read, source, nullptr));
}

MHD_Result Connection::Reply(const Failure& failure, const char* allowed_methods) const {
  std::string json = failure.Json();
  MHD_Response* response =
      MHD_create_response_from_buffer(json.size(), json.data(), MHD_RESPMEM_MUST_COPY);
  if (response == nullptr) return MHD_NO;
  if (failure.code == MHD_HTTP_UNAUTHORIZED)
    MHD_add_response_header(response, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer");
  if (failure.code == MHD_HTTP_METHOD_NOT_ALLOWED)
    MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, allowed_methods);
  if (failure.code == MHD_HTTP_SERVICE_UNAVAILABLE)
    MHD_add_response_header(response, MHD_HTTP_HEADER_RETRY_AFTER, "1");
  return Queue(failure.code, "application/json", response);
}

MHD_Result Connection::Queue(unsigned code, const char* type, MHD_Response* response) const {
  if (response == nullptr) return MHD_NO;
  MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, type);
  MHD_add_response_header(response, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
  MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
  // The page loads and calls nothing from elsewhere, and no other page may frame it.
  MHD_add_response_header(response, "Content-Security-Policy",
                          "default-src 'self'; base-uri 'none'; form-action 'none'; "
                          "frame-ancestors 'none'");
  const MHD_Result queued = MHD_queue_response(connection_, code, response);
  MHD_destroy_response(response);
  return queued;
}

}  // namespace precoder::server
