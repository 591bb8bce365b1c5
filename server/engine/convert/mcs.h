#ifndef PRECODER_SERVER_ENGINE_CONVERT_MCS_H_
#define PRECODER_SERVER_ENGINE_CONVERT_MCS_H_

#include "absl/status/statusor.h"
#include "core/model/mcs.h"
#include "precoder/v1/link.pb.h"
#include "precoder/v1/mcs.pb.h"

namespace precoder::server {

inline bool HasMcsTable(const v1::Transport& message) {
  return message.mcs_table() != 0 || !message.mcs_rows().empty();
}

// Of a message that has passed ValidateOptions. It must have a table.
absl::StatusOr<Transport> ReadTransport(const v1::Transport& message);

v1::Modulation ModulationOf(const Mcs& mcs);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_CONVERT_MCS_H_
