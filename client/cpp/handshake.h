#ifndef PRECODER_CLIENT_CPP_HANDSHAKE_H_
#define PRECODER_CLIENT_CPP_HANDSHAKE_H_

// Finds out why TLS fails. gRPC says only "Socket closed" or "empty address list" for most causes.

#include <chrono>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "precoder/client.h"

namespace precoder::client {

// Refuses a client's certificate or key that is unreadable, or that is not the other's.
absl::Status CheckIdentity(const Tls& tls);

// If gRPC's `message` is of a peer that took the connection and then dropped it, shakes hands with
// that peer again and returns what went wrong. Otherwise, or if it cannot tell, returns nothing.
// `host` is the name that the server's certificate must have.
std::string DiagnoseHandshake(const std::string& message, const std::optional<Tls>& tls,
                              const std::string& host,
                              std::chrono::system_clock::time_point deadline);

}  // namespace precoder::client

#endif  // PRECODER_CLIENT_CPP_HANDSHAKE_H_
