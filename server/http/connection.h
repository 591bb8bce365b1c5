#ifndef PRECODER_SERVER_HTTP_CONNECTION_H_
#define PRECODER_SERVER_HTTP_CONNECTION_H_

#include <microhttpd.h>

#include <chrono>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "server/http/failure.h"

namespace precoder::server {

// A view of one of libmicrohttpd's connections, for its own thread.
class Connection {
 public:
  explicit Connection(MHD_Connection* connection) : connection_(connection) {}

  // Empty if the request has none.
  std::string Header(const char* name) const;
  // The names and values after the path's question mark.
  std::vector<std::pair<std::string, std::string>> Query() const;
  // As in http:127.0.0.1:4242.
  std::string Peer() const;
  int Socket() const;
  bool IsClosed() const;

  // How long it may be silent, from now. With 0, for ever.
  void SetTimeout(std::chrono::milliseconds timeout) const;

  // The text must outlive the request.
  MHD_Result Reply(unsigned code, const char* type, std::string_view text) const;
  // With chunks that `read` makes from `source`.
  MHD_Result Reply(const char* type, MHD_ContentReaderCallback read, void* source) const;
  MHD_Result Reply(const Failure& failure, const char* allowed_methods) const;

 private:
  MHD_Result Queue(unsigned code, const char* type, MHD_Response* response) const;

  MHD_Connection* connection_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_CONNECTION_H_
