#include "client/cli/flags/connection_flags.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "client/cli/files/formats/text/plain_text.h"
#include "client/cli/files/text.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

absl::StatusOr<std::string> ReadFlagFile(const char* flag, const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  absl::StatusOr<std::string> text = file ? ReadAll(file) : BadInput("%s", std::strerror(errno));
  if (text.ok()) text = ToAscii(*text);
  RETURN_IF_ERROR(
      Prefixed(absl::StrFormat("cannot read %s %s: ", flag, Quoted(path)), text.status()));
  return text;
}

absl::StatusOr<std::string> ReadPem(const char* flag, const std::string& path) {
  if (path.empty()) return "";
  ASSIGN_OR_RETURN(std::string text, ReadFlagFile(flag, path));
  if (text.find("-----BEGIN ") == std::string::npos)
    return BadInput("%s %s is not a PEM file", flag, Quoted(path));
  return text;
}

// The first, so that the server's own file will do.
absl::StatusOr<std::string> ReadToken(const std::string& path) {
  if (path.empty()) return "";
  ASSIGN_OR_RETURN(const std::string text, ReadFlagFile("--token-file", path));
  for (absl::string_view line : absl::StrSplit(text, '\n')) {
    line = absl::StripAsciiWhitespace(line);
    if (!line.empty() && line[0] != '#') return std::string(line);
  }
  return BadInput("--token-file %s holds no token", Quoted(path));
}

}  // namespace

Section ConnectionFlags::Declare() {
  return {"Server",
          {{"--server", "HOST:PORT", &server,
            "A running precoderd; or replicas, as IP:PORT,IP:PORT or dns:///NAME:PORT (default: a "
            "server in this process)"},
           {"--timeout", "SECONDS", &timeout, "Give up on the service after this long"},
           {"--tls", "", &tls, "Encrypt; the other TLS flags imply it"},
           {"--tls-ca", "FILE", &ca, "The authorities to trust (default: the system's)"},
           {"--tls-cert", "FILE", &certificate, "This client's certificate chain"},
           {"--tls-key", "FILE", &key, "Its private key"},
           {"--tls-server-name", "NAME", &server_name,
            "The name on the server's certificate (default: its host)"},
           {"--token-file", "FILE", &token_file, "Send the bearer token in this file"}}};
}

absl::StatusOr<client::Credentials> ConnectionFlags::ReadCredentials() const {
  client::Credentials credentials;
  if (tls || !(ca + certificate + key + server_name).empty()) {
    client::Tls& files = credentials.tls.emplace();
    ASSIGN_OR_RETURN(files.ca, ReadPem("--tls-ca", ca));
    ASSIGN_OR_RETURN(files.cert, ReadPem("--tls-cert", certificate));
    ASSIGN_OR_RETURN(files.key, ReadPem("--tls-key", key));
    files.server_name = server_name;
  }
  ASSIGN_OR_RETURN(credentials.token, ReadToken(token_file));
  return credentials;
}

absl::StatusOr<client::Client> ConnectionFlags::Connect() const {
  // A pipe can be read only once.
  const auto can_reread = [](const std::string& path) {
    std::error_code ignored;
    return path.empty() || std::filesystem::is_regular_file(path, ignored);
  };
  if (std::ranges::all_of(std::array{ca, certificate, key, token_file}, can_reread))
    return client::Client::ConnectRotating(server, [*this] { return ReadCredentials(); });
  ASSIGN_OR_RETURN(const client::Credentials credentials, ReadCredentials());
  return client::Client::Connect(server, credentials);
}

}  // namespace precoder::cli
