#include "server/transport/tls.h"

#include <arpa/inet.h>
#include <grpcpp/security/server_credentials.h>
#include <openssl/pem.h>
#include <openssl/x509.h>

#include "absl/strings/escaping.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "server/transport/address.h"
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

Certificate FirstCertificate(const std::string& pem) {
  return {PEM_read_bio_X509(BufferOf(pem).get(), nullptr, NoPassword, nullptr), X509_free};
}

// gRPC would report any of these faults as a port that it cannot open.
absl::StatusOr<grpc::SslServerCredentialsOptions::PemKeyCertPair> ReadIdentity(
    const SecurityOptions& options) {
  ASSIGN_OR_RETURN(std::string chain, ReadSecretFile("certificate", options.certificate));
  ASSIGN_OR_RETURN(std::string key, ReadSecretFile("key", options.key));
  const Certificate certificate = FirstCertificate(chain);
  if (!certificate)
    return BadFile("certificate", options.certificate, "it holds no PEM certificate");
  if (X509_cmp_current_time(X509_get0_notAfter(certificate.get())) < 0)
    return BadFile("certificate", options.certificate, "it has expired");
  const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> secret(
      PEM_read_bio_PrivateKey(BufferOf(key).get(), nullptr, NoPassword, nullptr), EVP_PKEY_free);
  if (!secret) return BadFile("key", options.key, "it holds no PEM key, or one with a password");
  if (X509_check_private_key(certificate.get(), secret.get()) != 1)
    return BadFile("key", options.key, "it is not the certificate's");
  return grpc::SslServerCredentialsOptions::PemKeyCertPair{std::move(key), std::move(chain)};
}

// By its number. A name, even one that starts like a number, could stand for anything.
bool IsLoopback(const std::string& address) {
  const std::string host = address.substr(0, address.rfind(':'));
  in_addr number{};
  return host == "[::1]" || IsUnixSocket(address) ||
         (inet_pton(AF_INET, host.c_str(), &number) == 1 &&
          ntohl(number.s_addr) >> 24 == IN_LOOPBACKNET);
}

}  // namespace

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> MakeCredentials(
    const SecurityOptions& options, const std::string& address) {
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
  if (!encrypted) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions tls;
  ASSIGN_OR_RETURN(tls.pem_key_cert_pairs.emplace_back(), ReadIdentity(options));
  if (!options.client_ca.empty()) {
    ASSIGN_OR_RETURN(tls.pem_root_certs, ReadSecretFile("client CA", options.client_ca));
    if (!FirstCertificate(tls.pem_root_certs))
      return BadFile("client CA", options.client_ca, "it holds no PEM certificate");
    tls.client_certificate_request = GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
  }
  return grpc::SslServerCredentials(tls);
}

}  // namespace precoder::server
