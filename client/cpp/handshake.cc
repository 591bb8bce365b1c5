#include "client/cpp/handshake.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <memory>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace precoder::client {
namespace {

using Clock = std::chrono::system_clock;

template <auto Free>
struct Deleter {
  void operator()(auto* object) const { Free(object); }
};
template <class T, auto Free>
using Owned = std::unique_ptr<T, Deleter<Free>>;
using Bio = Owned<BIO, BIO_free>;
using Certificate = Owned<X509, X509_free>;
using SslContext = Owned<SSL_CTX, SSL_CTX_free>;

// OpenSSL would otherwise ask on the terminal.
int NoPassword(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

Bio BioOf(const std::string& pem) {
  return Bio(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
}

Certificate NextCertificate(const Bio& pem) {
  return Certificate(PEM_read_bio_X509(pem.get(), nullptr, NoPassword, nullptr));
}

absl::Status UseIdentity(const Tls& tls, SSL_CTX* context) {
  if (tls.cert.empty()) return absl::OkStatus();
  const Bio chain = BioOf(tls.cert);
  const Certificate leaf = NextCertificate(chain);
  if (!leaf || SSL_CTX_use_certificate(context, leaf.get()) != 1)
    return absl::InvalidArgumentError("the client's certificate is damaged, or too weak");
  while (const Certificate next = NextCertificate(chain))
    SSL_CTX_add1_chain_cert(context, next.get());
  const Owned<EVP_PKEY, EVP_PKEY_free> key(
      PEM_read_bio_PrivateKey(BioOf(tls.key).get(), nullptr, NoPassword, nullptr));
  if (!key) return absl::InvalidArgumentError("the client's key is damaged, or has a password");
  if (X509_check_private_key(leaf.get(), key.get()) != 1)
    return absl::InvalidArgumentError("the client's key is not its certificate's");
  SSL_CTX_use_PrivateKey(context, key.get());
  return absl::OkStatus();
}

SslContext ContextOf(const Tls& tls) {
  SslContext context(SSL_CTX_new(TLS_client_method()));
  SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER, nullptr);
  if (tls.ca.empty()) SSL_CTX_set_default_verify_paths(context.get());
  for (const Bio roots = BioOf(tls.ca); const Certificate root = NextCertificate(roots);)
    X509_STORE_add_cert(SSL_CTX_get_cert_store(context.get()), root.get());
  UseIdentity(tls, context.get()).IgnoreError();
  constexpr unsigned char kHttp2[] = {2, 'h', '2'};
  SSL_CTX_set_alpn_protos(context.get(), kHttp2, sizeof kHttp2);
  return context;
}

// The IP:PORT in "...; last error: UNAVAILABLE: ipv4:127.0.0.1:50051: Socket closed".
std::string PeerThatHungUp(const std::string& message) {
  const size_t scheme = message.find(": ipv", message.find("last error"));
  if (scheme == std::string::npos || absl::StrContains(message, "connect to remote host"))
    return "";
  const std::string rest = message.substr(message.find(':', scheme + 1) + 1);
  return absl::StrReplaceAll(rest.substr(0, rest.find(": ")), {{"%5B", "["}, {"%5D", "]"}});
}

// One TLS connection. OpenSSL works on memory, because its own writes to a socket raise SIGPIPE.
class Probe {
 public:
  Probe(const std::string& peer, const Tls& tls, const std::string& host,
        Clock::time_point deadline)
      : deadline_(deadline),
        socket_(BIO_new_connect(peer.c_str())),
        ssl_(SSL_new(ContextOf(tls).get())) {
    SSL_set_bio(ssl(), BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl()), host.c_str()) != 1) {
      SSL_set1_host(ssl(), host.c_str());
      SSL_set_tlsext_host_name(ssl(), host.c_str());
    }
    SSL_set_cert_cb(
        ssl(), [](SSL*, void* asked) -> int { return *static_cast<bool*>(asked) = true; },
        &asked_for_certificate_);
    BIO_set_nbio(socket_.get(), 1);
  }

  bool Connect() {
    return Await([&] { return BIO_do_connect(socket_.get()); }) > 0;
  }

  bool ShakeHands() {
    return Drive([&] { return SSL_connect(ssl()); });
  }

  // In TLS 1.3 a server judges the client only after the client has finished.
  bool IsAccepted() {
    constexpr char kPrefaceAndSettings[] = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0";
    char first = 0;
    SSL_write(ssl(), kPrefaceAndSettings, sizeof kPrefaceAndSettings - 1);
    return Drive([&] { return SSL_read(ssl(), &first, 1); });
  }

