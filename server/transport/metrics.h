#ifndef PRECODER_SERVER_TRANSPORT_METRICS_H_
#define PRECODER_SERVER_TRANSPORT_METRICS_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "server/scheduling/call_record.h"

namespace precoder::server {

// What the server holds at one moment.
struct Load {
  // By the lane's name.
  std::vector<std::pair<const char*, int>> queued;
  int64_t reserved_bytes = 0;
  int64_t budget_bytes = 0;
  int64_t cache_bytes = 0;
  int threads = 0;
};

// The Prometheus metrics, listed in docs/reference/server.md. No label holds a caller's text.
// Thread-safe.
class Metrics {
 public:
  static constexpr char kContentType[] = "text/plain; version=0.0.4; charset=utf-8";

  Metrics();
  ~Metrics();

  // Makes an RPC's series appear, at zero. Every RPC must be declared before any is recorded.
  void Declare(const char* rpc);
  void Record(const char* rpc, absl::StatusCode status, const CallRecord& call);

  // `read` is called for each scrape.
  void Watch(std::function<Load()> read);

  // In Prometheus's text format.
  std::string Page() const;

 private:
  struct Series;
  std::unique_ptr<Series> series_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_METRICS_H_
