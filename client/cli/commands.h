#ifndef PRECODER_CLIENT_CLI_COMMANDS_H_
#define PRECODER_CLIENT_CLI_COMMANDS_H_

#include "absl/status/statusor.h"
#include "client/cli/flags.h"
#include "client/cli/report.h"
#include "client/cpp/client.h"

namespace precoder::cli {

// Each command writes its files last, so that one that fails leaves none.
absl::StatusOr<Report> RunDesign(const DesignFlags& flags, const client::Client& service);
absl::StatusOr<Report> RunMi(const MiFlags& flags, const client::Client& service);
absl::StatusOr<Report> RunChannel(const ChannelFlags& flags);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_COMMANDS_H_
