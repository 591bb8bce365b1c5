#ifndef PRECODER_SERVER_TRANSPORT_ADDRESS_H_
#define PRECODER_SERVER_TRANSPORT_ADDRESS_H_

// Checks of the addresses to listen on. Each returns the address as the listener should get it.

#include <string>

#include "absl/status/statusor.h"

namespace precoder::server {

absl::StatusOr<std::string> CheckHostAndPort(const std::string& address);

// That, or unix:PATH. UNAVAILABLE if another server listens on that path.
absl::StatusOr<std::string> CheckGrpcAddress(const std::string& address);

// UNAVAILABLE, with the likely causes.
absl::Status CannotListen(const char* what, const std::string& address);

inline bool IsUnixSocket(const std::string& address) { return address.starts_with("unix:"); }

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_ADDRESS_H_