  SSL* ssl() const { return ssl_.get(); }
  bool timed_out() const { return Clock::now() >= deadline_; }
  bool asked_for_certificate() const { return asked_for_certificate_; }
  // By the content type of its first record: an alert or a handshake.
  bool peer_speaks_tls() const { return first_byte_ == 21 || first_byte_ == 22; }
  bool peer_has_spoken() const { return first_byte_.has_value(); }

 private:
  int64_t Await(const auto& operation) {
    for (;;) {
      const int64_t result = operation();
      const auto left =
          std::chrono::ceil<std::chrono::milliseconds>(deadline_ - Clock::now()).count();
      if (result > 0 || !BIO_should_retry(socket_.get()) || left <= 0) return result;
      pollfd wanted{.fd = descriptor(), .events = POLLIN};
      if (!BIO_should_read(socket_.get())) wanted.events = POLLOUT;
      poll(&wanted, 1, static_cast<int>(left));
    }
  }

  bool Drive(const auto& operation) {
    for (char bytes[1 << 14];;) {
      ERR_clear_error();
      const int result = operation();
      if (result > 0) return true;
      if (SSL_get_error(ssl(), result) != SSL_ERROR_WANT_READ) return false;
      for (int size = 0; (size = BIO_read(SSL_get_wbio(ssl()), bytes, sizeof bytes)) > 0;)
        send(descriptor(), bytes, size, MSG_NOSIGNAL);
      const int64_t size = Await([&] { return BIO_read(socket_.get(), bytes, sizeof bytes); });
      if (size <= 0) return false;
      if (!first_byte_) first_byte_ = bytes[0];
      BIO_write(SSL_get_rbio(ssl()), bytes, static_cast<int>(size));
    }
  }

  int descriptor() const { return static_cast<int>(BIO_get_fd(socket_.get(), nullptr)); }

  const Clock::time_point deadline_;
  const Bio socket_;
  const Owned<SSL, SSL_free> ssl_;
  bool asked_for_certificate_ = false;
  std::optional<char> first_byte_;
};

std::string Diagnose(Probe& probe, const std::optional<Tls>& tls, const std::string& host) {
  if (!probe.Connect()) return "";
  const bool accepted = probe.ShakeHands() && tls && probe.IsAccepted();
  if (!tls) return probe.peer_speaks_tls() ? "the server speaks TLS, and this client does not" : "";
  if (accepted || probe.timed_out()) return "";
  if (!probe.peer_speaks_tls()) {
    return probe.peer_has_spoken() ? "the server does not speak TLS"
                                   : "the server hung up at once; it may not speak TLS";
  }
  const long verdict = SSL_get_verify_result(probe.ssl());
  if (verdict == X509_V_ERR_HOSTNAME_MISMATCH || verdict == X509_V_ERR_IP_ADDRESS_MISMATCH)
    return absl::StrCat("the server's certificate is not for the name ", host);
  if (verdict != X509_V_OK) {
    return absl::StrCat("the server's certificate is not trusted: ",
                        X509_verify_cert_error_string(verdict));
  }
  if (!probe.asked_for_certificate()) {
    const char* reason = ERR_reason_error_string(ERR_peek_last_error());
    return reason == nullptr ? "" : absl::StrCat("the server ended the handshake: ", reason);
  }
  return tls->cert.empty() ? "the server wants a client certificate, and none was given"
                           : "the server refused the client certificate, which may have expired "
                             "or be from another authority";
}

}  // namespace

absl::Status CheckIdentity(const Tls& tls) {
  if (tls.cert.empty() != tls.key.empty())
    return absl::InvalidArgumentError("a client's certificate and its key go together; give both");
  absl::Status status = UseIdentity(tls, SslContext(SSL_CTX_new(TLS_client_method())).get());
  // gRPC shares this thread's queue of errors.
  ERR_clear_error();
  return status;
}

std::string DiagnoseHandshake(const std::string& message, const std::optional<Tls>& tls,
                              const std::string& host, Clock::time_point deadline) {
  constexpr std::chrono::seconds kLongest{2};
  const std::string peer = PeerThatHungUp(message);
  if (peer.empty()) return "";
  Probe probe(peer, tls.value_or(Tls()), host, std::min(deadline, Clock::now() + kLongest));
  std::string cause = Diagnose(probe, tls, host);
  ERR_clear_error();
  return cause;
}

}  // namespace precoder::client
