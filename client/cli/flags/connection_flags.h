#ifndef PRECODER_CLIENT_CLI_FLAGS_CONNECTION_FLAGS_H_
#define PRECODER_CLIENT_CLI_FLAGS_CONNECTION_FLAGS_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/command.h"
#include "precoder/client.h"

namespace precoder::cli {

// Which server to call, and how. Each flag can also come from the environment.
struct ConnectionFlags {
  Section Declare();

  absl::StatusOr<client::Credentials> ReadCredentials() const;

  // Only if `server` is given. The client reads the files again as they change.
  absl::StatusOr<client::Client> Connect() const;

  bool has_credentials() const {
    return tls || !(ca + certificate + key + server_name + token_file).empty();
  }

  std::string server;
  std::optional<double> timeout;
  bool tls = false;
  std::string ca;
  std::string certificate;
  std::string key;
  std::string server_name;
  std::string token_file;
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_CONNECTION_FLAGS_H_
