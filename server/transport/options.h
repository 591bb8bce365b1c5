#ifndef PRECODER_SERVER_TRANSPORT_OPTIONS_H_
#define PRECODER_SERVER_TRANSPORT_OPTIONS_H_

#include <chrono>
#include <cstdint>
#include <string>

#include "server/engine/limits.h"

namespace precoder::server {

// Paths of files; empty for none. Keys and certificates are PEM.
struct SecurityOptions {
  std::string certificate;
  std::string key;
  // With it, every client must present a certificate that it signed.
  std::string client_ca;
  // A bearer token on each line.
  std::string tokens;
  // Whether to listen beyond loopback without both encryption and authentication.
  bool allow_insecure = false;
};

// Each logs what the one before it does, and more: faults of the server, then calls turned away for
// load, credentials or an unreadable message, then every call.
enum class LogLevel { kOff, kError, kWarning, kInfo };

struct ServerOptions {
  // HOST:PORT or unix:PATH for gRPC. Port 0 takes a free one; empty serves this process only.
  std::string listen;
  // Computing threads in each lane; 0 follows the cores and the CPU quota.
  int threads = 0;
  // 0 turns the cache off.
  int64_t cache_bytes = int64_t{64} << 20;
  // For requests in progress.
  int64_t memory_bytes = int64_t{2} << 30;
  // The requests that may wait in each lane.
  int queue_length = 256;
  Limits limits;
  SecurityOptions security;
  LogLevel log_level = LogLevel::kOff;
  // How long it still takes calls after health has turned to NOT_SERVING.
  std::chrono::milliseconds lame_duck_time{0};
  // How long running calls may then go on, before they are cancelled.
  std::chrono::milliseconds drain_time = std::chrono::seconds(5);
  // How long a caller may leave a small answer unread.
  std::chrono::milliseconds send_timeout = std::chrono::seconds(60);
  // When a client is asked to connect again, and so to look for new replicas; 0 for never.
  std::chrono::milliseconds max_connection_age = std::chrono::seconds(120);
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_OPTIONS_H_
