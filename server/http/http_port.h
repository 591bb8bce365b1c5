#ifndef PRECODER_SERVER_HTTP_HTTP_PORT_H_
#define PRECODER_SERVER_HTTP_HTTP_PORT_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/transport/server.h"

namespace precoder::server {

struct HttpOptions {
  // HOST:PORT. Port 0 takes a free one.
  std::string listen;
  // The names that callers may use for this server, beside localhost and its IP addresses.
  std::vector<std::string> hosts;
};

// Serves a server's RPCs as JSON, its health and the page, with that server's TLS and tokens. See
// docs/reference/http.md.
class HttpPort {
 public:
  // The server must outlive it. UNAVAILABLE if the port cannot be opened.
  static absl::StatusOr<std::unique_ptr<HttpPort>> Open(const HttpOptions& options,
                                                        const Server& server);

  // Gives the answers on their way the rest of the server's time to drain.
  ~HttpPort();

  // Refuses new calls. This must come before the server stops.
  void BeginDrain();

  int port() const;

 private:
  struct Parts;
  explicit HttpPort(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_HTTP_PORT_H_
