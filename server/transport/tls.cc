#include "server/transport/tls.h"

#include <arpa/inet.h>
#include <grpc/grpc.h>
#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509.h>

#include <mutex>
#include <optional>
#include <utility>

#include "absl/strings/escaping.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "server/transport/address.h"
#include "server/transport/file_watcher.h"
#include "server/transport/secret_file.h"

namespace precoder::server {
namespace {

using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;
using Buffer = std::unique_ptr<BIO, decltype(&BIO_free)>;

Buffer BufferOf(const std::string& pem) {
  return {BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free};
}

// OpenSSL would otherwise ask on the terminal.
int NoPassword(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

// The first of a file's certificates, if all of them parse.
absl::StatusOr<Certificate> CheckCertificates(const char* what, const std::string& path,
                                              const std::string& pem) {
  const Buffer buffer = BufferOf(pem);
  const auto next = [&] {
    return Certificate(PEM_read_bio_X509(buffer.get(), nullptr, NoPassword, nullptr), X509_free);
  };
  Certificate first = next();
  if (!first) return BadFile(what, path, "it holds no PEM certificate");
  while (next()) {
  }
  const bool at_end = ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
  ERR_clear_error();
  if (!at_end) return BadFile(what, path, "one of its certificates is damaged or cut short");
  return first;
}

// gRPC's C core asks these for new files before each handshake. Its C++ API has only a file watcher
// of its own, which would serve a bad file, or none, without a word.
class ReloadingCredentials final : public grpc::ServerCredentials {
 public:
  ReloadingCredentials(const SecurityOptions& options, LogLevel log_level)
      : options_(options),
        watcher_("TLS files", {options.certificate, options.key, options.client_ca}, log_level) {}

  absl::Status Start() {
    RETURN_IF_ERROR(Load());
    watcher_.Start([this] { return Load(); });
    return absl::OkStatus();
  }

  // Tokens are checked by the handlers.
  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {}

 private:
  absl::Status Load() {
    ASSIGN_OR_RETURN(TlsFiles files, ReadTlsFiles(options_));
    const std::lock_guard lock(mutex_);
    unfetched_ = std::move(files);
    return absl::OkStatus();
  }

  static grpc_ssl_certificate_config_reload_status Fetch(
      void* credentials, grpc_ssl_server_certificate_config** config) {
    auto& self = *static_cast<ReloadingCredentials*>(credentials);
    const std::lock_guard lock(self.mutex_);
    const std::optional<TlsFiles> files = std::exchange(self.unfetched_, std::nullopt);
    if (!files) return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const grpc_ssl_pem_key_cert_pair identity{files->key.c_str(), files->chain.c_str()};
    // gRPC aborts without an authority, even where it asks no client for a certificate.
    const std::string& authorities = files->client_ca.empty() ? files->chain : files->client_ca;
    *config = grpc_ssl_server_certificate_config_create(authorities.c_str(), &identity, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  int AddPortToServer(const std::string& address, grpc_server* server) override {
    grpc_server_credentials* credentials = grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(
            options_.client_ca.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                       : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY,
            Fetch, this));
    const int port = grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  const SecurityOptions options_;
  std::mutex mutex_;
  std::optional<TlsFiles> unfetched_;
  // Destroyed first: it calls Load.
  FileWatcher watcher_;
};

// By its number. A name, even one that starts like a number, could stand for anything.
bool IsLoopback(const std::string& address) {
  const std::string host = address.substr(0, address.rfind(':'));
  in_addr number{};
  return host == "[::1]" || IsUnixSocket(address) ||
         (inet_pton(AF_INET, host.c_str(), &number) == 1 &&
          ntohl(number.s_addr) >> 24 == IN_LOOPBACKNET);
}

}  // namespace

// gRPC would report any of these faults as a port that it cannot open.
absl::StatusOr<TlsFiles> ReadTlsFiles(const SecurityOptions& options) {
  ASSIGN_OR_RETURN(std::string chain, ReadSecretFile("certificate", options.certificate));
  ASSIGN_OR_RETURN(std::string key, ReadSecretFile("key", options.key));
  ASSIGN_OR_RETURN(const Certificate certificate,
                   CheckCertificates("certificate", options.certificate, chain));
  if (X509_cmp_current_time(X509_get0_notAfter(certificate.get())) < 0)
    return BadFile("certificate", options.certificate, "it has expired");
  const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> secret(
      PEM_read_bio_PrivateKey(BufferOf(key).get(), nullptr, NoPassword, nullptr), EVP_PKEY_free);
  if (!secret) return BadFile("key", options.key, "it holds no PEM key, or one with a password");
  if (X509_check_private_key(certificate.get(), secret.get()) != 1)
    return BadFile("key", options.key, "it is not the certificate's");
  TlsFiles files{std::move(chain), std::move(key)};
  if (options.client_ca.empty()) return files;
  ASSIGN_OR_RETURN(files.client_ca, ReadSecretFile("client CA", options.client_ca));
  RETURN_IF_ERROR(CheckCertificates("client CA", options.client_ca, files.client_ca).status());
  return files;
}

absl::Status CheckIsGuarded(const SecurityOptions& options, const std::string& address) {
  const bool encrypted = !options.certificate.empty();
  if (encrypted == options.key.empty() || (!encrypted && !options.client_ca.empty())) {
    return BadInput("TLS needs both --tls-cert and --tls-key");
  }
  const bool guarded = encrypted && !(options.client_ca.empty() && options.tokens.empty());
  if (!guarded && !options.allow_insecure && !IsLoopback(address)) {
    return BadInput(
        "\"%s\" is beyond loopback, so it needs TLS with --token-file or --tls-client-ca; or else "
        "--allow-insecure",
        absl::CHexEscape(address));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> MakeCredentials(
    const SecurityOptions& options, const std::string& address, LogLevel log_level) {
  RETURN_IF_ERROR(CheckIsGuarded(options, address));
  if (options.certificate.empty()) return grpc::InsecureServerCredentials();
  auto credentials = std::make_shared<ReloadingCredentials>(options, log_level);
  RETURN_IF_ERROR(credentials->Start());
  return credentials;
}

}  // namespace precoder::server
