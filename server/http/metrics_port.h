#ifndef PRECODER_SERVER_HTTP_METRICS_PORT_H_
#define PRECODER_SERVER_HTTP_METRICS_PORT_H_

#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "absl/status/statusor.h"

struct MHD_Daemon;

namespace precoder::server {

// Serves /metrics over HTTP until it is destroyed. One thread polls all its connections, so an idle
// one holds up no other.
class MetricsPort {
 public:
  // `page` is called on that thread for each scrape. UNAVAILABLE if HOST:PORT cannot be opened.
  static absl::StatusOr<std::unique_ptr<MetricsPort>> Open(const std::string& address,
                                                           std::function<std::string()> page);
  ~MetricsPort();

  int port() const;

 private:
  explicit MetricsPort(std::function<std::string()> page) : page_(std::move(page)) {}

  std::function<std::string()> page_;
  MHD_Daemon* daemon_ = nullptr;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_METRICS_PORT_H_
