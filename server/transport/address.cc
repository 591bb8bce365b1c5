#include "server/transport/address.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "core/runtime/errors.h"

namespace precoder::server {
namespace {

bool HasListener(const sockaddr_un& address) {
  const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  const bool found =
      connect(probe, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 ||
      errno == EAGAIN;
  close(probe);
  return found;
}

}  // namespace

// gRPC would take a missing port for 443, wrap a large one, and settle for either of localhost's
// addresses when another server has the other.
absl::StatusOr<std::string> CheckHostAndPort(const std::string& address) {
  const size_t colon = address.rfind(':');
  uint32_t port = 0;
  if (colon == 0 || colon == std::string::npos ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port > 65535) {
    return BadInput("cannot listen on \"%s\": an address is HOST:PORT, with a port up to 65535",
                    absl::CHexEscape(address));
  }
  return address.starts_with("localhost:") ? "127.0.0.1" + address.substr(colon) : address;
}

absl::StatusOr<std::string> CheckGrpcAddress(const std::string& address) {
  if (!IsUnixSocket(address)) return CheckHostAndPort(address);
  // unix:///PATH is gRPC's other spelling of an absolute path.
  const absl::string_view path =
      absl::StripPrefix(address, address.starts_with("unix:///") ? "unix://" : "unix:");
  sockaddr_un socket_address{.sun_family = AF_UNIX};
  if (path.empty() || path.size() >= sizeof socket_address.sun_path) {
    return BadInput("cannot listen on \"%s\": a socket's path has from 1 to %d bytes",
                    absl::CHexEscape(address), sizeof socket_address.sun_path - 1);
  }
  path.copy(socket_address.sun_path, path.size());
  // gRPC replaces a socket's file without asking whether it is still in use.
  if (HasListener(socket_address)) {
    return absl::UnavailableError(absl::StrFormat(
        "cannot listen for gRPC on %s: another server is there", absl::CHexEscape(address)));
  }
  return "unix:" + std::string(path);
}

absl::Status CannotListen(const char* what, const std::string& address) {
  return absl::UnavailableError(absl::StrFormat(
      "cannot listen for %s on %s: %s", what, absl::CHexEscape(address),
      IsUnixSocket(address) ? "its folder is missing or cannot be written, or a file has that name"
                            : "the port is in use, or the address is not this machine's"));
}

}  // namespace precoder::server
