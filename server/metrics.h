#ifndef PRECODER_SERVER_METRICS_H_
#define PRECODER_SERVER_METRICS_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"

namespace precoder::server {

// What one finished call did.
struct CallRecord {
  using Seconds = std::chrono::duration<double>;

  const char* rpc = "";
  absl::StatusCode status = absl::StatusCode::kOk;
  Seconds total_time{};
  // Waiting for a thread.
  Seconds queue_time{};
  // Absent if it never reached the pool.
  std::optional<Seconds> compute_time;
  int cache_hits = 0;
  int cache_misses = 0;
  int64_t cache_bytes = 0;
  int precoders = 0;
};

// The Prometheus metrics, listed in docs/server.md. No label holds a caller's text. Thread-safe.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  // Makes an RPC's series appear, at zero, before its first call.
  void Declare(const char* rpc);
  void Record(const CallRecord& call);

  // Serves /metrics until this is destroyed. Returns the port.
  absl::StatusOr<int> Serve(const std::string& address);

 private:
  struct Series;
  std::unique_ptr<Series> series_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_METRICS_H_
