#ifndef PRECODER_SERVER_TRANSPORT_REQUEST_LOG_H_
#define PRECODER_SERVER_TRANSPORT_REQUEST_LOG_H_

#include <string>

#include "absl/status/status.h"
#include "server/scheduling/call_record.h"
#include "server/transport/options.h"

namespace precoder::server {

// Writes one line of JSON, in ASCII, to standard error if the call's end is of that level.
void LogCall(LogLevel level, const char* rpc, const CallRecord& call, const absl::Status& status,
             const std::string& peer);

// The same for something that is no call.
void LogEvent(LogLevel level, LogLevel own_level, const std::string& message);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_REQUEST_LOG_H_
