#ifndef PRECODER_SERVER_TRANSPORT_TLS_H_
#define PRECODER_SERVER_TRANSPORT_TLS_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/transport/options.h"

namespace grpc {
class ServerCredentials;
}  // namespace grpc

namespace precoder::server {

// As PEM. The last is empty if clients need no certificate.
struct TlsFiles {
  std::string chain;
  std::string key;
  std::string client_ca;
};

// Names the file that is wrong.
absl::StatusOr<TlsFiles> ReadTlsFiles(const SecurityOptions& options);

// Refuses an `address` beyond loopback that would be open to all, unless the options allow that.
absl::Status CheckIsGuarded(const SecurityOptions& options, const std::string& address);

// For an address that passes that check: TLS if the options have it, which follows its files as
// they change.
absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> MakeCredentials(
    const SecurityOptions& options, const std::string& address, LogLevel log_level);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_TLS_H_
