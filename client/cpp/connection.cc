#include "client/cpp/connection.h"

#include <arpa/inet.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <cstdlib>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "client/cpp/handshake.h"

namespace precoder::client {
namespace {

// Only for replicas. Behind a proxy's single address, one replica's health would stand for all.
constexpr const char* kBalancing = R"({
  "loadBalancingConfig": [{"round_robin": {}}],
  "healthCheckConfig": {"serviceName": "precoder.v1.PrecoderService"}})";

constexpr std::chrono::seconds kRereadInterval{1};

bool IsLocalServer(const std::string& address) {
  const std::string host = address.substr(0, address.rfind(':'));
  in_addr number{};
  return host == "localhost" || host == "[::1]" || address.starts_with("unix:") ||
         (inet_pton(AF_INET, host.c_str(), &number) == 1 &&
          ntohl(number.s_addr) >> 24 == IN_LOOPBACKNET);
}

// Whether every server of an address is certainly on this machine. No name is looked up.
bool IsLocal(const std::string& address) {
  const std::vector<std::string> servers =
      absl::StrSplit(absl::StripPrefix(address, "dns:///"), ',');
  return std::ranges::all_of(servers, IsLocalServer);
}

// Then the peer that gRPC names may be the proxy.
bool MayUseProxy(const std::string& address) {
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  return !IsLocal(address) &&
         (is_set("grpc_proxy") || is_set("https_proxy") || is_set("http_proxy"));
}

// Whom a call is addressed to, perhaps with a port. Replicas share a certificate, so the first
// stands for all.
std::string AuthorityOf(const std::string& address, const std::optional<Tls>& tls) {
  if (tls && !tls->server_name.empty()) return tls->server_name;
  const std::string first = address.substr(0, address.find(','));
  return std::string(absl::StripPrefix(first.substr(first.rfind('/') + 1), "dns:"));
}

std::string HostOf(const std::string& authority) {
  if (authority.starts_with('[')) return authority.substr(1, authority.find(']') - 1);
  const bool has_port = std::ranges::count(authority, ':') == 1;
  return has_port ? authority.substr(0, authority.find(':')) : authority;
}

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const std::optional<Tls>& tls) {
  const bool is_list = address.find(',') != std::string::npos;
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  if (is_list || address.starts_with("dns:")) arguments.SetServiceConfigJSON(kBalancing);
  // The defaults let a replica that has restarted stand idle for up to two minutes.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 200);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  // A rolling update can replace every replica within the default of 30 s.
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
  // A host that vanishes sends no TCP reset, so without keepalives its calls would wait for ever.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 10000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 10000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // A new connection would read its first large answer 8 KiB at a time.
  arguments.SetInt(GRPC_ARG_TCP_READ_CHUNK_SIZE, 256 << 10);
  // A proxy in the environment cannot reach this machine's own server.
  if (IsLocal(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  const std::string target = (!is_list ? "" : address[0] == '[' ? "ipv6:" : "ipv4:") + address;
  if (!tls) return grpc::CreateCustomChannel(target, grpc::InsecureChannelCredentials(), arguments);
  // gRPC takes the TLS server name from the authority's host. A target name override would be sent
  // as it is, port and all.
  if (is_list || !tls->server_name.empty())
    arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY, AuthorityOf(address, tls));
  return grpc::CreateCustomChannel(target, grpc::SslCredentials({tls->ca, tls->key, tls->cert}),
                                   arguments);
}

}  // namespace

absl::Status CheckCredentials(const std::string& address, const Credentials& credentials) {
  const auto& [tls, token] = credentials;
  if (!std::ranges::all_of(token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError("a token must be printable ASCII without spaces");
  }
  if (tls) return CheckIdentity(*tls);
  if (token.empty() || IsLocal(address)) return absl::OkStatus();
  return absl::InvalidArgumentError("the token would leave this machine in clear; turn on TLS");
}

Connection::Connection(std::string address, Credentials credentials, Client::ReadCredentials read)
    : address_(std::move(address)),
      read_(std::move(read)),
      route_(std::make_shared<Route>(
          Route{OpenChannel(address_, credentials.tls), std::move(credentials)})) {}

Connection::Connection(std::shared_ptr<grpc::Channel> channel, std::string token)
    : is_callers_own_(true),
      route_(std::make_shared<Route>(Route{std::move(channel), {.token = std::move(token)}})) {}

std::shared_ptr<const Route> Connection::route() {
  const std::lock_guard lock(mutex_);
  if (read_ && std::chrono::steady_clock::now() >= read_at_ + kRereadInterval) Reread();
  return route_;
}

bool Connection::Renew(const Route& used) {
  const std::lock_guard lock(mutex_);
  if (read_) Reread();
  return route_.get() != &used;
}

void Connection::Reread() {
  read_at_ = std::chrono::steady_clock::now();
  absl::StatusOr<Credentials> fresh = read_();
  // Halfway through a rotation a file may be missing, or a key not yet its certificate's.
  if (!fresh.ok() || *fresh == route_->credentials || !CheckCredentials(address_, *fresh).ok())
    return;
  const bool same_tls = fresh->tls == route_->credentials.tls;
  route_ = std::make_shared<Route>(
      Route{same_tls ? route_->channel : OpenChannel(address_, fresh->tls), *std::move(fresh)});
}

absl::Status Connection::Explained(const absl::Status& status, const Route& used,
                                   std::chrono::system_clock::time_point deadline) const {
  if (!absl::IsUnavailable(status) || is_callers_own_ || MayUseProxy(address_)) return status;
  const std::optional<Tls>& tls = used.credentials.tls;
  const std::string cause = DiagnoseHandshake(std::string(status.message()), tls,
                                              HostOf(AuthorityOf(address_, tls)), deadline);
  return cause.empty() ? status : absl::UnavailableError("the handshake failed: " + cause);
}

}  // namespace precoder::client
