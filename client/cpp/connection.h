#ifndef PRECODER_CLIENT_CPP_CONNECTION_H_
#define PRECODER_CLIENT_CPP_CONNECTION_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"

namespace grpc {
class Channel;
}

namespace precoder::client {

// The contents of PEM files.
struct Tls {
  // The authorities to trust. Default: the system's.
  std::string ca;
  // The client's own chain and key, for a server that asks for them.
  std::string certificate;
  std::string key;
  // The name that the server's certificate must have. Default: the address's host.
  std::string server_name;
};

struct Credentials {
  // Default: no encryption.
  std::optional<Tls> tls;
  // A bearer token. It needs TLS, unless the server is on this machine.
  std::string token;
};

// Whether every server of an address is certainly on this machine. No name is looked up.
bool IsLocal(const std::string& address);

// Refuses credentials that are incomplete, and a token that would travel in clear.
absl::Status CheckCredentials(const std::string& address, const Credentials& credentials);

// `address` is HOST:PORT; or, for replicas, IP:PORT,IP:PORT or dns:///NAME:PORT. Calls go to the
// healthy replicas in turn, and one that ends in UNAVAILABLE is tried up to five times.
std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const std::optional<Tls>& tls = {});

}  // namespace precoder::client

#endif  // PRECODER_CLIENT_CPP_CONNECTION_H_
