// Sends bytes to an HTTP port in this process, on loopback. An input that starts with a digit is a
// body for the RPC of that number, under good headers. Any other is all that a connection sends.

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/http/gateway.h"
#include "server/http/http_port.h"
#include "server/http/socket_address.h"

namespace precoder::testing {
namespace {

int Port() {
  static const server::Server* const server =
      server::Server::Start({.threads = 1,
                             .cache_bytes = 1 << 20,
                             .memory_bytes = 32 << 20,
                             .limits = {.antennas = 32, .work = 1e9}})
          .value()
          .release();
  static const server::HttpPort* const http =
      server::HttpPort::Open({.listen = "127.0.0.1:0"}, *server).value().release();
  return http->port();
}

std::string WithHeaders(int rpc, std::string_view body) {
  const auto& service = server::Gateway::Service();
  return absl::StrCat("POST /v1/", service.method(rpc % service.method_count())->name(),
                      "?timeout_seconds=0.1 HTTP/1.1\r\nContent-Type: application/json\r\n"
                      "Connection: close\r\nContent-Length: ",
                      body.size(), "\r\n\r\n", std::string(body));
}

// After a request that may be incomplete, the connection is closed rather than left to time out.
std::string AnswerTo(std::string_view request, bool is_complete) {
  static const auto* const address = server::Resolve(absl::StrCat("127.0.0.1:", Port())).release();
  const int connection = socket(address->ai_family, SOCK_STREAM, 0);
  // libFuzzer's own timer interrupts system calls.
  if (TEMP_FAILURE_RETRY(connect(connection, address->ai_addr, address->ai_addrlen)) != 0 &&
      errno != EISCONN) {
    std::perror("connect");
    std::abort();
  }
  send(connection, request.data(), request.size(), MSG_NOSIGNAL);
  if (!is_complete) {
    pollfd answer = {connection, POLLIN};
    poll(&answer, 1, /*timeout=*/2);
    shutdown(connection, SHUT_WR);
  }
  std::string answer;
  char part[4096];
  for (ssize_t count = 0; (count = TEMP_FAILURE_RETRY(read(connection, part, sizeof part))) > 0;)
    answer.append(part, count);
  close(connection);
  return answer;
}

void Judge(std::string_view input) {
  const bool is_body = !input.empty() && absl::ascii_isdigit(input[0]);
  const std::string answer = is_body ? AnswerTo(WithHeaders(input[0] - '0', input.substr(1)), true)
                                     : AnswerTo(input, false);
  const bool is_our_fault = absl::StrContains(answer, R"({"error":{"code":500)");
  if (!is_our_fault && (!is_body || answer.starts_with("HTTP/1.1 "))) return;
  std::fprintf(stderr, "the answer is: %s\n", answer.c_str());
  std::abort();
}

}  // namespace
}  // namespace precoder::testing

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer calls it by this name.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  precoder::testing::Judge({reinterpret_cast<const char*>(data), size});
  return 0;
}
