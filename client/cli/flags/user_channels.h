#ifndef PRECODER_CLIENT_CLI_FLAGS_USER_CHANNELS_H_
#define PRECODER_CLIENT_CLI_FLAGS_USER_CHANNELS_H_

#include <string>
#include <vector>

#include "client/cli/flags/capture_flags.h"

namespace precoder::cli {

// The files that hold several users' channels.
Flag UserChannelsFlag(std::vector<std::string>& paths);

// Each user's, from an array with an axis of users, or from a file or a cell's element for each.
// The first's description and dead snapshots stand for them all.
absl::StatusOr<std::vector<Channels>> ReadUserChannels(const std::vector<std::string>& paths,
                                                       const CaptureFlags& capture, Layout layout);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_USER_CHANNELS_H_
