#ifndef PRECODER_SERVER_HTTP_TLS_SESSIONS_H_
#define PRECODER_SERVER_HTTP_TLS_SESSIONS_H_

#include <gnutls/gnutls.h>

#include <memory>
#include <mutex>

#include "absl/status/status.h"
#include "server/transport/file_watcher.h"
#include "server/transport/options.h"
#include "server/transport/tls.h"

namespace precoder::server {

// The server's TLS files for GnuTLS, which libmicrohttpd uses. That would take them once, and let a
// client without a certificate in, so each session is set up here instead. Thread-safe.
class TlsSessions {
 public:
  using Credentials = std::shared_ptr<gnutls_certificate_credentials_st>;

  TlsSessions(const SecurityOptions& options, LogLevel log_level);

  // Reads the files, and then follows their changes.
  absl::StatusOr<TlsFiles> Start();

  // Before the handshake. What it returns must outlive the session.
  Credentials Prepare(gnutls_session_t session) const;

 private:
  absl::StatusOr<TlsFiles> Load();

  const SecurityOptions options_;
  mutable std::mutex mutex_;
  Credentials credentials_;
  // Destroyed first: it calls Load.
  FileWatcher watcher_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_TLS_SESSIONS_H_
