#ifndef PRECODER_SERVER_FLAGS_H_
#define PRECODER_SERVER_FLAGS_H_

#include <string>
#include <variant>

#include "server/http/http_port.h"
#include "server/transport/options.h"

namespace precoder::server {

struct DaemonOptions {
  ServerOptions server;
  // HOST:PORT for /metrics. Port 0 takes a free one; empty for none.
  std::string metrics_listen;
  // Off while its address is empty.
  HttpOptions http;
  bool stop_with_stdin = false;
};

// Reads precoderd's flags, and for those that are not given the environment. Returns an exit status
// instead if it has already printed help or an error.
std::variant<DaemonOptions, int> ParseFlags(int argc, char** argv);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_FLAGS_H_
