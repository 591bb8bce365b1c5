#include "server/http/tls_sessions.h"

#include <gnutls/x509.h>

#include <utility>

#include "core/runtime/status_macros.h"
#include "server/transport/secret_file.h"

namespace precoder::server {
namespace {

gnutls_datum_t DatumOf(std::string& pem) {
  return {reinterpret_cast<unsigned char*>(pem.data()), static_cast<unsigned>(pem.size())};
}

}  // namespace

TlsSessions::TlsSessions(const SecurityOptions& options, LogLevel log_level)
    : options_(options),
      watcher_("HTTP port's TLS files", {options.certificate, options.key, options.client_ca},
               log_level) {}

absl::StatusOr<TlsFiles> TlsSessions::Start() {
  ASSIGN_OR_RETURN(TlsFiles files, Load());
  watcher_.Start([this] { return Load().status(); });
  return files;
}

absl::StatusOr<TlsFiles> TlsSessions::Load() {
  ASSIGN_OR_RETURN(TlsFiles files, ReadTlsFiles(options_));
  gnutls_certificate_credentials_t made = nullptr;
  if (gnutls_certificate_allocate_credentials(&made) < 0)
    return absl::ResourceExhaustedError("there is no memory for the TLS files");
  Credentials credentials(made, gnutls_certificate_free_credentials);
  const gnutls_datum_t chain = DatumOf(files.chain);
  const gnutls_datum_t key = DatumOf(files.key);
  if (const int error =
          gnutls_certificate_set_x509_key_mem(made, &chain, &key, GNUTLS_X509_FMT_PEM);
      error < 0) {
    return BadFile("certificate", options_.certificate, gnutls_strerror(error));
  }
  const gnutls_datum_t authorities = DatumOf(files.client_ca);
  if (authorities.size > 0 &&
      gnutls_certificate_set_x509_trust_mem(made, &authorities, GNUTLS_X509_FMT_PEM) <= 0) {
    return BadFile("client CA", options_.client_ca, "GnuTLS cannot read it");
  }
  const std::lock_guard lock(mutex_);
  credentials_ = std::move(credentials);
  return files;
}

TlsSessions::Credentials TlsSessions::Prepare(gnutls_session_t session) const {
  const std::lock_guard lock(mutex_);
  gnutls_credentials_set(session, GNUTLS_CRD_CERTIFICATE, credentials_.get());
  if (!options_.client_ca.empty()) {
    static char purpose[] = GNUTLS_KP_TLS_WWW_CLIENT;
    static gnutls_typed_vdata_st is_for_clients = {GNUTLS_DT_KEY_PURPOSE_OID,
                                                   reinterpret_cast<unsigned char*>(purpose)};
    gnutls_certificate_server_set_request(session, GNUTLS_CERT_REQUIRE);
    gnutls_session_set_verify_cert2(session, &is_for_clients, 1, 0);
  }
  return credentials_;
}

}  // namespace precoder::server
