#ifndef PRECODER_CLIENT_CLI_FLAGS_OVERWRITES_H_
#define PRECODER_CLIENT_CLI_FLAGS_OVERWRITES_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/cli/command.h"

namespace precoder::cli {

// The texts that a command's flags were given, any of which may name a file.
struct FlagPaths {
  std::vector<std::string> inputs;
  // Of the flags that end in "out".
  std::vector<std::string> outputs;
};
FlagPaths PathsOf(const Usage& usage);

// Refuses a command line on which an output is a file that another flag reads.
// --start-precoders is exempt: writing over it is how a loop follows a drifting channel.
absl::Status CheckNoInputIsOverwritten(const Usage& usage);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_OVERWRITES_H_
