#ifndef PRECODER_SERVER_TRANSPORT_HANDLERS_H_
#define PRECODER_SERVER_TRANSPORT_HANDLERS_H_

// The service's RPCs: for each kind, a handler that runs its messages as Tasks.

#include "server/scheduling/task.h"
#include "server/transport/dispatcher.h"
#include "server/transport/metrics.h"
#include "server/transport/options.h"
#include "server/transport/tokens.h"

namespace precoder::server {

inline constexpr char kServiceName[] = "precoder.v1.PrecoderService";
// Names the caller of a call that the HTTP port passes on.
inline constexpr char kHttpPeerHeader[] = "precoder-http-peer";

// What the server lends its calls. All must outlive them.
struct ServiceParts {
  // Counts and logs a call that has ended.
  void Report(const char* rpc, const absl::Status& status, const CallRecord& record,
              const std::string& peer) const;

  const Tokens& tokens;
  ServerResources& resources;
  Metrics& metrics;
  LogLevel log_level;
};

// Also declares the RPCs' metrics.
void AddServiceRoutes(const ServiceParts& parts, Routes& routes);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_HANDLERS_H_
