#ifndef PRECODER_SERVER_HTTP_SOCKET_ADDRESS_H_
#define PRECODER_SERVER_HTTP_SOCKET_ADDRESS_H_

#include <netdb.h>

#include <memory>
#include <string>

#include "absl/strings/strip.h"

namespace precoder::server {

using SocketAddresses = std::unique_ptr<addrinfo, decltype(&freeaddrinfo)>;

// Null if HOST:PORT stands for nothing.
inline SocketAddresses Resolve(const std::string& address) {
  const size_t colon = address.rfind(':');
  const std::string host(absl::StripSuffix(absl::StripPrefix(address.substr(0, colon), "["), "]"));
  const addrinfo wanted{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  getaddrinfo(host.c_str(), address.c_str() + colon + 1, &wanted, &found);
  return {found, freeaddrinfo};
}

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_SOCKET_ADDRESS_H_
